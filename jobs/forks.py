"""Copies of this process, which start at once, with its code already loaded."""

import gc
import multiprocessing
import os
import signal
import socket
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import cycle
from multiprocessing.connection import Connection
from queue import Queue
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_WAITING = 100  # results
_ROOM_ON_A_LINE = 2**22  # bytes, or as many as the system allows
_GIVING_WAY = 3  # to the parent, which feeds every copy
_TURN_SECONDS = 0.0005  # the parent waits this long for each piece of a task or a result


def can_fork() -> bool:
    """Another thread might hold a lock that the copy would wait on for ever."""
    is_alone = len(sys._current_frames()) == 1
    return sys.platform == "linux" and is_alone and not multiprocessing.current_process().daemon


class _Owed(Future[Any]):
    """A copy answers in the order asked, so its results must be taken in that order."""

    def __init__(self, line: Connection) -> None:
        super().__init__()
        self._line = line

    def result(self, timeout: float | None = None) -> Any:
        if not self._line.poll(timeout):
            raise TimeoutError
        return self._line.recv()


class _Pool(Executor):
    """Each copy has its own line. The standard pool's shared one hangs if a copy dies mid-send."""

    def __init__(self, lines: list[Connection]) -> None:
        self._lines = cycle(lines)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        (line := next(self._lines)).send(partial(fn, *args, **kwargs))
        return _Owed(line)


@contextmanager
def forked_pool(workers: int) -> Iterator[Executor]:
    with ExitStack() as stack:
        yield _Pool([stack.enter_context(_copy(_answers)) for _ in range(workers)])


@contextmanager
def worked_ahead(
    work: Callable[[Item], Result], items: Iterable[Item], *, is_worth_it: bool
) -> Iterator[Iterator[Result]]:
    """A copy starts on `items` now. Its results come in order, and may end early or not begin."""
    if not (is_worth_it and can_fork()):
        yield iter(())
        return
    with ExitStack() as stack:
        results: Iterator[Result] = iter(())
        with suppress(OSError):
            results = _received(stack.enter_context(_copy(lambda _: map(work, items))))
        yield results


@contextmanager
def _copy(results: Callable[[Connection], Iterable[Any]]) -> Iterator[Connection]:
    """Gives the line on which the copy sends its `results`."""
    ours, theirs = map(_line, socket.socketpair())
    copy = multiprocessing.get_context("fork").Process(target=_send, args=(results, theirs))
    with ours:
        with theirs, warnings.catch_warnings():
            # Python counts the idle threads of DuckDB and OpenBLAS, which no copy calls on.
            warnings.filterwarnings("ignore", ".*multi-threaded", DeprecationWarning)
            copy.start()
        try:
            yield ours
        finally:
            copy.kill()
            copy.join()


def _line(end: socket.socket) -> Connection:
    """With room for whole tasks and results, neither side waits for the other to be scheduled."""
    end.setblocking(True)
    end.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _ROOM_ON_A_LINE)
    return Connection(end.detach())


def _answers(line: Connection) -> Iterator[Any]:
    """A thread of its own takes the tasks, so that the parent never waits to hand one over."""
    tasks: Queue[Callable[[], Any]] = Queue()

    def take() -> None:
        with suppress(Exception):
            for task in _received(line):
                tasks.put(task)
        os._exit(1)

    threading.Thread(target=take, daemon=True).start()
    while True:
        yield tasks.get()()


def _received(receiver: Connection) -> Iterator[Any]:
    with suppress(EOFError, OSError):
        while True:
            yield receiver.recv()


def _send(results: Callable[[Connection], Iterable[Any]], sender: Connection) -> None:
    """A thread of its own sends them, since a pipe holds few."""
    _serve_parent()
    waiting: Queue[Any] = Queue(_MOST_WAITING)

    def pass_on() -> None:
        with suppress(Exception):
            while (result := waiting.get()) is not waiting:
                sender.send(result)
        os._exit(0)

    threading.Thread(target=pass_on).start()
    with suppress(BaseException):
        for result in results(sender):
            waiting.put(result)
    waiting.put(waiting)


def _serve_parent() -> None:
    """End with the parent, however it ends: a copy shares its lock on the data folder."""
    gc.freeze()  # the parent's objects are not this one's to dispose of
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.setswitchinterval(_TURN_SECONDS)
    with suppress(OSError):
        os.nice(_GIVING_WAY)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
