"""The walk-forward loop behind the daily cycle, the first backfill and research alike.

A forecast is placed by the number of returns known when it is made: forecast n sees
`returns[:n]` and is judged on `returns[n]`. One long walk and many short ones give the same bits.
"""

from dataclasses import dataclass, field

import numpy as np

from monitor.arrays import Flags, Floats
from monitor.models.base import Model
from monitor.models.ewma import RISKMETRICS_DECAY, ewma_variance, normal_forecasts
from monitor.plausibility import implausible
from monitor.refits import Refit, refit


@dataclass(frozen=True)
class Schedule:
    """`window` is the most returns in a fit; None is an expanding window."""

    window: int | None = 2500
    refit_every: int = 50


@dataclass(frozen=True)
class Progress:
    """Where an earlier walk stopped. Without a `refit`, or when it is `outdated`, fit at once."""

    forecasts_made: int = 0
    refit: Refit | None = None
    outdated: bool = False


@dataclass(frozen=True)
class Stretch:
    """Forecasts `first` onwards from one fit. `replaced` marks those that EWMA stood in for."""

    refit: Refit
    first: int
    var: Floats
    es: Floats
    replaced: Flags


@dataclass
class Walk:
    """One model on one series. Levels that reach the same fit estimate it once."""

    model: Model
    returns: Floats
    schedule: Schedule = field(default_factory=Schedule)
    _refits: dict[tuple[int, float | None], tuple[Refit | None, Refit]] = field(
        default_factory=dict, init=False
    )

    def forward(self, level: float, first: int, progress: Progress | None = None) -> list[Stretch]:
        """Make forecasts `first` to `len(returns)`, the last being for the unknown next day."""
        progress = progress or Progress()
        current, every = progress.refit, self.schedule.refit_every
        stretches: list[Stretch] = []
        known = first
        while known <= len(self.returns):
            since_due = (progress.forecasts_made + known - first) % every
            if current is None or since_due == 0 or progress.outdated:
                current = self._refit(known, level, current)
            last = min(known + every - since_due - 1, len(self.returns))
            stretches.append(self._forecast(current, known, last, level))
            known = last + 1
        return stretches

    def _refit(self, known: int, level: float, last: Refit | None) -> Refit:
        key = (known, level if self.model.fits_each_level else None)
        if key not in self._refits or self._refits[key][0] != last:
            made = refit(self.model, self.returns[:known], level, self.schedule.window, last)
            self._refits[key] = (last, made)
        return self._refits[key][1]

    def _forecast(self, current: Refit, first: int, last: int, level: float) -> Stretch:
        forecasts = current.forecast(self.model, self.returns[:last], first, level)
        sample_variance = float(np.mean(self.returns[current.start : current.known] ** 2))
        recent = ewma_variance(
            self.returns[current.start : last], RISKMETRICS_DECAY, sample_variance
        )
        volatility = np.sqrt(recent[first - current.start :])
        replaced = implausible(forecasts, level, volatility, sample_variance**0.5)
        stand_in = normal_forecasts(volatility, level)
        return Stretch(
            current,
            first,
            np.where(replaced, stand_in.var, forecasts.var),
            np.where(replaced, stand_in.es, forecasts.es),
            replaced,
        )
