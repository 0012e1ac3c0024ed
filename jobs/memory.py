"""Python's garbage collector, set for a process that does one cycle's work and ends."""

import atexit
import gc

_ALLOCATIONS_BETWEEN_COLLECTIONS = 50_000


def collect_seldom() -> None:
    """Rows and imported code hold no loops of references, so searching them is wasted work."""
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS, 20, 20)
    atexit.register(gc.freeze)  # which spares the last search, at exit
