"""The two steps that every model family has: fit and forecast."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from math import sqrt
from typing import Any, ClassVar, Self

import numpy as np

from monitor.arrays import Floats, Integers
from monitor.errors import InputError
from monitor.prices.history import Prices

PERCENT = 100.0
# In percent. A spread below this is the rounding error of prices that grow at a fixed rate.
SMALLEST_SPREAD = 1e-10
SIMULATION, CLOSED_FORM, SQUARE_ROOT = "simulation", "closed form", "square root"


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


def square_root_rule(one_day: Forecasts, days: int) -> Horizon:
    return Horizon(sqrt(days) * one_day.var, sqrt(days) * one_day.es, SQUARE_ROOT)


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
    # Whether the fits of two levels can put their VaRs in the wrong order.
    levels_can_cross: ClassVar[bool] = False
    # False for a plain summary of past returns, which is right however far it is from EWMA.
    can_run_away: ClassVar[bool] = True
    # Whether the figures scale with a moving volatility, and so follow the rule for thin trading.
    has_volatility: ClassVar[bool] = False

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

    def means(self, fit: Fit, returns: Floats) -> Floats:
        """The expected return of each day and of the next, or zeros if the model has none."""
        return np.zeros(len(returns) + 1)

    def describe(self, fit: Fit, returns: Floats) -> Description:
        """`returns` is the fit's own sample."""
        return Description(parameter_count=len(fit.params))

    def horizon(self, fit: Fit, returns: Floats, first: int, level: float, days: int) -> Horizon:
        """As `forecast`, for the sum of the next `days` returns."""
        return square_root_rule(self.forecast(fit, returns, first, level), days)

    def returns_needed(self, level: float) -> int:
        """The smallest sample that can say anything about `level`."""
        return 1

    def check_level(self, level: float, observations: int | None) -> None:
        """Refuse a level that fits on `observations` returns (None: no limit) cannot support."""
        size, needed = self.own_window or observations, self.returns_needed(level)
        if size is not None and size < needed:
            raise InputError(
                f"A level of {PERCENT * level:g}% needs a sample of at least {needed} returns, "
                f"and this model has {size}. Use a longer window or history, or a lower level."
            )

    @property
    def own_window(self) -> int | None:
        """If set, a walk refits every day on this many returns, whatever its schedule says."""
        return None

    def on_whole_sample(self, observations: int) -> Self:
        """This model with its own window, if it has one, set to `observations`."""
        return self

    def roll_forward(self, fit: Fit, returns: Floats) -> Fit:
        """`fit` with its running state brought to the end of `returns`, for the next fit."""
        return fit

    @property
    def companion(self) -> str | None:
        """The other series that the model reads, spelt as `model_label` would spell its name."""
        return None

    def with_companion(self, returns: Floats) -> Self:
        """Attach the companion's returns: one for each of the series' own, NaN where missing."""
        return self

    @property
    def reads_bars(self) -> bool:
        """If so, from the first day on record. Other models begin with their fit's sample."""
        return False

    def on_prices(self, moves: Prices, *, short: bool) -> Self:
        """Attach the bars behind the returns, if the model reads them."""
        return self

    def on_days(self, days: slice | Integers) -> Self:
        """The model to use on `returns[days]`, which keeps a companion or bars aligned."""
        return self
