"""The array types that pass between modules."""

from collections.abc import Sequence
from datetime import date
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Days: TypeAlias = NDArray[np.datetime64]  # always datetime64[D]
Texts: TypeAlias = NDArray[np.object_]

_FIRST_UNIX_DAY = date(1970, 1, 1).toordinal()


def as_days(days: Sequence[date]) -> Days:
    """Many times faster than numpy's own conversion."""
    ordinals = np.fromiter(map(date.toordinal, days), np.int64, len(days))
    return (ordinals - _FIRST_UNIX_DAY).view("datetime64[D]")
