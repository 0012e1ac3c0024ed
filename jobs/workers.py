"""Spreading independent work over this machine's cores, once it is clear that they will pay."""

import logging
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from statistics import median_low
from typing import TypeVar

from jobs.memory import collect_seldom

log = logging.getLogger(__name__)

Item = TypeVar("Item")
Result = TypeVar("Result")

# Workers take a few seconds to start, which only this much remaining work is sure to repay.
WORTH_WORKERS_SECONDS = 10.0
_WORTH_SENDING_SECONDS = 0.02
_JUDGED_BY = 9  # the last tasks
_MOST_WORKERS = 8  # one process feeds them all, and each takes a few hundred MB
_AHEAD = 4  # tasks for each worker
_IDLE_SECONDS = 30  # after which a worker ends, as it must if its parent was killed


def workers_would_pay(seconds: Sequence[float], remaining: int) -> bool:
    """Judge by the tasks done so far. The first says little, since it loads or compiles code."""
    if len(seconds) < 2 or remaining < 2:
        return False
    return median_low(seconds) * remaining > WORTH_WORKERS_SECONDS


def cores() -> int:
    """Those that a container's quota, or LOKY_MAX_CPU_COUNT, allows."""
    from joblib import cpu_count

    return int(cpu_count())


def in_order(work: Callable[[Item], Result], items: Iterable[Item], count: int) -> Iterator[Result]:
    """`work` on each of about `count` items, which are drawn in this thread, a few ahead."""
    rest, seconds = iter(items), deque[float](maxlen=_JUDGED_BY)
    for done, item in enumerate(rest, 1):
        began = time.process_time()
        result = work(item)
        seconds.append(time.process_time() - began)
        yield result
        is_slow = median_low(seconds) >= _WORTH_SENDING_SECONDS
        if is_slow and workers_would_pay(seconds, count - done) and cores() > 1:
            yield from _in_workers(work, rest, min(cores(), count - done, _MOST_WORKERS))
            break
    yield from map(work, rest)


def _in_workers(
    work: Callable[[Item], Result], items: Iterator[Item], workers: int
) -> Iterator[Result]:
    """Whatever a worker fails at is done here, and at the first failure no more is sent."""
    from joblib.externals.loky import ProcessPoolExecutor

    sent, failed = deque[tuple[Item, Future[Result] | None]](), []

    def oldest() -> Result:
        item, future = sent.popleft()
        try:
            if future:
                return future.result()
        except Exception as error:
            log.debug("A worker failed", exc_info=True)
            failed.append(error)
        return work(item)

    try:
        pool = ProcessPoolExecutor(workers, timeout=_IDLE_SECONDS, initializer=collect_seldom)
    except (OSError, NotImplementedError):  # as without /dev/shm
        return
    try:
        for item in items:
            try:
                sent.append((item, pool.submit(work, item)))
            except (BrokenExecutor, OSError):
                sent.append((item, None))
                break
            if len(sent) > _AHEAD * workers:
                yield oldest()
            if failed:
                break
        while sent:
            yield oldest()
    finally:
        pool.shutdown(kill_workers=True)
