"""Amounts as sorted horizontal bars, which need only HTML."""

from collections.abc import Mapping
from typing import NamedTuple

from templates.wording.formats import count

_MOST_BARS = 10


class Bar(NamedTuple):
    """`left` and `width` are in percent of the row."""

    name: str
    value: float
    left: float
    width: float | None


def bars_of(amounts: Mapping[str, float]) -> list[Bar]:
    """The largest, from the total's side. The rest have no bar, which would dwarf them."""
    by_size = sorted(amounts.items(), key=lambda pair: -abs(pair[1]))
    kept = len(by_size) if len(by_size) <= _MOST_BARS + 1 else _MOST_BARS
    shown = sorted(by_size[:kept], key=lambda pair: pair[1], reverse=sum(amounts.values()) >= 0)
    values = [0.0, *(value for _, value in shown)]
    low, scale = min(values), 100 / ((max(values) - min(values)) or 1)
    bars = [
        Bar(name, value, round((min(value, 0) - low) * scale, 1), round(abs(value) * scale, 1))
        for name, value in shown
    ]
    if rest := by_size[kept:]:
        bars.append(Bar(count(len(rest), "other"), sum(value for _, value in rest), 0, None))
    return bars
