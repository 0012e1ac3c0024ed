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
    correction: Floats | None = None  # the factor by which a self-correcting model scaled both


@dataclass(frozen=True)
class Horizon:
    """VaR and ES of the summed return over several days, for consecutive days.

    `method` is "simulation", "closed form" or "square root".
    """

    var: Floats
    es: Floats
    method: str


@dataclass(frozen=True)
class Description:
    """What else can be said of a fit. Whatever a model does not define is left empty."""

    parameter_count: int = 0
    standard_errors: dict[str, float] = field(default_factory=dict)
    robust_errors: dict[str, float] = field(default_factory=dict)
    persistence: float | None = None
    long_run_volatility: float | None = None  # daily, as a fraction
    notes: tuple[str, ...] = ()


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

    def describe(self, fit: Fit, returns: Floats) -> Description:
        """`returns` is the fit's own sample."""
        return Description(parameter_count=len(fit.params))
