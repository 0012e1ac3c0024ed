"""Quasi-Newton ascent within bounds, started from the outer product of the scores."""

import math
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.compiled import compiled
from monitor.models.garch.likelihood import Likelihood

# In units of log-likelihood: a climb ends when the slope along the next step is below this.
TOLERANCE = 1e-4
MAX_STEPS = 200
# After a gain this large, the curvature where the step began says little about where it ended.
_FAR = 10.0
_STALE_AFTER = 25
# A stumble is a step that had to be shortened and still gained only slightly: the sign of a kink.
_SLIGHT = 5e-3
_MAX_STUMBLES = 3
_SETTLING_ROUNDS = 6


class Summit(NamedTuple):
    """Where a climb ended. If not `smooth`, it stopped on a kink or ran out of steps."""

    value: float
    point: Floats
    curvature: Floats
    smooth: bool


def climb(
    likelihood: Likelihood, start: Floats, lower: Floats, upper: Floats, known: Summit | None = None
) -> Summit | None:
    """None if the start has no likelihood, or the climb is only returning to `known`."""
    x, trial = start.copy(), np.empty(len(start))
    gradient, trial_gradient = np.empty(len(x)), np.empty(len(x))
    value = likelihood.evaluate(x, gradient)
    if value == -math.inf:
        return None
    curvature, age, stumbles = likelihood.information(), 0, 0
    for _ in range(MAX_STEPS):
        slope = _propose(curvature, x, gradient, lower, upper, trial)
        if slope < TOLERANCE and age < _STALE_AFTER // 2:
            return Summit(value, x, curvature, smooth=True)
        if known is not None and _near(known.curvature, known.point, x, known.value - value):
            return None
        reached, shortened = _search_line(likelihood, x, value, slope, trial, trial_gradient)
        stumbles += shortened and reached - value < _SLIGHT
        if reached == -math.inf:
            if age == 0 or stumbles >= _MAX_STUMBLES:
                break
            likelihood.evaluate(x, gradient)
            curvature, age = likelihood.information(), 0
            continue
        if reached - value > _FAR or age >= _STALE_AFTER:
            curvature, age = likelihood.information(), 0
        else:
            _update(curvature, x, trial, gradient, trial_gradient)
            age += 1
        x, trial, gradient, trial_gradient, value = trial, x, trial_gradient, gradient, reached
        if stumbles >= _MAX_STUMBLES:
            break
    return Summit(value, x, curvature, smooth=False)


def settle(likelihood: Likelihood, summit: Summit, kinked: list[int], stride: float) -> Summit:
    """Finish a climb among kinks: probe the `kinked` coordinates, and climb in the others.

    A slope says little about the likelihood a `stride` away when there are cusps in between.
    """
    unused = np.empty(len(summit.point))
    for _ in range(_SETTLING_ROUNDS):
        before, x, value = summit.value, summit.point, summit.value
        for step in (stride, stride / 3, stride / 9):
            for index in kinked:
                for move in (step, -step):
                    trial = x.copy()
                    trial[index] += move
                    inside = likelihood.lower[index] <= trial[index] <= likelihood.upper[index]
                    if inside and (reached := likelihood.evaluate(trial, unused)) > value:
                        x, value = trial, reached
                        break
        lower, upper = likelihood.lower.copy(), likelihood.upper.copy()
        lower[kinked] = upper[kinked] = x[kinked]
        summit = climb(likelihood, x, lower, upper) or summit
        if summit.value - before < _SLIGHT:
            break
    return summit._replace(smooth=False)


def _search_line(
    likelihood: Likelihood, x: Floats, value: float, slope: float, trial: Floats, gradient: Floats
) -> tuple[float, bool]:
    """Draw `trial` in towards `x` until it is higher. Its value or −inf, and whether it moved."""
    shortened = False
    while TOLERANCE <= slope < math.inf:
        reached = likelihood.evaluate(trial, gradient)
        if reached - value > 1e-3 * slope:
            return reached, shortened
        share = max(slope / (2 * (slope - (reached - value))), 0.1)
        trial[:] = x + share * (trial - x)
        slope, shortened = slope * share, True
    return -math.inf, shortened


