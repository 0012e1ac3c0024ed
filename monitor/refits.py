"""Fitting with a fallback: the last good parameters, then EWMA."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from monitor.arrays import Flags, Floats
from monitor.errors import FitError
from monitor.models.accrual import only_accrues
from monitor.models.base import Fit, Forecasts, Horizon, Model
from monitor.models.ladder import fit_on_rungs
from monitor.models.thin_trading import Trading, recorded_share, traded_share, with_share
from monitor.models.volatility.ewma import Ewma

_FEWEST_TRADES = 100
_ACCRUES = "The price only accrues or is pinned, as a money-market fund's is."


class FitStatus(StrEnum):
    OK = "ok"
    PREVIOUS = "fallback_previous"
    EWMA = "fallback_ewma"
    SHORT_HISTORY = "fallback_ewma_short_history"
    ACCRUING = "accruing"

    @property
    def failed(self) -> bool:
        return self in (FitStatus.PREVIOUS, FitStatus.EWMA)

    @property
    def uses_ewma(self) -> bool:
        return self in (FitStatus.EWMA, FitStatus.SHORT_HISTORY, FitStatus.ACCRUING)


@dataclass(frozen=True)
class Refit:
    """The fit adopted when `known` returns were known. Its recursion runs from `start`."""

    fit: Fit
    start: int
    known: int
    status: FitStatus = FitStatus.OK
    reason: str | None = None

    def forecaster(self, model: Model) -> Model:
        """The model that the fit belongs to, for use on the returns from `start`."""
        return Ewma() if self.status.uses_ewma else model.on_days(slice(self.start, None))

    def trading(self, untraded: Flags) -> Trading | None:
        """The trades from `start`, if the fit was made under the rule for thin trading."""
        return Trading.under(self.fit, untraded[self.start :])

    def modelled(self, model: Model, returns: Floats, untraded: Flags) -> Floats:
        """The returns that the fit's recursion runs over."""
        since, trading = returns[self.start :], self.trading(untraded)
        return trading.of(since) if trading and self.forecaster(model).has_volatility else since

    def modeller(self, model: Model, untraded: Flags) -> Model:
        """The forecaster, for use on the `modelled` returns."""
        own, trading = self.forecaster(model), self.trading(untraded)
        is_thin = trading and own.has_volatility
        return own.on_days(np.flatnonzero(~untraded[self.start :])) if is_thin else own

    def is_superseded(self, model: Model, returns: Floats, untraded: Flags) -> bool:
        """Whether its days would now be fitted by another rule, as after an upgrade."""
        if self.status is FitStatus.PREVIOUS or self.known <= self.start:
            return False
        is_thin = traded_share(untraded[self.start : self.known]) is not None
        is_from_model = self.status in (FitStatus.OK, FitStatus.EWMA)
        return is_thin != (recorded_share(self.fit) is not None) or (
            is_from_model and _has_nothing_to_fit(model, returns[: self.known])
        )

    def forecast(self, model: Model, returns: Floats, first: int, level: float) -> Forecasts:
        since = returns[self.start :]
        return self.forecaster(model).forecast(self.fit, since, first - self.start, level)

    def horizon(
        self, model: Model, returns: Floats, first: int, level: float, days: int
    ) -> Horizon:
        since = returns[self.start :]
        return self.forecaster(model).horizon(self.fit, since, first - self.start, level, days)


def refit(
    model: Model,
    returns: Floats,
    untraded: Flags,
    level: float,
    window: int | None,
    last: Refit | None,
) -> Refit:
    """Fit on the last `window` returns, or on all of them, falling back if need be."""
    known, window = len(returns), model.own_window or window
    start = 0 if window is None else max(known - window, 0)
    sample, share = returns[start:], traded_share(untraded[start:])
    traded = sample if share is None else sample[~untraded[start:]]

    def ewma(status: FitStatus, reason: str) -> Refit:
        return Refit(with_share(Ewma().fit(traded, level), share), start, known, status, reason)

    needed = max(min(model.min_returns, window or model.min_returns), model.returns_needed(level))
    if len(sample) < needed:
        reason = f"The model needs {needed} returns and the history has {len(sample)}."
        return ewma(FitStatus.SHORT_HISTORY, reason)
    if _has_nothing_to_fit(model, returns):
        return ewma(FitStatus.ACCRUING, _ACCRUES)
    on_sample = model.on_days(slice(start, None))
    if share is not None and model.has_volatility:
        sample, needed = traded, _trades_needed(model)
        on_sample = on_sample.on_days(np.flatnonzero(~untraded[start:]))
        if len(sample) < needed:
            reason = f"The model needs {needed} days with a trade and the window has {len(sample)}."
            return ewma(FitStatus.SHORT_HISTORY, reason)

    good = last if last is not None and not last.status.uses_ewma else None
    try:
        previous = None
        if good is not None:
            since = good.modelled(model, returns, untraded)
            previous = good.modeller(model, untraded).roll_forward(good.fit, since)

        def fit_at(level: float) -> Fit:
            return on_sample.fit(sample, level, previous)

        fit = fit_on_rungs(fit_at, level) if model.levels_can_cross else fit_at(level)
        return Refit(with_share(fit, share), start, known)
    except FitError as error:
        reason = str(error)
    except (ArithmeticError, ValueError) as error:
        reason = f"The estimator failed with {type(error).__name__}: {error}"
    if good is not None:
        return Refit(good.fit, good.start, known, FitStatus.PREVIOUS, reason)
    return ewma(FitStatus.EWMA, reason)


def _trades_needed(model: Model) -> int:
    """At any level, since a tail at p/s of the trades holds as many days as one at p of all."""
    return max(min(model.min_returns, _FEWEST_TRADES), model.returns_needed(0.5))


def _has_nothing_to_fit(model: Model, returns: Floats) -> bool:
    return not isinstance(model, Ewma) and only_accrues(returns)
