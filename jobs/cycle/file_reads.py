"""A cycle's reading of the files that hold one series each: ahead of it, and from bookmarks.

A bookmark is kept only if the record held exactly the rows before it, so it counts only with the
same settings and while no other run has added prices. Without it, the file is read in full.
"""

import hashlib
import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import date
from functools import partial
from importlib.metadata import version
from itertools import chain
from operator import call
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from pydantic import BaseModel, ValidationError

from jobs import clock, forks
from jobs.files.hints import Bookmark
from jobs.settings.monitored import Series
from jobs.settings.schema import Settings
from storage.disk.database import Database
from storage.disk.folder import replacing

if TYPE_CHECKING:
    from jobs.sources.own_files import FileRead

First = TypeVar("First")

_MANY = 50
_AT_ONCE = 10
_Reads: TypeAlias = "dict[str, FileRead | None]"


class _Saved(BaseModel):
    """`head` is that of the chain when they were saved."""

    settings: str = ""
    head: str = ""
    bookmarks: dict[str, Bookmark] = {}


class FileReads:
    def __init__(self, settings: Settings, as_of: date | None) -> None:
        self._settings, self._today = settings, as_of or clock.now().date()
        uses = Counter(series.file for series in settings.series)
        self._names = {
            s.name for s in settings.series if s.file and uses[s.file] == 1 and not s.symbol
        }
        said = json.dumps([version("varmon"), settings.for_the_record()])
        self._next = _Saved(settings=hashlib.sha256(said.encode()).hexdigest())
        self._last = _Saved()
        with suppress(OSError, ValidationError):
            saved = _Saved.model_validate_json(settings.folder.bookmarks.read_bytes())
            self._last = saved if saved.settings == self._next.settings else self._last
        self._coming: Iterator[_Reads] = iter(())
        self._arrived: _Reads = {}

    @contextmanager
    def ahead(self, first: Callable[[], First]) -> Iterator[Callable[[], First]]:
        """Do `first` and then read, on another core, while this one loads the cycle's code.

        Gives a function for the result of `first`, which must be called before any `read`.
        """
        reads = (partial(_read, self._last, self._today, lot) for lot in self._lots())
        tasks: Iterable[Callable[[], Any]] = chain([first], reads)
        with forks.worked_ahead(call, tasks, is_worth_it=len(self._names) >= _MANY) as results:
            self._coming = results
            yield lambda: next(results, None) or first()

    def check_against(self, db: Database) -> None:
        from storage.reading.prices import are_unchanged_since

        if self._last.bookmarks and not are_unchanged_since(db, self._last.head):
            self._last = _Saved()

    def read(self, series: Series, *, whole: bool = False) -> "FileRead | None":
        """None for any other kind of source, or a file with a fault."""
        from jobs.sources.own_files import is_current

        if series.name not in self._names:
            return None
        while not whole and series.name not in self._arrived and (lot := next(self._coming, None)):
            self._arrived |= lot
        read, last = self._arrived.pop(series.name, None), _Saved() if whole else self._last
        if read and is_current(read, series) and (last.bookmarks or not read.is_end):
            return read
        return _read(last, self._today, [series])[series.name]

    def keep(self, name: str, bookmark: Bookmark | None) -> None:
        if bookmark is not None:
            self._next.bookmarks[name] = bookmark

    def save(self, head: str) -> None:
        """Once the cycle is on record."""
        if self._next.bookmarks:
            with suppress(OSError), replacing(self._settings.folder.bookmarks) as draft:
                draft.write_text(
                    self._next.model_copy(update={"head": head}).model_dump_json(), "utf-8"
                )

    def _lots(self) -> Iterator[list[Series]]:
        own = [series for series in self._settings.monitored() if series.name in self._names]
        for start in range(0, len(own), _AT_ONCE):
            yield own[start : start + _AT_ONCE]


def _read(saved: _Saved, today: date, lot: Iterable[Series]) -> _Reads:
    from jobs.sources.own_files import read_own_file

    return {s.name: read_own_file(s, saved.bookmarks.get(s.name), today) for s in lot}
