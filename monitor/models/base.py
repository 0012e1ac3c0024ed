"""The two steps that every model family has: fit and forecast."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar

from monitor.arrays import Floats

PERCENT = 100.0


@dataclass(frozen=True)
class Fit:
    """An estimate as plain JSON values, so that it outlives the estimator that made it.

    `params` and `loglik` are quoted for percent returns. `state` holds whatever else a forecast
    needs, such as the variance that starts the recursion.
    """

    params: dict[str, Any]
    observations: int
    loglik: float | None = None
    state: dict[str, Any] = field(default_factory=dict)
    engine: str = "varmon"


@dataclass(frozen=True)
class Forecasts:
    """One-day VaR and ES for consecutive days, as positive losses in log-return fractions."""

    var: Floats
    es: Floats


class Model(ABC):
    """A frozen dataclass of options: two spellings of one model compare equal.

    Returns are finite daily log returns as fractions, oldest first, and a loss is negative.
    """

    fits_each_level: ClassVar[bool] = False

    @property
    @abstractmethod
    def min_returns(self) -> int:
        """The history below which the monitor prefers EWMA to this model."""

    @abstractmethod
    def fit(self, returns: Floats, level: float, previous: Fit | None = None) -> Fit:
        """Estimate on all of `returns`, starting from `previous` if that helps.

        The same arguments give the same fit. Raises FitError rather than return a bad one.
        """

    @abstractmethod
    def forecast(self, fit: Fit, returns: Floats, first: int, level: float) -> Forecasts:
        """Forecast the day after `returns[:n]`, for each n from `first` to `len(returns)`.

        `returns` starts where the fit's sample started. Each figure depends on `returns[:n]`
        alone, to the last bit. A recursion that explodes gives inf or NaN and does not raise.
        """
