"""The walk-forward loop behind the daily cycle, the first backfill and research alike.

A forecast is placed by the number of returns known when it is made: forecast n sees
`returns[:n]` and is judged on `returns[n]`. One long walk and many short ones give the same bits.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from monitor.arrays import Flags, Floats
from monitor.models.base import (
    CLOSED_FORM,
    SIMULATION,
    SQUARE_ROOT,
    Forecasts,
    Horizon,
    Model,
    square_root_rule,
)
from monitor.models.ladder import in_order, rung_fits
from monitor.models.plausibility import implausible, implausible_simulation, unusable
from monitor.models.thin_trading import Trading, with_share
from monitor.models.volatility.ewma import RISKMETRICS_DECAY, Ewma, ewma_variance, normal_forecasts
from monitor.refits import Refit, refit

FEWEST_RETURNS = 5  # behind any forecast


@dataclass(frozen=True)
class Schedule:
    """`window` is the most returns in a fit; None is an expanding window.

    `horizon` is the number of days in a longer VaR to give beside the one-day figure.
    """

    window: int | None = 2500
    refit_every: int = 50
    horizon: int | None = None


@dataclass(frozen=True)
class Progress:
    """Where an earlier walk stopped. Without a `refit`, or when it is `outdated`, fit at once."""

    forecasts_made: int = 0
    refit: Refit | None = None
    outdated: bool = False


@dataclass(frozen=True)
class Stretch:
    """Forecasts `first` onwards from one fit. `replaced` marks those that EWMA stood in for.

    `horizon.method` is the model's own; `horizon_methods` has the one used on each day.
    `correction` is the factor of a self-correcting model, and 1 on a replaced day.
    `rungs` has the VaR of each level that had a say in this one's, before they were put in order.
    """

    refit: Refit
    first: int
    var: Floats
    es: Floats
    replaced: Flags
    correction: Floats | None = None
    horizon: Horizon | None = None
    horizon_methods: tuple[str, ...] = ()
    rungs: dict[float, Floats] = field(default_factory=dict)


class Walk:
    """One model on one series. Levels that reach the same fit estimate it once.

    `untraded` has a flag for each return. Without it, a zero return is a day with no trade.
    """

    def __init__(
        self,
        model: Model,
        returns: Floats,
        schedule: Schedule | None = None,
        untraded: Flags | None = None,
    ) -> None:
        self.model, self.returns, self.schedule = model, returns, schedule or Schedule()
        self.untraded: Flags = returns == 0 if untraded is None else untraded
        self._refits: dict[tuple[int, float], tuple[Refit | None, Refit]] = {}

    def forward(self, level: float, first: int, progress: Progress | None = None) -> list[Stretch]:
        """Make forecasts `first` to `len(returns)`, the last being for the unknown next day."""
        self.model.check_level(level, self.schedule.window)
        progress = progress or Progress()
        current = progress.refit
        outdated = progress.outdated or (
            current is not None and current.is_superseded(self.model, self.returns, self.untraded)
        )
        every = 1 if self.model.own_window else self.schedule.refit_every
        stretches: list[Stretch] = []
        known = first
        while known <= len(self.returns):
            since_due = (progress.forecasts_made + known - first) % every
            if current is None or since_due == 0 or outdated:
                current = self._refit(known, level, current)
            last = min(known + every - since_due - 1, len(self.returns))
            stretches.append(self.forecast(current, known, last, level))
            known = last + 1
        return stretches

    def _refit(self, known: int, level: float, last: Refit | None) -> Refit:
        is_shared = not self.model.fits_each_level and known >= self.model.returns_needed(level)
        key = (known, 0.0 if is_shared else level)
        if key not in self._refits or self._refits[key][0] != last:
            past = self.returns[:known], self.untraded[:known]
            made = refit(self.model, *past, level, self.schedule.window, last)
            self._refits[key] = (last, made)
        return self._refits[key][1]

    def forecast(self, current: Refit, first: int, last: int, level: float) -> Stretch:
        """Forecasts `first` to `last` from one fit, checked as they would be issued."""
        trading = current.trading(self.untraded[:last])
        if trading and current.forecaster(self.model).has_volatility:
            return self._from_traded_days(current, trading, first, level)
        if fits := rung_fits(current.fit):
            rungs = {
                rung: self._checked(replace(current, fit=fit), first, last, rung, trading)
                for rung, fit in fits.items()
            }
            return _from_rungs(rungs, level, self.schedule.horizon)
        return self._checked(current, first, last, level, trading)

    def _checked(
        self, current: Refit, first: int, last: int, level: float, trading: Trading | None = None
    ) -> Stretch:
        """The model sees every day. With `trading`, the EWMA that stands in for it does not."""
        forecasts = current.forecast(self.model, self.returns[:last], first, level)
        if current.forecaster(self.model).can_run_away:
            replaced = implausible(forecasts, level, *self._volatilities(current, first, last))
        else:
            replaced = unusable(forecasts, level)
        var, es, correction = forecasts.var, forecasts.es, forecasts.correction
        if replaced.any():
            stand_in = self._stand_in(current, first, last, level, trading)
            var, es = np.where(replaced, stand_in.var, var), np.where(replaced, stand_in.es, es)
            correction = None if correction is None else np.where(replaced, 1.0, correction)
        stretch = Stretch(current, first, var, es, replaced, correction)
        days = self.schedule.horizon
        return stretch if days is None else self._with_horizon(stretch, last, level, days)

    def _stand_in(
        self, current: Refit, first: int, last: int, level: float, trading: Trading | None
    ) -> Forecasts:
        if trading is None:
            return normal_forecasts(self._volatilities(current, first, last)[0], level)
        days = slice(current.start, current.known)
        fit = with_share(Ewma().fit(self.returns[days][~self.untraded[days]], level), trading.share)
        walk = Walk(Ewma(), self.returns, untraded=self.untraded)
        made = walk.forecast(Refit(fit, current.start, current.known), first, last, level)
        return Forecasts(made.var, made.es)

    def _from_traded_days(
        self, current: Refit, trading: Trading, first: int, level: float
    ) -> Stretch:
        """Forecast and check as if only the traded days existed, then scale to each real day."""
        at = first - current.start
        model = current.modeller(self.model, self.untraded[: current.start + len(trading.traded)])
        traded = trading.of(self.returns[current.start :])
        known, begin = trading.counts[[current.known - current.start, at]].tolist()
        size = min(current.fit.observations, known)  # a correction may since have undone trades
        own = Refit(replace(current.fit, observations=size), 0, known)

        def on_traded_days(asked: float, trades: int | None) -> Stretch:
            walk = Walk(model, traded, Schedule(horizon=trades))
            return walk._checked(own, begin, len(traded), asked)

        made, rows = on_traded_days(trading.level(level), None), trading.rows(at)
        mean = np.where(made.replaced, 0.0, model.means(own.fit, traded)[begin:])
        var, es = (trading.losses(losses, mean, at) for losses in (made.var, made.es))
        correction = None if made.correction is None else made.correction[rows]
        stretch = Stretch(current, first, var, es, made.replaced[rows], correction)
        if (days := self.schedule.horizon) is None:
            return stretch
        if days == 1:
            methods = (SQUARE_ROOT,) * len(var)
            return replace(stretch, horizon=Horizon(var, es, SQUARE_ROOT), horizon_methods=methods)
        ahead = replace(trading, days=days)
        return _with_traded_horizon(
            stretch, on_traded_days(ahead.level(level), ahead.trades), ahead
        )

    def _with_horizon(self, stretch: Stretch, last: int, level: float, days: int) -> Stretch:
        current, first = stretch.refit, stretch.first
        own = current.horizon(self.model, self.returns[:last], first, level, days)
        scaled = stretch.replaced | unusable(own, level)
        if own.method == SIMULATION:
            volatilities = self._volatilities(current, first, last)
            scaled |= implausible_simulation(own, level, days, *volatilities)
        rule = square_root_rule(Forecasts(stretch.var, stretch.es), days)
        var, es = np.where(scaled, rule.var, own.var), np.where(scaled, rule.es, own.es)
        methods = tuple(SQUARE_ROOT if is_scaled else own.method for is_scaled in scaled)
        return replace(stretch, horizon=Horizon(var, es, own.method), horizon_methods=methods)

    def _volatilities(self, current: Refit, first: int, last: int) -> tuple[Floats, float]:
        """EWMA's volatility for each forecast, and that of the fit's whole sample."""
        squares = self.returns[current.start : current.known] ** 2
        sample_variance = float(squares.sum() / len(squares))
        recent = ewma_variance(
            self.returns[current.start : last], RISKMETRICS_DECAY, sample_variance
        )
        return np.sqrt(recent[first - current.start :]), sample_variance**0.5


def _from_rungs(rungs: dict[float, Stretch], level: float, days: int | None) -> Stretch:
    """Each rung has been checked already, so that EWMA standing in for one cannot cross another."""
    *_, outer = rungs.values()
    own = {rung: made.var for rung, made in rungs.items()}
    var, es = in_order(own, level), in_order({r: made.es for r, made in rungs.items()}, level)
    horizon = None if days is None else square_root_rule(Forecasts(var, es), days)
    return replace(outer, var=var, es=es, horizon=horizon, rungs=own)


def _with_traded_horizon(stretch: Stretch, on_traded_days: Stretch, ahead: Trading) -> Stretch:
    """Where nothing is simulated, the figure is a formula's, and not √n times the one-day VaR."""
    longer, at = on_traded_days.horizon, stretch.first - stretch.refit.start
    assert longer is not None
    var, es = (ahead.losses(losses, 0.0, at) for losses in (longer.var, longer.es))
    used = (longer.method, *(on_traded_days.horizon_methods[row] for row in ahead.rows(at)))
    method, *methods = (SIMULATION if each == SIMULATION else CLOSED_FORM for each in used)
    return replace(stretch, horizon=Horizon(var, es, method), horizon_methods=tuple(methods))
