"""Reading only the end of a text file that grows at its end, by the reader of whole files."""

import hashlib
import re

import numpy as np

from jobs.files.hints import Bookmark, FileHints
from jobs.files.prices import FileSeries, PriceFile, read_prices
from jobs.files.tables.content import Fetched
from monitor.errors import InputError

_ROW_COUNT = re.compile(r"\d+ rows on lines ")


def bookmark_at(row: int, source: Fetched, file: PriceFile, hints: FileHints) -> Bookmark | None:
    """None unless the file's one series, read from that row on, is just as it is in the whole."""
    whole, content = file.series(), source.content
    if whole.lines is None or (np.diff(whole.lines, prepend=0) <= 0).any() or b"\0" in content:
        return None
    starts = np.append(0, np.flatnonzero(np.frombuffer(content, np.uint8) == ord("\n")) + 1)
    if len(starts) < whole.lines[-1]:
        return None
    head, cut = starts[whole.lines[[0, row]] - 1].tolist()
    days = whole.days[[0, row]].tolist()
    mark = Bookmark(head, cut, _digest(content, cut), _manner(file), *days)
    end = read_from(mark, source, hints)
    is_same = end is not None and all(
        np.array_equal(getattr(end, name), getattr(whole, name)[row:], equal_nan=True)
        for name in ("days", "close", "quoted", "bars")
        if getattr(whole, name) is not None
    )
    return mark if is_same else None


def read_from(mark: Bookmark, source: Fetched, hints: FileHints) -> FileSeries | None:
    """None if anything before the bookmark has changed, or the rest now reads differently."""
    content = source.content
    if _digest(content, mark.cut) != mark.digest:
        return None
    try:
        file = read_prices(Fetched(source.name, content[: mark.head] + content[mark.cut :]), hints)
        end = file.series()
    except InputError:
        return None
    is_alike = _manner(file) == mark.manner and end.lines is not None
    return end if is_alike and end.days[0].item() == mark.day else None


def _digest(content: bytes, cut: int) -> str:
    return hashlib.sha256(memoryview(content)[:cut]).hexdigest()


def _manner(file: PriceFile) -> str:
    notes = [note for note in file.notes if not _ROW_COUNT.match(note)]
    return repr((file.symbols, notes, file.series().bars is None))
