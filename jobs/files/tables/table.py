"""A dated table: labelled columns of data rows, read from any supported file."""

from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from jobs.files.hints import DecimalMark, TableHints
from jobs.files.tables.cells import Cells, spread
from jobs.files.tables.content import Readable, read_content
from jobs.files.tables.dates import DateColumn, Stamps
from jobs.files.tables.encoding import UNDECODED, unknown_encoding
from jobs.files.tables.formats.grids import grids_of
from jobs.files.tables.grid import Grid
from jobs.files.tables.header import (
    Header,
    NoTableError,
    find_date_column,
    find_first_row,
    find_header,
    resembles_data,
    stated_header,
)
from jobs.files.tables.labels import Role, listing, quote, read_label
from jobs.files.tables.numbers import Numbers, certain_mark, is_missing, is_number, read_numbers
from monitor.arrays import Days, Flags, Integers
from monitor.errors import InputError


@dataclass(frozen=True)
class Table:
    """Rows count from the first data row. A faulty row is kept, for its owner to report."""

    grid: Grid
    header: Header
    date_column: int
    rows: Integers  # the grid's data rows
    days: Days
    date_spelling: str
    misaligned: Flags
    decimal: DecimalMark | None
    notes: tuple[str, ...]
    stamps: Stamps | None = None
    is_order_stated: bool = False
    # Each series that picks its column out of a wide table asks about all the others again.
    _examples: dict[int, list[str]] = field(default_factory=dict)
    _holds_numbers: dict[int, bool] = field(default_factory=dict)

    @cached_property
    def lines(self) -> Integers:
        return self.grid.lines[self.rows]

    @cached_property
    def faulty(self) -> Flags:
        return np.isnat(self.days) | self.misaligned

    def fault(self, row: int) -> str:
        cells = self.grid.row(self.rows[row])
        if np.isnat(self.days[row]) and not resembles_data(cells, self.date_column):
            return (
                f"line {self.lines[row]}: {quote(' '.join(cells))} stands among the dated rows. If "
                "another table starts there, give it a file of its own; if not, remove the line."
            )
        if np.isnat(self.days[row]):
            return (
                f"line {self.lines[row]}: {quote(cells[self.date_column])} is not a date (the "
                f"others are {self.date_spelling}). Correct or remove that line"
                + (", or change `date_order`." if self.is_order_stated else ".")
            )
        width = self.grid.widths[self.rows[row]]
        return (
            f"line {self.lines[row]}: the {width} cells of {quote(' | '.join(cells[:width]))} do "
            f"not match the columns. Give each line one cell for each label, and quote any value "
            f"that holds {self.grid.delimiter!r}; or set `delimiter` or `header_row`."
        )

    def cited(self, column: int, row: int) -> str:
        """A cell, as a message gives it."""
        return f"line {self.lines[row]}: {quote(self.cells(column)[row])}"

    def name(self, column: int) -> str:
        label = self.header.labels[column]
        return f"column {quote(label)}" if label else f"column {self.number(column)}"

    def number(self, column: int) -> int:
        """As a setting counts columns: from 1, across the whole file."""
        return self.grid.first_column + column + 1

    def cells(self, column: int) -> Cells:
        return self.grid.columns[column].take(self.rows)

    def examples(self, column: int) -> list[str]:
        """Return a few of the column's cells that are not missing; none only if all are."""
        if column not in self._examples:
            self._examples[column] = self._find_examples(column)
        return self._examples[column]

    def holds_numbers(self, column: int) -> bool:
        if column not in self._holds_numbers:
            self._holds_numbers[column] = any(map(is_number, self.examples(column)))
        return self._holds_numbers[column]

    def _find_examples(self, column: int) -> list[str]:
        cells = self.cells(column)
        if examples := [cell for cell in cells.sample() if not is_missing(cell)]:
            return examples
        present = [cell for cell in dict.fromkeys(cells) if not is_missing(cell)]
        return present[spread(len(present))]

    def numbers(self, column: int, *, alike_in_size: bool = True) -> Numbers:
        return read_numbers(
            self.cells(column), self.decimal, self.mark_from_context, alike_in_size=alike_in_size
        )

    def mark_from_context(self, example: str) -> DecimalMark | None:
        if self._mark_of_siblings:
            return self._mark_of_siblings
        if self.grid.delimiter == ";" and "," in example:
            return ","
        first_date = self.grid.columns[self.date_column][self.rows[0]]
        is_continental = "." in first_date[:3]
        if self.grid.delimiter == "," and "." in example and not is_continental:
            return "."
        return "." if example.lstrip("-+( ").startswith(("$", "£")) and "," in example else None

    @cached_property
    def _mark_of_siblings(self) -> DecimalMark | None:
        columns = (column for column in range(len(self.grid.columns)) if column != self.date_column)
        marks = {certain_mark(cell) for column in columns for cell in self.examples(column)}
        marks.discard(None)
        return marks.pop() if len(marks) == 1 else None


def read_grids(path: Readable, hints: TableHints) -> list[Grid]:
    """Return the one grid of a text file, or one for each sheet or JSON list."""
    return grids_of(read_content(path), hints)


def table_of(grids: list[Grid], hints: TableHints, *, is_daily: bool = True) -> Table:
    """A file's dated table. Errors leave it to the caller to name the file.

    Only in a table that `is_daily` can consecutive days tell the day from the month.
    """
    grid = only_grid(dated_grids(grids, hints))
    table = find_table(grid, hints, is_daily=is_daily)
    if grid.is_undecoded and UNDECODED in "".join(table.header.labels):
        raise unknown_encoding()
    return table


