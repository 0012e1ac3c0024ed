"""Copies of this process, which start at once, with its code already loaded."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Connection
from queue import Queue
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_WAITING = 100  # results
_GIVING_WAY = 3  # to the parent, which feeds every copy


def can_fork() -> bool:
    """Another thread might hold a lock that the copy would wait on for ever."""
    is_alone = len(sys._current_frames()) == 1
    return sys.platform == "linux" and is_alone and not multiprocessing.current_process().daemon


@contextmanager
def forked_pool(workers: int) -> Iterator[Executor]:
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _serve_parent)
    others = set(multiprocessing.active_children())
    try:
        with _forking():
            pool.submit(int)  # which starts them all
    except OSError:
        for started in set(multiprocessing.active_children()) - others:
            started.kill()
        raise
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def worked_ahead(
    work: Callable[[Item], Result], items: Iterable[Item], *, is_worth_it: bool
) -> Iterator[Iterator[Result]]:
    """A copy starts on `items` now. Its results come in order, and may end early or not begin."""
    if not (is_worth_it and can_fork()):
        yield iter(())
        return
    context = multiprocessing.get_context("fork")
    with ExitStack() as stack:
        results: Iterator[Result] = iter(())
        with suppress(OSError):
            receiver, sender = context.Pipe(duplex=False)
            stack.enter_context(receiver)
            copy = context.Process(target=_send, args=(map(work, items), sender))
            with sender, _forking():
                copy.start()
            stack.callback(copy.join)
            stack.callback(copy.kill)
            results = _received(receiver)
        yield results


def _received(receiver: Connection) -> Iterator[Any]:
    with suppress(EOFError, OSError):
        while True:
            yield receiver.recv()


def _send(results: Iterable[Any], sender: Connection) -> None:
    """A thread of its own sends them, since a pipe holds few."""
    _serve_parent()
    waiting: Queue[Any] = Queue(_MOST_WAITING)

    def pass_on() -> None:
        with suppress(Exception):
            while (result := waiting.get()) is not waiting:
                sender.send(result)
        os._exit(0)

    threading.Thread(target=pass_on).start()
    with suppress(Exception):
        for result in results:
            waiting.put(result)
    waiting.put(waiting)


@contextmanager
def _forking() -> Iterator[None]:
    with warnings.catch_warnings():
        # Python counts the idle threads of DuckDB and OpenBLAS, which no copy calls on.
        warnings.filterwarnings("ignore", ".*multi-threaded", DeprecationWarning)
        yield


def _serve_parent() -> None:
    """End with the parent, however it ends: a copy shares its lock on the data folder."""
    gc.freeze()  # the parent's objects are not this one's to dispose of
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(OSError):
        os.nice(_GIVING_WAY)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
