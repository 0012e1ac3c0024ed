"""The Basel traffic light."""

from functools import cache

import numpy as np
from scipy.special import bdtr

ZONES = ("green", "yellow", "red")  # best to worst
_BASEL_DAYS, _BASEL_LEVEL = 250, 0.99
_PLUS_FACTORS = (0.0, 0.0, 0.0, 0.0, 0.0, 0.40, 0.50, 0.65, 0.75, 0.85, 1.0)


@cache
def zone_thresholds(days: int, level: float) -> tuple[int, int]:
    """The hit counts at which yellow and red begin: 5 and 10 for 250 days at 99%."""
    cumulative = bdtr(np.arange(days + 1), days, 1 - level)
    # In a very short window the binomial rule would call no hits at all yellow.
    yellow = max(int(np.argmax(cumulative >= 0.95)), 1)
    return yellow, max(int(np.argmax(cumulative >= 0.9999)), yellow)


def zone_of(hits: int, days: int, level: float) -> str:
    yellow, red = zone_thresholds(days, level)
    return ZONES[int(hits >= yellow) + int(hits >= red)]


def plus_factor(hits: int, days: int, level: float) -> float | None:
    """The addition to the capital multiplier. Basel defines it for 250 days at 99% only."""
    if (days, level) != (_BASEL_DAYS, _BASEL_LEVEL):
        return None
    return _PLUS_FACTORS[min(hits, len(_PLUS_FACTORS) - 1)]
