"""Settings for a process that does one command's work and ends."""

import atexit
import gc
import os

_ALLOCATIONS_BETWEEN_COLLECTIONS = 50_000


def tune_for_one_job() -> None:
    """Call it before NumPy is imported."""
    # Rows and imported code hold no loops of references, so searching them is wasted work.
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS, 20, 20)
    atexit.register(gc.freeze)  # which spares the last search, at exit
    # An idle thread spins for 2 to this power cycles, on a core that a worker could use.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")
