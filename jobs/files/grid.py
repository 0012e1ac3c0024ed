"""A file as a rectangle of text cells, and the splitting of delimited text into one."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from jobs.files.limits import check_extent
from monitor.arrays import Integers
from monitor.errors import InputError

# The comma comes last, because it also occurs inside numbers and dates.
_DELIMITERS = "\t;|,"
_DECLARED_DELIMITER = re.compile(r'"?sep=([\t -~])"?[,;\t ]*\n', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_SAMPLE_SIZE = 24
_END = "\ufeff"  # decoding removes it, so no real line equals it

T = TypeVar("T")


@dataclass(frozen=True)
class Grid:
    """Cells by column. Short rows are padded with empty cells, and no cell has a line feed."""

    columns: list[list[str]]
    lines: Integers  # where each row starts in the file, from 1
    widths: Integers  # cells in each row before padding
    delimiter: str | None  # None for a sheet
    origin: str

    def row(self, index: int) -> list[str]:
        return [column[index].strip() for column in self.columns]


def sample(items: Sequence[T]) -> Sequence[T]:
    """Return a few dozen items, evenly spread."""
    return items[:: max(1, len(items) // _SAMPLE_SIZE)]


def split_text(text: str, encoding: str, delimiter: str | None) -> Grid:
    if not text or text.isspace():
        raise InputError("it is empty. Download or save it again.")
    if text.lstrip()[:20].lower().startswith(("<!doctype", "<html", "<?xml", "<table", "{", "[{")):
        raise InputError("it holds a web page, XML or JSON. Download or save it as CSV or Excel.")
    if declared := _DECLARED_DELIMITER.match(text):
        delimiter = delimiter or declared[1]
        text = text[declared.end() - 1 :]
    text = text.rstrip("\n") + "\n"
    height = text.count("\n")
    check_extent(height, 1)
    delimiter = delimiter or _guess_delimiter(text)
    origin = f"{encoding} text, delimiter {delimiter!r}"

    width = text.count(delimiter, 0, text.index("\n")) + 1
    check_extent(height, width)
    if _is_rectangle(text, delimiter, height, width):
        cells = text[:-1].replace("\n", delimiter).split(delimiter)
        columns = [cells[index::width] for index in range(width)]
        return Grid(columns, np.arange(1, height + 1), np.full(height, width), delimiter, origin)
    columns, lines, widths = _by_column(_records(text, delimiter))
    return Grid(columns, np.array(lines), np.array(widths), delimiter, origin)


def _guess_delimiter(text: str) -> str:
    lines = {}
    for position in sample(range(len(text))):
        start = text.rfind("\n", 0, position) + 1
        if start not in lines:
            lines[start] = text[start : text.index("\n", position)]
    bare = [_QUOTED.sub("x", line) if '"' in line else line for line in lines.values()]
    splits = {
        delimiter: sum(delimiter in line.strip(delimiter + " ") for line in bare)
        for delimiter in _DELIMITERS
        if delimiter in text
    }
    most = max(splits.values(), default=0)
    if not most:
        return " "
    return next(delimiter for delimiter, count in splits.items() if count > most / 2)


def _is_rectangle(text: str, delimiter: str, height: int, width: int) -> bool:
    """Say whether a plain split gives what the CSV reader would: no quotes, and equal rows."""
    if '"' in text or delimiter == " ":
        return False
    others = bytes(range(256)).translate(None, f"{delimiter}\n".encode())
    skeleton = text.encode(errors="replace").translate(None, others)
    return skeleton == f"{delimiter * (width - 1)}\n".encode() * height


def _records(text: str, delimiter: str) -> Iterable[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text + _END), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for record in reader:
            if record == [_END]:
                return
            if reader.line_num > line:
                _check_quotes(record, delimiter, line)
                record = [cell.replace("\n", " ") for cell in record]
            yield line, record
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"line {line} has a huge cell, or a quote that is never closed. Correct that line."
        ) from None


def _check_quotes(record: list[str], delimiter: str, line: int) -> None:
    """Refuse a cell of several lines that has swallowed rows, as after a stray quote."""
    for cell in record:
        continuation = cell.partition("\n")[2]
        if cell.endswith(_END) or re.search(rf"\d{re.escape(delimiter)}", continuation):
            raise InputError(f"line {line} opens a quote that it never closes. Correct that line.")


def _by_column(
    records: Iterable[tuple[int, list[str]]],
) -> tuple[list[list[str]], list[int], list[int]]:
    cells: list[str] = []
    lines, widths, width = [], [], 1
    for line, record in records:
        lines.append(line)
        widths.append(len(record))
        if len(record) > width or line % 1024 == 0:
            width = max(width, len(record))
            check_extent(len(lines), width)
        cells += record
    check_extent(len(lines), width)
    padded = np.full((len(lines), width), "", dtype=object)
    padded[np.arange(width) < np.array(widths)[:, None]] = np.array(cells, dtype=object)
    return padded.T.tolist(), lines, widths