def dated_grids(grids: list[Grid], hints: TableHints) -> list[Grid]:
    """The grids that hold dated rows, or else the first, to say why it does not."""
    return [grid for grid in grids if len(grids) == 1 or _holds_series(grid, hints)] or grids[:1]


def only_grid(grids: list[Grid]) -> Grid:
    if len(grids) > 1:
        sheets = listing([grid.origin for grid in grids])
        raise InputError(f"{sheets} each hold dated rows. Set `sheet` to the one to read.")
    return grids[0]


def _holds_series(grid: Grid, hints: TableHints) -> bool:
    try:
        column = find_date_column(grid, hints)
    except InputError:
        return False
    rows = np.flatnonzero(DateColumn(grid.columns[column]).resembles_date).tolist()
    beside = (
        [*cells[:column], *cells[column + 1 :]] for cells in map(grid.row, rows[spread(len(rows))])
    )
    return sum(any(map(is_number, cells)) for cells in beside) > 1


def find_table(grid: Grid, hints: TableHints, *, is_daily: bool = True) -> Table:
    date_column = find_date_column(grid, hints)
    column = DateColumn(grid.columns[date_column])
    stated = stated_header(grid, hints)
    dated = column.resembles_date.copy()
    if stated is not None:
        dated[: stated + 1] = False
    if not dated.any():
        raise NoTableError(
            f"column {grid.first_column + date_column + 1} holds no dates such as 2024-01-31. "
            "Change `date_column` or `header_row`, or write the dates that way."
        )
    first = find_first_row(grid, date_column, dated)
    header = find_header(grid, date_column, first, stated)
    rows, skipped = _data_rows(grid, header, date_column, dated, first)
    header = _allow_for_row_names(grid, header, date_column, rows)
    dates = column.read(rows, hints.date_order, is_daily=is_daily)

    where = "no header" if header.row is None else f"header on line {grid.lines[header.row]}"
    if not grid.lines[0]:
        where = "a line for each record"
    notes = [
        f"{grid.origin}, {where}",
        f"{len(rows)} rows on lines {grid.lines[rows[0]]} to {grid.lines[rows[-1]]}",
        f"dates from column {grid.first_column + date_column + 1}, read as {dates.spelling}",
    ]
    if skipped:
        example = quote(" ".join(grid.row(skipped[0])))
        notes.append(
            f"left out {len(skipped)} footer or comment line(s), "
            f"from line {grid.lines[skipped[0]]}: {example}"
        )
    misaligned = _misaligned(grid, header, date_column, rows)
    if grid.overlong is not None:
        misaligned |= grid.overlong[rows]
    return Table(
        grid, header, date_column, rows, dates.days, dates.spelling, misaligned, hints.decimal,
        tuple(notes), column.stamps(rows), hints.date_order is not None,
    )  # fmt: skip


def _data_rows(
    grid: Grid, header: Header, date_column: int, dated: Flags, first: int
) -> tuple[Integers, list[int]]:
    """Return the rows of data, damaged ones included, and the footers and comments left out."""
    is_data = dated.copy()
    is_data[:first] = False
    last = np.flatnonzero(dated)[-1]
    labels = [label.casefold() for label in header.labels]
    skipped = []
    for row in (first + np.flatnonzero(~dated[first:])).tolist():
        cells = grid.row(row)
        if all(map(is_missing, cells)) or [cell.casefold() for cell in cells] == labels:
            continue
        is_comment = cells[0].startswith("#") and not any(map(is_number, cells))
        if is_comment or (row > last and not resembles_data(cells, date_column)):
            skipped.append(row)
        else:
            is_data[row] = True
    return np.flatnonzero(is_data), skipped


def _allow_for_row_names(grid: Grid, header: Header, date_column: int, rows: Integers) -> Header:
    """Move the labels one to the right where the first column has none, as R writes tables."""
    if header.row is None or (grid.widths[rows] != grid.widths[header.row] + 1).any():
        return header
    first = read_label(header.labels[0])
    if date_column == 0:
        is_shifted = not first.date_rank and first.role != Role.UNKNOWN
    else:
        is_shifted = read_label(header.labels[date_column - 1]).date_rank > 1
    if is_shifted and grid.row(rows[0])[grid.widths[header.row]]:
        return replace(header, labels=["", *header.labels[:-1]])
    return header


def _misaligned(grid: Grid, header: Header, date_column: int, rows: Integers) -> Flags:
    """Flag the rows whose cells may have slipped, as after an unquoted 1,234.50."""
    flags = np.zeros(len(rows), bool)
    if grid.delimiter is None:
        return flags
    widths = grid.widths[rows]
    is_even = bool((widths == widths[0]).all())
    usual = int(widths[0]) if is_even else Counter(widths.tolist()).most_common(1)[0][0]
    labelled = [index + 1 for index, label in enumerate(header.labels) if label]
    expected = max(*labelled, date_column + 1) if labelled else usual

    def filled(column: int) -> Flags:
        return np.array([not is_missing(cell) for cell in grid.columns[column].take(rows)])

    # No number holds a semicolon or a tab, so an unlabelled column in every row is harmless there.
    if grid.delimiter in ", " or not is_even:
        for column in range(expected, int(widths.max())):
            flags |= filled(column)
    if is_even:
        # Rows that are all shorter than the header leave it open which column is absent.
        return flags | (usual < expected)
    if (long := widths > max(usual, expected)).any() and not filled(expected - 1)[~long].all():
        flags |= long
    # Some programs drop the empty cells that end a row. One short row alone has lost something.
    short = (widths < expected) & (widths > date_column + 1)
    return flags | short if short.sum() == 1 else flags
