"""Running independent tasks here, in worker processes or on a cluster, to the same bits."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from typing import TypeVar

from jobs.research.failures import Failure
from jobs.research.tasks import Task, perform, rehearsals, rehearse
from jobs.workers import cores, workers_would_pay
from monitor.errors import VarmonError

Result = TypeVar("Result")


def run_tasks(
    tasks: Sequence[Task[Result]], jobs: int | None, cluster: str | None, tick: Callable[[], None]
) -> list[Result | Failure]:
    """Every task's outcomes, in order. Without `jobs`, workers are started only if they pay."""
    if cluster is None:
        finished = _on_this_machine(tasks, jobs)
    else:
        from jobs.research.cluster import on_cluster

        finished = on_cluster(tasks, cluster)
    outcomes: list[Result | Failure] = []
    for found in finished:
        outcomes += found
        tick()
    return outcomes


def _on_this_machine(
    tasks: Sequence[Task[Result]], jobs: int | None
) -> Iterator[list[Result | Failure]]:
    seconds: list[float] = []
    for done, task in enumerate(tasks):
        remaining = len(tasks) - done
        wanted = workers_would_pay(seconds, remaining) if jobs is None else jobs > 1
        if wanted and (workers := min(jobs or cores(), remaining)) > 1:
            yield from _in_workers(tasks[done:], workers)
            return
        began = time.process_time()
        outcomes = perform(task)
        seconds.append(time.process_time() - began)
        yield outcomes


def _in_workers(tasks: Sequence[Task[Result]], workers: int) -> Iterator[list[Result | Failure]]:
    from joblib import Parallel, delayed, parallel_config

    rehearse(rehearsals(tasks))
    with parallel_config("loky", inner_max_num_threads=1):
        # A large array would otherwise arrive as a read-only map, for which numba compiles anew.
        pool = Parallel(workers, return_as="generator", max_nbytes=None, batch_size=1)
        try:
            yield from pool(delayed(perform)(task) for task in tasks)
        except BrokenExecutor:
            raise VarmonError(
                "A worker process died, most likely for want of memory. Try a smaller --jobs."
            ) from None
