"""Kupiec's time until first failure: did the first hit come too soon, or too late?"""

import numpy as np

from monitor.arrays import Flags
from monitor.backtests.coverage import kupiec_lr
from monitor.backtests.evidence import Evidence


def first_failure(hits: Flags, level: float) -> Evidence | None:
    """The p-value is exact: the wait is geometric, given that it ended within these days."""
    if not hits.any():
        return None
    waits = np.arange(1, len(hits) + 1)
    ratios, chances = kupiec_lr(1, waits, level), level ** (waits - 1.0)
    observed = float(ratios[hits.argmax()])
    return Evidence(observed, float(chances[ratios >= observed].sum() / chances.sum()))
