"""`range`: σ from the bars by fixed weights, and one figure to estimate, the tail's depth."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from monitor.arrays import Floats, Integers
from monitor.models.base import CLOSED_FORM, Description, Fit, Forecasts, Horizon, Model
from monitor.models.ranges.filter import Filtered, filtered, running_mean
from monitor.models.ranges.tail import WARM_UP, bad_bars_note, depth, multiples
from monitor.prices.history import Prices

BAD_BARS = "bad_bars"  # in a fit's state: how many its sample had
# Over several days, falls cluster and σ returns towards its usual size.
_CLUSTERING, _USUAL_DECAY, _REVERSION = 1.06, 0.998, 0.2


@dataclass(frozen=True, eq=False)
class _History:
    """All of a series' days, as a long position has them. It is filtered once for all fits."""

    returns: Floats
    bars: Floats | None
    short: bool = False

    @cached_property
    def filtered(self) -> Filtered:
        return filtered(self.returns, self.bars)

    @cached_property
    def sigma(self) -> Floats:
        return self.filtered.sigma(short=self.short)

    @cached_property
    def usual_sigma(self) -> Floats:
        return np.append(0.0, running_mean(self.sigma[1:], _USUAL_DECAY))


@dataclass(frozen=True)
class Range(Model):
    """The returns that it is given begin `offset` days into `history`, or are all that it has."""

    can_run_away: ClassVar[bool] = False
    has_volatility: ClassVar[bool] = True

    history: _History | None = field(default=None, compare=False, repr=False)
    offset: int = field(default=0, compare=False, repr=False)

    @property
    def min_returns(self) -> int:
        return WARM_UP

    @property
    def short(self) -> bool:
        return self.history is not None and self.history.short

    @property
    def reads_bars(self) -> bool:
        return True

    def on_prices(self, moves: Prices, *, short: bool) -> Self:
        return type(self)(_History(moves.model_returns(), moves.log_bars(), short))

    def on_days(self, days: slice | Integers) -> Self:
        if (history := self.history) is None or history.bars is None:
            return self
        if isinstance(days, slice):
            return replace(self, offset=self.offset + (days.start or 0))
        rows = self.offset + days
        return type(self)(_History(history.returns[rows], history.bars[rows], history.short))

    def fit(self, returns: Floats, level: float, previous: Fit | None = None) -> Fit:
        history, skipped = self._history(returns), max(WARM_UP - self.offset, 0)
        days = slice(self.offset, self.offset + len(returns))
        m = depth(returns[skipped:], history.sigma[days][skipped:])
        bad = int(np.count_nonzero(history.filtered.is_bad[days]))
        return Fit({"m": m}, len(returns), state={BAD_BARS: bad})

    def forecast(self, fit: Fit, returns: Floats, first: int, level: float) -> Forecasts:
        scale = fit.params["m"] * self._history(returns).sigma[self._forecasts(returns, first)]
        var, es = multiples(level)
        return Forecasts(var * scale, es * scale)

    def horizon(self, fit: Fit, returns: Floats, first: int, level: float, days: int) -> Horizon:
        if days == 1 or self.short:
            return super().horizon(fit, returns, first, level, days)
        history, rows = self._history(returns), self._forecasts(returns, first)
        with np.errstate(all="ignore"):
            ratios = (history.usual_sigma[rows] / history.sigma[rows]).tolist()
        # One at a time, since NumPy's powers can differ in the last bit with an array's length.
        factor = _CLUSTERING * math.sqrt(days) * np.array([ratio**_REVERSION for ratio in ratios])
        one_day = self.forecast(fit, returns, first, level)
        return Horizon(factor * one_day.var, factor * one_day.es, CLOSED_FORM)

    def describe(self, fit: Fit, returns: Floats) -> Description:
        return Description(1, notes=(bad_bars_note(fit.state[BAD_BARS], fit.observations),))

    def last_terms(self, returns: Floats) -> Floats:
        """The five means behind σ for the day after `returns`."""
        return self._history(returns).filtered.terms[:, self.offset + len(returns)]

    def _history(self, returns: Floats) -> _History:
        return self.history or _History(returns, None)

    def _forecasts(self, returns: Floats, first: int) -> slice:
        return slice(self.offset + first, self.offset + len(returns) + 1)
