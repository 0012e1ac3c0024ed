"""Christoffersen and Pelletier's duration test: do hits bunch, even if not on adjacent days?

The spells between hits are fitted by a Weibull law. Its shape is 1 when hits have no memory, and
below 1 when they bunch. The spells before the first hit and after the last are censored.
"""

from functools import lru_cache

import numpy as np

from monitor.arrays import Flags, Floats, Integers
from monitor.backtests.evidence import DRAWS, Evidence, generator, simulated_p

MIN_HITS = 3
_SMALLEST_SHAPE = 0.01
_NEWTON_STEPS = 8


def duration(hits: Flags) -> Evidence | None:
    """One-sided, as evenly spread hits do no harm. The null puts as many hits on random days."""
    at = np.flatnonzero(hits)
    if len(at) < MIN_HITS:
        return None
    observed = float(_ratios(at[None, :], len(hits))[0])
    return Evidence(observed, simulated_p(observed, _null(len(hits), len(at))))


@lru_cache(maxsize=256)
def _null(days: int, hits: int) -> Floats:
    # Floyd's sampling without replacement, for all the draws at once.
    random, rows, taken = generator(), np.arange(DRAWS), np.zeros((DRAWS, days), bool)
    for last in range(days - hits, days):
        day = random.integers(0, last + 1, DRAWS)
        taken[rows, np.where(taken[rows, day], last, day)] = True
    return _ratios(np.nonzero(taken)[1].reshape(DRAWS, hits), days)


def _ratios(at: Integers, days: int) -> Floats:
    """The likelihood ratio for each row of hit positions, with the Weibull's scale profiled out."""
    # A censored spell is the misses seen at that end; there may be none.
    spells = np.column_stack((at[:, 0], np.diff(at), days - 1 - at[:, -1]))
    seen, logs = spells > 0, np.log(np.maximum(spells, 1))
    mean_log = logs[:, 1:-1].mean(axis=1)

    def powers(shape: Floats) -> Floats:
        return np.asarray(seen * np.exp(shape[:, None] * logs))

    def loglik(shape: Floats) -> Floats:
        return np.asarray(np.log(shape / powers(shape).sum(axis=1)) + shape * mean_log)

    memoryless = shape = np.ones(len(at))
    for _ in range(_NEWTON_STEPS):
        weights = powers(shape)
        weights /= weights.sum(axis=1, keepdims=True)
        mean = (weights * logs).sum(axis=1)
        curvature = shape**-2 + (weights * logs**2).sum(axis=1) - mean**2
        step = (1 / shape + mean_log - mean) / curvature
        shape = np.clip(shape + step, np.maximum(shape / 2, _SMALLEST_SHAPE), 1)
    return np.asarray(np.maximum(2 * (at.shape[1] - 1) * (loglik(shape) - loglik(memoryless)), 0))
