"""What every portfolio model does, and what it gives back."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from monitor.arrays import Flags, Floats, Integers
from monitor.models.base import SQUARE_ROOT, Forecasts, square_root_rule
from monitor.portfolios.models.factors import Factors
from monitor.refits import Refit
from monitor.walk import Stretch

# As a share of gross exposure, a P&L below this is the rounding error of a perfect hedge.
ROUNDING = 1e-12
# VaR must pass the sum of the stand-alone VaRs by more than estimators and draws can explain.
_ESTIMATOR_TOLERANCE = 1e-4
_STANDARD_ERRORS = 3.0
# Beyond a model's window, for the older fits that it may fall back on.
_SPARE_HISTORY = 300


class Risk(NamedTuple):
    """One day's figures in money. The arrays have one entry for each holding."""

    var: float
    es: float
    var_parts: Floats
    es_parts: Floats
    standalone: Floats
    error: float = np.nan
    margins_replaced: int = 0


@dataclass(frozen=True, kw_only=True)
class PortfolioStretch(Stretch):
    """A stretch in money. The parts and `standalone` are shaped (days, holdings).

    `error` is the standard error of a simulated VaR, and NaN where nothing was simulated.
    `margins_replaced` counts a copula's margins whose volatility that day had to be EWMA's.
    """

    error: Floats
    var_parts: Floats
    es_parts: Floats
    standalone: Floats
    margins_replaced: Integers

    @property
    def fails_subadditivity(self) -> Flags:
        apart = self.standalone.sum(axis=1)
        slack = _ESTIMATOR_TOLERANCE * np.abs(apart) + _STANDARD_ERRORS * np.nan_to_num(self.error)
        fails: Flags = self.var > apart + slack
        return fails


class PortfolioModel(ABC):
    """A frozen dataclass of options.

    `returns` is shaped (days, holdings), and an exposure is the signed money in each holding.
    """

    @property
    def own_window(self) -> int | None:
        """If set, a walk refits every day on this many returns, whatever its schedule says."""
        return None

    @property
    def fits_weights(self) -> bool:
        """Whether a fit describes the holdings in their proportions, and not each one."""
        return False

    @property
    def forgets_quickly(self) -> bool:
        """Whether the last few weeks outweigh the rest of its sample."""
        return True

    def sample_size(self, window: int | None) -> int | None:
        """The most returns in a fit, given the schedule's window."""
        return self.own_window or window

    def reach(self, window: int | None) -> int | None:
        """How many returns back it may ever look."""
        most = self.own_window or window
        return most and most + _SPARE_HISTORY

    def on_factors(self, factors: Callable[[], Factors]) -> Self:
        """Attach the prices, rates and bars behind the returns, if the model reads them."""
        return self

    @abstractmethod
    def check_level(self, level: float, observations: int | None) -> None:
        """Refuse a level that fits on `observations` returns (None: no limit) cannot support."""

    @abstractmethod
    def refit(
        self,
        returns: Floats,
        exposure: Floats,
        level: float,
        window: int | None,
        last: Refit | None,
    ) -> Refit:
        """Fit on the last `window` returns, or on all of them, falling back if need be."""

    @abstractmethod
    def forecast(
        self,
        refit: Refit,
        returns: Floats,
        exposures: Floats,
        first: int,
        level: float,
        horizon: int | None,
    ) -> PortfolioStretch:
        """Forecasts from `first`, one for each row of `exposures`. Forecast n sees returns[:n]."""

    def with_holdings(
        self,
        refit: Refit,
        columns: Sequence[int | None],
        returns: Floats,
        exposure: Floats,
        level: float,
        window: int | None,
    ) -> Refit | None:
        """The fit after a trade, if it still serves. `columns` has the holdings' old places."""
        return None

    def has_drifted(self, refit: Refit, returns: Floats, exposure: Floats) -> bool:
        """Whether the portfolio has changed so much that the fit no longer describes it."""
        return False


def portfolio_stretch(
    refit: Refit, first: int, exposures: Floats, risks: Sequence[Risk], replaced: Sequence[bool]
) -> PortfolioStretch:
    var, es, var_parts, es_parts, standalone, error, count = map(np.array, zip(*risks, strict=True))
    is_held = exposures != 0
    is_alone = is_held & (is_held.sum(axis=1, keepdims=True) == 1)
    return PortfolioStretch(
        refit,
        first,
        var,
        es,
        np.array(replaced),
        error=error,
        var_parts=var_parts,
        es_parts=es_parts,
        standalone=np.where(is_alone, var[:, None], standalone),
        margins_replaced=count,
    )


def by_square_root(stretch: PortfolioStretch, days: int | None) -> PortfolioStretch:
    if days is None:
        return stretch
    longer = square_root_rule(Forecasts(stretch.var, stretch.es), days)
    return replace(stretch, horizon=longer, horizon_methods=(SQUARE_ROOT,) * len(stretch.var))


def combined(returns: Floats, amounts: Floats) -> Floats:
    """`returns @ amounts`, without BLAS, whose last bits vary with its threads and batches."""
    sums: Floats = np.einsum("tn,n->t", returns, amounts)
    return sums
