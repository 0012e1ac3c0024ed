"""The mean of four unlike forecasts, times a factor e^k that learns from its own hits.

Each day k ← MEMORY·k + GAIN·(hit − 1%). The hits are those of the 99% VaR at every level, so one
factor scales the whole tail and two levels can never cross.
"""

import math
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from monitor.arrays import Flags, Floats, Integers
from monitor.errors import FitError
from monitor.models.base import Description, Fit, Forecasts, Horizon, Model
from monitor.models.ensemble.two_speed import TwoSpeed
from monitor.models.garch.model import Garch
from monitor.models.laws.empirical import returns_for_one_hit
from monitor.models.options import Options
from monitor.models.plausibility import unusable
from monitor.models.ranges.model import Range
from monitor.models.volatility.filtered import FilteredHistorical
from monitor.prices.history import Prices

# Two fitted laws and two empirical ones, on three kinds of variance. The means are constant
# because an autoregressive term adds more noise than it explains.
MEMBERS: dict[str, Model] = {
    "gjr-jsu": Garch("gjr", "jsu", ar=0),
    "aparch-jsu": Garch("aparch", "jsu", ar=0),
    "aparch-fhs": FilteredHistorical(Garch("aparch", "normal", ar=0)),
    "two-speed": TwoSpeed(),
}
STEERING_LEVEL = 0.99
# A hit raises VaR by 14%. More would keep it greener, at a higher pinball loss than one GARCH.
GAIN = 0.13
# Half of a hit is forgotten in 100 days, and with no hits at all VaR settles only 17% lower.
MEMORY = 0.993
# Sound members seldom differ this much from their median, even on the day after a crash.
WIDEST_DISAGREEMENT = 3.0
# `range` has fewer runs of hits to correct, so a smaller gain serves.
RANGE_SHARE, GAIN_WITH_RANGE = 0.75, 0.08
_RANGE = "range"


