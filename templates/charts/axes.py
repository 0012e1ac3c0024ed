"""The range and ticks of a chart of returns. Its x axis counts trading days from zero."""

import math
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Days
from templates.views import TrackView

_MOST_DATE_TICKS = 4  # what a phone has room for
_MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60, 120, 600)


@dataclass(frozen=True)
class Axes:
    low: float
    high: float
    returns: list[tuple[float, str]]
    dates: list[tuple[int, str]]


def axes_of(track: TrackView) -> Axes:
    """The track must have a scored day."""
    values = np.concatenate((track.realized, -track.var, [0.0]))
    low, high = float(values.min()), float(values.max())
    margin = max(0.06 * (high - low), 1e-6)
    low, high = low - margin, high + margin
    return Axes(low, high, _return_ticks(low, high), _date_ticks(track.days))


def _return_ticks(low: float, high: float) -> list[tuple[float, str]]:
    rough = (high - low) / 6
    unit = 10.0 ** math.floor(math.log10(rough))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= rough)
    values = [i * step for i in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return [(value, f"{value * 100:g}%".replace("-", "−")) for value in values]


def _date_ticks(days: Days) -> list[tuple[int, str]]:
    months = days.astype("datetime64[M]").astype(int)
    firsts = np.flatnonzero(np.diff(months)) + 1
    if len(firsts) < 2:
        ends = sorted({len(days) // 5, len(days) * 4 // 5})
        return [(i, str(days[i])) for i in ends]
    # A label centred on the very edge would be cut off.
    firsts = firsts[(firsts > 0.04 * len(days)) & (firsts < 0.92 * len(days))]
    for step in _MONTH_STEPS:
        ticks = firsts[months[firsts] % step == 0]
        if len(ticks) <= _MOST_DATE_TICKS:
            break
    return [(int(i), f"{days[i].astype('datetime64[D]').item():%b %Y}") for i in ticks]
