"""Diebold and Mariano's test: do two models' losses differ by more than chance?"""

import numpy as np
from scipy.special import stdtr

from monitor.arrays import Floats
from monitor.backtests.evidence import Evidence


def diebold_mariano(losses: Floats, rival: Floats) -> Evidence:
    """Two-sided; the statistic is negative when `losses` are the lower.

    The variance is Newey and West's, with Bartlett weights on ⌊∛n⌋ lags.
    """
    gap, days = losses - rival, len(losses)
    if np.allclose(losses, rival, rtol=1e-9, atol=0):
        return Evidence(0.0, 1.0)
    centred, lags = gap - gap.mean(), int(np.cbrt(days))
    variance = centred @ centred + 2 * sum(
        (1 - lag / (lags + 1)) * (centred[lag:] @ centred[:-lag]) for lag in range(1, lags + 1)
    )
    if variance <= 0:
        return Evidence(float(np.copysign(np.inf, gap.mean())), 0.0)
    statistic = float(gap.sum() / np.sqrt(variance))
    return Evidence(statistic, float(2 * stdtr(days - 1, -abs(statistic))))
