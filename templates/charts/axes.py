"""The ranges and ticks of charts."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Days, Floats
from templates.wording.scored import Scored

_MOST_DATE_TICKS = 4  # what a phone has room for
_MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600)


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: list[tuple[float, str]]

    def share(self, values: Floats | float) -> Floats:
        """0 at the low end and 1 at the high one. What lies beyond is held at the end."""
        shares = np.subtract(values, self.low) / (self.high - self.low)
        return np.asarray(np.minimum(np.maximum(shares, 0), 1))

    def share_of_one(self, value: float) -> float:
        """The same, without numpy's cost for each call."""
        return min(max(float((value - self.low) / (self.high - self.low)), 0.0), 1.0)


def plain(value: float) -> str:
    for size, letter in ((1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:g}{letter}"
    return f"{value:g}"


def in_percent(value: float) -> str:
    return f"{value * 100:g}%"


def value_axis(
    values: Floats, write: Callable[[float], str] = plain, margin: float = 0.06, finest: float = 0
) -> Axis:
    """Spans zero and the finite values, with round ticks at least `finest` apart."""
    finite = np.append(values[np.isfinite(values)], 0.0)
    low, high = float(finite.min()), float(finite.max())
    room = max(margin * (high - low), 1e-6)
    return axis_between(low - room if low else 0.0, high + room, write, finest)


def axis_between(
    low: float, high: float, write: Callable[[float], str] = plain, finest: float = 0
) -> Axis:
    rough = max((high - low) / 6, finest)
    unit = 10.0 ** math.floor(math.log10(rough))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= rough)
    values = [i * step for i in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return Axis(low, high, [(value, write(value).replace("-", "−")) for value in values])


def outcome_axis(record: Scored, *more: Floats) -> Axis:
    write = plain if record.in_money else in_percent
    return value_axis(np.concatenate((record.outcome, -record.var, *more)), write)


def day_axis(days: Days) -> Axis:
    """Counts trading days from zero. There must be one."""
    return Axis(-0.5, len(days) - 0.5, _date_ticks(days))


def _date_ticks(days: Days) -> list[tuple[float, str]]:
    months = days.astype("datetime64[M]").astype(int)
    firsts = np.flatnonzero(np.diff(months)) + 1
    if len(firsts) < 2:
        ends = sorted({len(days) // 5, len(days) * 4 // 5})
        return [(i, str(days[i])) for i in ends]
    # A label centred on the very edge would be cut off.
    firsts = firsts[(firsts > 0.04 * len(days)) & (firsts < 0.92 * len(days))]
    for step in _MONTH_STEPS:
        ticks = firsts[months[firsts] % step == 0]
        if len(ticks) <= _MOST_DATE_TICKS + (step >= 12):
            break
    shape = "%Y" if step >= 12 else "%b %Y"
    return [(int(i), f"{days[i].astype('datetime64[D]').item():{shape}}") for i in ticks]
