"""Fitting with a fallback: the last good parameters, then EWMA."""

from dataclasses import dataclass
from enum import StrEnum

from monitor.arrays import Floats
from monitor.errors import FitError
from monitor.models.base import Fit, Forecasts, Model
from monitor.models.ewma import Ewma


class FitStatus(StrEnum):
    OK = "ok"
    PREVIOUS = "fallback_previous"
    EWMA = "fallback_ewma"
    SHORT_HISTORY = "fallback_ewma_short_history"

    @property
    def failed(self) -> bool:
        return self in (FitStatus.PREVIOUS, FitStatus.EWMA)

    @property
    def uses_ewma(self) -> bool:
        return self in (FitStatus.EWMA, FitStatus.SHORT_HISTORY)


@dataclass(frozen=True)
class Refit:
    """The fit adopted when `known` returns were known. Its recursion runs from `start`."""

    fit: Fit
    start: int
    known: int
    status: FitStatus = FitStatus.OK
    reason: str | None = None

    def forecast(self, model: Model, returns: Floats, first: int, level: float) -> Forecasts:
        forecaster = Ewma() if self.status.uses_ewma else model
        return forecaster.forecast(self.fit, returns[self.start :], first - self.start, level)


def refit(
    model: Model, returns: Floats, level: float, window: int | None, last: Refit | None
) -> Refit:
    """Fit on the last `window` returns, or on all of them, falling back if need be."""
    known = len(returns)
    start = 0 if window is None else max(known - window, 0)
    sample = returns[start:]
    needed = min(model.min_returns, window or model.min_returns)
    if len(sample) < needed:
        reason = f"The model needs {needed} returns and the history has {len(sample)}."
        return Refit(Ewma().fit(sample, level), start, known, FitStatus.SHORT_HISTORY, reason)

    good = last if last is not None and not last.status.uses_ewma else None
    try:
        return Refit(model.fit(sample, level, good.fit if good else None), start, known)
    except FitError as error:
        reason = str(error)
    except (ArithmeticError, ValueError) as error:
        reason = f"The estimator failed with {type(error).__name__}: {error}"
    if good is not None:
        return Refit(good.fit, good.start, known, FitStatus.PREVIOUS, reason)
    return Refit(Ewma().fit(sample, level), start, known, FitStatus.EWMA, reason)
