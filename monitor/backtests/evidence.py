"""What a test finds, and p-values by simulation for those whose χ² limit fails on few hits."""

from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats

DRAWS = 999  # with the observed statistic, 5% of them is a whole number
_SEED = 1996


@dataclass(frozen=True)
class Evidence:
    """A test returns None in place of this when it has too few hits."""

    statistic: float
    p: float


def generator() -> np.random.Generator:
    """The same draws every time, so that a report can be reproduced."""
    return np.random.default_rng(_SEED)


def simulated_p(observed: float, null: Floats) -> float:
    """The observed statistic counts as one more draw, and a tie as at least as extreme."""
    return (1 + int(np.count_nonzero(null >= observed - 1e-9))) / (1 + len(null))
