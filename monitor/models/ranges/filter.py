"""Tomorrow's σ from the bars so far, and the guard against bad bars.

o, h, l and r are the logs of open, high, low and close over yesterday's close. E(λ) is a mean so
far, with weights λ^age that sum to one.
"""

import math
from typing import NamedTuple

import numpy as np

from monitor.arrays import Flags, Floats
from monitor.compiled import compiled, inlined

TERMS = (
    "Garman-Klass range",
    "fall to the low",
    "opening gap",
    "fall to the close",
    "size of move",
)
DECAYS = (0.7, 0.6, 0.92, 0.92, 0.995)
LONG_WEIGHTS = (0.33, 0.15, 0.16, 0.22, 0.14)
SHORT_WEIGHTS = (0.40, 0.0, 0.16, 0.22, 0.14)
_BODY = 2 * math.log(2) - 1
_OUTSIDE, _OFTEN_OUTSIDE = 1e-4, 0.3
# A close that keeps to its own open is the day's first price, and its range holds the next return.
_LEAST_BODY = 0.25
# Range, gap and lower wick over |r|, as most markets have them, and that guess's weight in days.
_USUAL_RATIOS, _USUAL_DAYS = (0.94, 0.53, 0.4), 5.0


class Filtered(NamedTuple):
    """`terms` has the five means before each day, and before the day after the last."""

    terms: Floats
    is_bad: Flags

    def sigma(self, *, short: bool = False) -> Floats:
        weights = SHORT_WEIGHTS if short else LONG_WEIGHTS
        squares = (w * term**2 for w, term in zip(weights, self.terms, strict=True))
        return np.asarray(np.sqrt(sum(squares)))


def filtered(returns: Floats, bars: Floats | None) -> Filtered:
    """`bars` has the logs of each day's open, high and low over its own close, or NaN."""
    bars = np.full((len(returns), 3), np.nan) if bars is None else bars
    # Copies, so that one compiled form serves every caller.
    return Filtered(*_filter(np.array(returns), np.array(bars, order="C")))


@compiled
def running_mean(values: Floats, decay: float) -> Floats:
    means, mean = np.empty(len(values)), (0.0, 0.0)
    for t in range(len(values)):
        mean = _with(mean, values[t], decay)
        means[t] = mean[0]
    return means


@inlined
def _with(mean: tuple[float, float], value: float, decay: float) -> tuple[float, float]:
    """A mean and its total weight, after one more value."""
    weight = decay * mean[1] + 1
    return mean[0] + (value - mean[0]) / weight, weight


@compiled
def _filter(returns: Floats, bars: Floats) -> tuple[Floats, Flags]:
    terms, is_bad = np.zeros((5, len(returns) + 1)), np.zeros(len(returns), np.bool_)
    ranges = lows = gaps = falls = sizes = (0.0, 0.0)
    outside = recent = latest = bodies = moves = (0.0, 0.0)
    good_size = good_range = good_gap = good_wick = 0.0
    for t in range(len(returns)):
        r, size = returns[t], abs(returns[t])
        o, high, low = r + bars[t, 0], r + bars[t, 1], r + bars[t, 2]
        is_whole = math.isfinite(o + high + low) and high > low
        is_outside = r - high > _OUTSIDE or low - r > _OUTSIDE
        outside = _with(outside, 1.0 if is_outside else 0.0, 0.98)
        high, low = max(high, o, r), min(low, o, r)
        is_wild = max(high, 0.0) - min(low, 0.0) > 3 * size + 12 * (recent[0] if t else size)
        is_good = is_whole and not (is_outside or is_wild or outside[0] > _OFTEN_OUTSIDE)
        bodies, moves = (
            _with(bodies, abs(r - o) if is_good else size, 0.95),
            _with(moves, size, 0.95),
        )
        is_good = is_good and bodies[0] >= _LEAST_BODY * moves[0]
        recent, latest, fall = _with(recent, size, 0.94), _with(latest, size, 0.7), max(-r, 0.0)

        if is_good:
            span = math.sqrt(0.5 * (high - low) ** 2 - _BODY * (r - o) ** 2)
            gap, wick = abs(o), max(-low, 0.0) - fall
            good_size, good_range = good_size + size, good_range + span
            good_gap, good_wick = good_gap + gap, good_wick + wick
        else:
            guess = _USUAL_DAYS * (sizes[0] if t else size)
            if guess + good_size == 0:
                guess = 1.0
            scale = latest[0] / (good_size + guess)
            span = scale * (good_range + guess * _USUAL_RATIOS[0])
            gap = scale * (good_gap + guess * _USUAL_RATIOS[1])
            wick = scale * (good_wick + guess * _USUAL_RATIOS[2])

        ranges, lows = _with(ranges, span, DECAYS[0]), _with(lows, fall + wick, DECAYS[1])
        gaps, falls = _with(gaps, gap, DECAYS[2]), _with(falls, fall, DECAYS[3])
        sizes = _with(sizes, size, DECAYS[4])
        for row, mean in enumerate((ranges, lows, gaps, falls, sizes)):
            terms[row, t + 1] = mean[0]
        is_bad[t] = not is_good
    return terms, is_bad
