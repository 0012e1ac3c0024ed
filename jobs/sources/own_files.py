"""Reading a file that holds one series alone: from its bookmark, if it has one that still holds."""

from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jobs.files.bookmarks import bookmark_at, read_from
from jobs.files.hints import Bookmark
from jobs.files.prices import FileSeries, read_prices
from jobs.files.tables.content import Fetched, read_content
from jobs.settings.monitored import Series
from jobs.sources.calendars import TradingCalendar
from monitor.prices.appending import OVERLAP_ROWS
from monitor.prices.download import Download

# A bookmark is set this far back, and a new one once as many more rows have followed.
_ROWS_BACK = OVERLAP_ROWS + 10


class FileRead(NamedTuple):
    """If `is_end`, the download begins at the bookmark. `status` shows if the file has changed."""

    download: Download
    bookmark: Bookmark | None
    is_end: bool
    status: tuple[int, ...]


def read_own_file(series: Series, mark: Bookmark | None, today: date) -> FileRead | None:
    """None leaves it to the usual way, which also says what is wrong with a file."""
    with suppress(Exception):
        return _read(series, mark, np.datetime64(today))
    return None


def _read(series: Series, mark: Bookmark | None, today: np.datetime64) -> FileRead:
    assert series.file is not None
    hints, status = series.hints, _status_of(series.file)
    source = Fetched(series.file.stem, read_content(series.file))
    end = read_from(mark, source, hints) if mark else None
    if end and end.days.searchsorted(today) < 2 * _ROWS_BACK:
        return FileRead(download_of(series, end), mark, True, status)
    file = read_prices(source, hints)
    calendar = TradingCalendar(series.calendar) if series.calendar else None
    whole = file.series(name=series.name, calendar=calendar)
    row = int(whole.days.searchsorted(today)) - _ROWS_BACK
    mark = bookmark_at(row, source, file, hints) if row > 0 and len(file.symbols) == 1 else None
    return FileRead(download_of(series, whole), mark, False, status)


def download_of(series: Series, read: FileSeries) -> Download:
    return Download(
        series.source, read.days, read.quoted, read.close, tick=read.tick, bars=read.bars
    )


def is_current(read: FileRead, series: Series) -> bool:
    with suppress(OSError):
        return series.file is not None and read.status == _status_of(series.file)
    return False


def _status_of(path: Path) -> tuple[int, ...]:
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
