"""From σ to a loss: the return is mσ × 0.68 sinh(N / 1.77), for a standard normal N."""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from monitor.arrays import Floats

WARM_UP = 20  # returns, over which σ is too rough to judge a move by
_WIDTH, _SHAPE = 0.68, 1.77
_USUAL_DEPTH, _USUAL_DAYS = 3.55, 1250


def depth(returns: Floats, sigma: Floats) -> float:
    """m: minus the mean of the lowest twentieth of r/σ, drawn towards what most markets have."""
    shocks = returns[sigma > 0] / sigma[sigma > 0]
    if not (count := len(shocks) // 20):
        return _USUAL_DEPTH
    # A price that wakes after σ has decayed to nothing would set m for ten years.
    lowest = np.maximum(np.sort(shocks)[:count], -25 * _USUAL_DEPTH)
    own = -float(lowest.mean())
    return (len(shocks) * own + _USUAL_DAYS * _USUAL_DEPTH) / (len(shocks) + _USUAL_DAYS)


def multiples(level: float) -> tuple[float, float]:
    """VaR and ES over mσ."""
    score, slope = float(ndtri(level)), 1 / _SHAPE
    beyond = math.exp(slope**2 / 2) * float(ndtr(slope - score) - ndtr(-slope - score)) / 2
    return _WIDTH * math.sinh(slope * score), _WIDTH * beyond / (1 - level)


def bad_bars_note(bad: int, days: int) -> str:
    if bad == days:
        return "There are no usable bars, so the model works from the closes alone."
    stand_ins = " The size of the recent returns stands in for them." if bad else ""
    return f"{bad:,} of the sample's {days:,} bars were missing or bad.{stand_ins}"
