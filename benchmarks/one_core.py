"""Holding a benchmark to one core, so that no library gains from threads."""

import os

from threadpoolctl import threadpool_limits


def use_one_core() -> None:
    """Call it after the imports: it limits the BLAS libraries that are already loaded."""
    threadpool_limits(1)
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