@dataclass(frozen=True)
class Ensemble(Model):
    """`params` has each member's as `member.name`. `state` has k at the end of the sample."""

    has_volatility: ClassVar[bool] = True

    range: Range | None = None

    @classmethod
    def from_options(cls, options: Options) -> Self:
        return cls(Range() if options.choice("range", ("false", "true")) == "true" else None)

    @property
    def reads_bars(self) -> bool:
        return self.range is not None

    def on_prices(self, moves: Prices, *, short: bool) -> Self:
        return replace(self, range=self.range and self.range.on_prices(moves, short=short))

    def on_days(self, days: slice | Integers) -> Self:
        return replace(self, range=self.range and self.range.on_days(days))

    @property
    def min_returns(self) -> int:
        return max(member.min_returns for member in MEMBERS.values())

    def returns_needed(self, level: float) -> int:
        return returns_for_one_hit(max(level, STEERING_LEVEL))

    def fit(self, returns: Floats, level: float, previous: Fit | None = None) -> Fit:
        starts, k = (_member_fits(previous), previous.state["k"]) if previous else ({}, 0.0)
        params, states, dropped = {"correction": math.exp(k)}, {}, {}
        for name, member in MEMBERS.items():
            try:
                fit = member.fit(returns, STEERING_LEVEL, starts.get(name))
            except (FitError, ArithmeticError, ValueError) as error:
                dropped[name] = str(error)
            else:
                params |= {f"{name}.{key}": value for key, value in fit.params.items()}
                states[name] = fit.state
        if not states:
            raise FitError(f"No member could be fitted. {next(iter(dropped.values()))}")
        state = {"k": k, "members": states, "dropped": dropped}
        if self.range:
            own = self.range.fit(returns, level)
            params[f"{_RANGE}.m"], state = own.params["m"], state | own.state
        return Fit(params, len(returns), state=state)

    def roll_forward(self, fit: Fit, returns: Floats) -> Fit:
        steering = _member_forecasts(fit, returns, fit.observations, STEERING_LEVEL)
        mean = _mean(steering, _trusted(steering))
        var = self._blend(mean, fit, returns, fit.observations, STEERING_LEVEL).var
        return replace(fit, state=fit.state | {"k": self._corrections(fit, var, returns)[-1]})

    def forecast(self, fit: Fit, returns: Floats, first: int, level: float) -> Forecasts:
        start = min(first, fit.observations)
        members = _member_forecasts(fit, returns, start, STEERING_LEVEL)
        trusted, in_sample = _trusted(members), fit.observations - start
        mean = self._blend(_mean(members, trusted), fit, returns, start, STEERING_LEVEL)
        # Hits inside the fit's own sample were not forecast, so they teach nothing.
        ks = [fit.state["k"]] * in_sample + self._corrections(fit, mean.var[in_sample:], returns)
        factor = np.array([math.exp(k) for k in ks[first - start :]])
        if level != STEERING_LEVEL:
            members = _member_forecasts(fit, returns, start, level)
            mean = self._blend(_mean(members, trusted), fit, returns, start, level)
        return Forecasts(
            factor * mean.var[first - start :], factor * mean.es[first - start :], factor
        )

    def horizon(self, fit: Fit, returns: Floats, first: int, level: float, days: int) -> Horizon:
        """It grows with the days as `range` does, or else with their root."""
        if self.range is None:
            return super().horizon(fit, returns, first, level, days)
        own, one_day = _range_fit(fit), self.forecast(fit, returns, first, level)
        longer = self.range.horizon(own, returns, first, STEERING_LEVEL, days)
        with np.errstate(all="ignore"):
            growth = longer.var / self.range.forecast(own, returns, first, STEERING_LEVEL).var
        return Horizon(growth * one_day.var, growth * one_day.es, longer.method)

    def describe(self, fit: Fit, returns: Floats) -> Description:
        fits = _member_fits(fit)
        count = sum(len(member.params) for name, member in fits.items() if name != "two-speed")
        notes = [
            f"The mean of {', '.join(fits)}. The correction starts at 1 and learns only from "
            "forecasts, so it shows in a backtest or the monitor and not in a single fit.",
            *(f"{name} was left out. {why}" for name, why in fit.state["dropped"].items()),
        ]
        if self.range:
            [bars] = self.range.describe(_range_fit(fit), returns).notes
            notes.append(f"range has {RANGE_SHARE:.0%} of the weight. {bars}")
        return Description(count + bool(self.range), notes=tuple(notes))

    def _blend(
        self, mean: Forecasts, fit: Fit, returns: Floats, first: int, level: float
    ) -> Forecasts:
        if self.range is None:
            return mean
        own = self.range.forecast(_range_fit(fit), returns, first, level)
        var, es = (
            RANGE_SHARE * ours + (1 - RANGE_SHARE) * np.where(np.isnan(theirs), ours, theirs)
            for ours, theirs in ((own.var, mean.var), (own.es, mean.es))
        )
        return Forecasts(var, es)

    def _corrections(self, fit: Fit, uncorrected_var: Floats, returns: Floats) -> list[float]:
        """k on each day after the fit's sample, and on the day after the last."""
        ks, gain = [k := fit.state["k"]], GAIN_WITH_RANGE if self.range else GAIN
        outcomes = returns[fit.observations :].tolist()
        for var, outcome in zip(uncorrected_var[:-1].tolist(), outcomes, strict=True):
            k = MEMORY * k + gain * ((outcome < -math.exp(k) * var) - (1 - STEERING_LEVEL))
            ks.append(k)
        return ks


def _range_fit(fit: Fit) -> Fit:
    return replace(fit, params={"m": fit.params[f"{_RANGE}.m"]})


def _member_fits(fit: Fit) -> dict[str, Fit]:
    fits = {name: Fit({}, fit.observations, state=s) for name, s in fit.state["members"].items()}
    for key, value in fit.params.items():
        name, _, parameter = key.partition(".")
        if name in fits:
            fits[name].params[parameter] = value
    return fits


def _member_forecasts(fit: Fit, returns: Floats, first: int, level: float) -> Forecasts:
    """One row for each member."""
    rows = [MEMBERS[n].forecast(own, returns, first, level) for n, own in _member_fits(fit).items()]
    return Forecasts(np.array([row.var for row in rows]), np.array([row.es for row in rows]))


def _trusted(members: Forecasts) -> Flags:
    """The members to count on each day: usable, and not far from the median of the usable."""
    var = np.where(unusable(members, STEERING_LEVEL), np.nan, members.var)
    count, days = np.isfinite(var).sum(axis=0), np.arange(var.shape[1])
    ordered = np.sort(var, axis=0)
    median = np.sqrt(ordered[(count - 1) // 2, days]) * np.sqrt(ordered[count // 2, days])
    return np.asarray((var / WIDEST_DISAGREEMENT < median) & (var > median / WIDEST_DISAGREEMENT))


def _mean(members: Forecasts, trusted: Flags) -> Forecasts:
    """NaN on a day when no member is trusted."""
    count = np.where(trusted.any(axis=0), trusted.sum(axis=0), np.nan)
    var, es = (sum(np.where(trusted, rows, 0)) / count for rows in (members.var, members.es))
    return Forecasts(var, es)