@compiled
def _near(curvature: Floats, summit: Floats, x: Floats, drop: float) -> bool:
    """Whether `x`, `drop` below a summit, is close and where that summit's shape predicts."""
    predicted = 0.0
    for i in range(len(x)):
        for j in range(len(x)):
            predicted += (x[i] - summit[i]) * curvature[i, j] * (x[j] - summit[j]) / 2
    return predicted < 0.5 and drop > predicted / 2


@compiled
def _update(
    curvature: Floats, x: Floats, moved: Floats, gradient: Floats, moved_gradient: Floats
) -> None:
    """BFGS, with Powell's damping to keep the curvature positive."""
    count = len(x)
    expected, seen = np.empty(count), np.empty(count)
    expected_bend = seen_bend = 0.0
    for i in range(count):
        expected[i] = 0.0
        for j in range(count):
            expected[i] += curvature[i, j] * (moved[j] - x[j])
        seen[i] = gradient[i] - moved_gradient[i]
        expected_bend += expected[i] * (moved[i] - x[i])
        seen_bend += seen[i] * (moved[i] - x[i])
    if not expected_bend > 0:
        return
    if seen_bend < 0.2 * expected_bend:
        trust = 0.8 * expected_bend / (expected_bend - seen_bend)
        for i in range(count):
            seen[i] = trust * seen[i] + (1 - trust) * expected[i]
        seen_bend = 0.2 * expected_bend
    for i in range(count):
        for j in range(count):
            curvature[i, j] += (
                seen[i] * seen[j] / seen_bend - expected[i] * expected[j] / expected_bend
            )


@compiled
def _propose(
    curvature: Floats, x: Floats, gradient: Floats, lower: Floats, upper: Floats, trial: Floats
) -> float:
    """Put the quadratic model's maximum within the bounds in `trial`; return the slope to it.

    An active-set method: solve for the free coordinates, walk until a bound is met, and free a
    held coordinate when the model pulls it inwards.
    """
    count = len(x)
    system, step, held = np.empty((count, count)), np.empty(count), np.empty(count)
    for i in range(count):
        trial[i] = x[i]
        held[i] = x[i] <= lower[i] or x[i] >= upper[i]
    settled = False
    for _ in range(6 * count):
        for i in range(count):
            step[i] = gradient[i]
            for j in range(count):
                system[i, j] = curvature[i, j]
                # A slight ridge, for the coordinates that a sample does not identify.
                if i == j:
                    system[i, j] += 1e-11 * curvature[i, j] + 1e-4
                step[i] -= system[i, j] * (trial[j] - x[j])
        if settled:
            strongest, freed = 1e-12, -1
            for i in range(count):
                inwards = trial[i] < upper[i] if step[i] > 0 else trial[i] > lower[i]
                if held[i] and inwards and step[i] * step[i] / system[i, i] > strongest:
                    strongest, freed = step[i] * step[i] / system[i, i], i
            if freed < 0:
                break
            held[freed] = 0.0
        for i in range(count):
            for row in range(i + 1, count):
                if not (held[i] or held[row]):
                    factor = system[row, i] / system[i, i]
                    step[row] -= factor * step[i]
                    for j in range(i, count):
                        system[row, j] -= factor * system[i, j]
        share, blocked = 1.0, -1
        for i in range(count - 1, -1, -1):
            for j in range(i + 1, count):
                step[i] -= system[i, j] * step[j]
            step[i] = 0.0 if held[i] else step[i] / system[i, i]
            room = (upper[i] if step[i] > 0 else lower[i]) - trial[i]
            if abs(room) < share * abs(step[i]):
                share, blocked = room / step[i], i
        for i in range(count):
            trial[i] = min(max(trial[i] + share * step[i], lower[i]), upper[i])
        settled = blocked < 0
        if not settled:
            trial[blocked] = upper[blocked] if step[blocked] > 0 else lower[blocked]
            held[blocked] = 1.0
    slope = 0.0
    for i in range(count):
        slope += gradient[i] * (trial[i] - x[i])
    return slope
