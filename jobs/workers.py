"""Spreading independent work over this machine's cores, or a cluster, once that will pay."""

import logging
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from contextvars import ContextVar
from statistics import median_low
from typing import TypeVar

from jobs import forks
from jobs.process import tune_for_one_job

log = logging.getLogger(__name__)

Item = TypeVar("Item")
Result = TypeVar("Result")

# Fresh workers take a few seconds to start, which only this much remaining work is sure to repay.
WORTH_WORKERS_SECONDS = 10.0
_WORTH_FORKS_SECONDS = 1.0
# A task must take this long to repay being sent, or that share of it if it goes to a fork.
_WORTH_SENDING_SECONDS, _TO_A_FORK = 0.01, 0.4
_JUDGED_BY = 9  # the last tasks
_MOST_WORKERS = 8  # one process feeds them all, and each takes a few hundred MB
_AHEAD = 16  # tasks for each worker: enough to keep it busy while this process writes rows
_LEAST_PATIENCE, _PATIENCE_IN_TASKS = 60.0, 10  # with a worker, which may have vanished
_IDLE_SECONDS = 30  # after which a worker ends, as it must if its parent was killed

_lent: ContextVar[tuple[Executor, int] | None] = ContextVar("lent", default=None)


def workers_would_pay(seconds: Sequence[float], remaining: int) -> bool:
    """Judge by the tasks done so far. The first says little, since it loads or compiles code."""
    if len(seconds) < 2 or remaining < 2:
        return False
    return median_low(seconds) * remaining > WORTH_WORKERS_SECONDS


def cores() -> int:
    """Those that a container's quota, or LOKY_MAX_CPU_COUNT, allows."""
    from joblib import cpu_count

    return int(cpu_count())


@contextmanager
def lending(pool: Executor, workers: int) -> Iterator[None]:
    """Inside the block, `pool` takes the place of this machine's cores."""
    token = _lent.set((pool, workers))
    try:
        yield
    finally:
        _lent.reset(token)


def in_order(
    work: Callable[[Item], Result], items: Iterable[Item], count: int, *, may_fork: bool = False
) -> Iterator[Result]:
    """`work` on each of about `count` items, which are drawn in this thread, a few ahead.

    Only work that uses no database `may_fork`: a fork has none of DuckDB's threads.
    """
    rest, seconds = iter(items), deque[float](maxlen=_JUDGED_BY)
    for done, item in enumerate(rest, 1):
        began = time.thread_time()
        result = work(item)
        seconds.append(time.thread_time() - began)
        yield result
        if helpers := _helpers(seconds, count - done, may_fork):
            patience = _LEAST_PATIENCE + _PATIENCE_IN_TASKS * max(seconds)
            yield from _in_workers(work, rest, *helpers, patience)
            break
    yield from map(work, rest)


def _helpers(
    seconds: Sequence[float], remaining: int, may_fork: bool
) -> tuple[AbstractContextManager[Executor], int] | None:
    if len(seconds) < 2 or remaining < 2:
        return None
    # The fewer the tasks so far, the slower they must be for that to be no accident.
    at_least = (usual := median_low(seconds)) * len(seconds) / _JUDGED_BY
    is_worth_sending = at_least >= _WORTH_SENDING_SECONDS
    may_fork &= at_least >= _TO_A_FORK * _WORTH_SENDING_SECONDS
    if is_worth_sending and (lent := _lent.get()):
        return nullcontext(lent[0]), lent[1]
    if may_fork and usual * remaining > _WORTH_FORKS_SECONDS and forks.can_fork():
        start = forks.forked_pool
    elif is_worth_sending and workers_would_pay(seconds, remaining):
        start = _fresh_pool
    else:
        return None
    workers = min(cores(), remaining, _MOST_WORKERS)
    return (start(workers), workers) if workers > 1 else None


@contextmanager
def _fresh_pool(workers: int) -> Iterator[Executor]:
    from joblib.externals.loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(workers, timeout=_IDLE_SECONDS, initializer=tune_for_one_job)
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, kill_workers=True)


def _in_workers(
    work: Callable[[Item], Result],
    items: Iterator[Item],
    helpers: AbstractContextManager[Executor],
    workers: int,
    patience: float,
) -> Iterator[Result]:
    """Once a worker fails, or is silent for `patience` seconds, all that is left is done here."""
    sent, failed = deque[tuple[Item, Future[Result] | None]](), list[Exception]()

    def oldest() -> Result:
        item, future = sent.popleft()
        try:
            if future and not failed:
                return future.result(patience)
        except Exception as error:
            log.debug("A worker failed", exc_info=True)
            failed.append(error)
        return work(item)

    with ExitStack() as stack:
        try:
            pool = stack.enter_context(helpers)
        except (OSError, NotImplementedError):  # as without /dev/shm
            return
        for item in items:
            try:
                sent.append((item, pool.submit(work, item)))
            except Exception:
                log.debug("The workers take no more", exc_info=True)
                sent.append((item, None))
                break
            if len(sent) > _AHEAD * workers:
                yield oldest()
            if failed:
                break
        while sent:
            yield oldest()
