"""One checked series out of some rows of a table."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from jobs.files import databases
from jobs.files.bars import BarReader
from jobs.files.dating import own_days
from jobs.files.hints import FileHints
from jobs.files.layout import Source
from jobs.files.returns import compound, find_convention, resemble_returns
from jobs.files.tables.numbers import Numbers, is_error
from jobs.files.tables.table import Table
from jobs.files.tables.truncation import CUT_SHORT, is_cut_short
from monitor.arrays import Days, Floats, Integers
from monitor.errors import InputError
from monitor.prices.market import Calendar

_SPACINGS = ((80, "quarterly or sparser"), (25, "monthly"), (5, "weekly"))  # by days between rows


@dataclass(frozen=True, eq=False)
class FileSeries:
    symbol: str
    days: Days  # ascending, each once
    close: Floats  # the preferred price, or an index compounded from returns
    quoted: Floats  # the unadjusted close where the file has one, else `close`
    blank_days: Days  # dated rows without a price
    tick: float  # the rounding step of the prices as written; 0 at full precision
    _read_bars: Callable[[], Floats | None] | None = field(default=None, repr=False)
    # Each day's line in the file, where that line alone gives its day and its price.
    lines: Integers | None = field(default=None, repr=False)

    @cached_property
    def bars(self) -> Floats | None:
        """A row of open, high and low for each day, on the basis of `quoted`; NaN where blank."""
        return self._read_bars() if self._read_bars else None


class SeriesBuilder:
    """Reads a source's columns once, for however many series they hold."""

    def __init__(self, table: Table, source: Source, hints: FileHints, bars: BarReader) -> None:
        self._table, self._source, self._bars = table, source, bars
        written, self._hints = databases.coded_returns(
            table, source.field, table.numbers(source.column), hints
        )
        self._close = self._quoted = databases.unsigned(source.field, written)
        self._columns = {source.column: self._close}
        self.notes = [f"decimal mark '{written.mark}'"]
        if self._close is not written:
            self.notes.append("a negative price is a midpoint of quotes, so its size is taken")
        if source.quoted_column is not None:
            self._quoted = self._columns[source.quoted_column] = table.numbers(source.quoted_column)
        elif (column := databases.split_factor_column(table, source.field)) is not None:
            self._columns[column] = table.numbers(column)
            self._close = databases.divided(self._quoted, self._columns[column])
            self.notes.append(f"adjusted for splits by {table.name(column)}")

    def build(self, symbol: str, rows: Integers, calendar: Calendar | None = None) -> FileSeries:
        table, column = self._table, self._source.column
        if (faulty := table.faulty[rows]).any():
            raise InputError(table.fault(rows[faulty.argmax()]))
        for each, numbers in self._columns.items():
            self._check_readable(each, numbers, rows)

        numbers = self._close
        if (is_blank := np.isnan(numbers.values[rows])).all():
            numbers = self._quoted  # a long table may adjust only some of its series
            is_blank = np.isnan(numbers.values[rows])
        if is_blank.all():
            raise InputError(f"{table.name(column)} has no values. Fill it, or set `column`.")
        dated = self._days(rows, calendar)
        priced, days = self._one_a_day(rows[~is_blank], dated[~is_blank])
        if numbers is self._close and is_cut_short(
            table, column, self._columns[column], rows[~is_blank]
        ):
            raise InputError(f"{self._cell(column, rows[-1])} {CUT_SHORT}")
        close = numbers.values[priced]
        blank_days = _other_days(dated[is_blank], days)
        if self._hints.frequency is None:
            _check_daily(days)
        if self._hints.kind == "returns":
            return self._from_returns(symbol, priced, days, blank_days)
        if self._hints.kind is None and resemble_returns(close):
            raise InputError(
                "the values keep changing sign, so they look like returns, not prices. "
                'Set `kind` to "returns", or to "prices" if they are prices.'
            )
        quoted = self._quoted.values[priced]
        tick = float(numbers.steps[priced].min())
        quoted = np.where(np.isnan(quoted), close, quoted)
        read_bars = partial(self._bars.read, self._source, priced, quoted)
        lines = None if table.stamps else table.grid.lines[table.rows[priced]]
        return FileSeries(symbol, days, close, quoted, blank_days, tick, read_bars, lines)

    def _days(self, rows: Integers, calendar: Calendar | None) -> Days:
        written, stamps = self._table.days[rows], self._table.stamps
        if stamps is None:
            return written
        days = own_days(written, stamps.minutes[rows], stamps.is_utc, calendar)
        if (days != written).any():
            self.notes.append("time stamps moved by a day, to fall on trading days")
        return days

    def _check_readable(self, column: int, numbers: Numbers, rows: Integers) -> None:
        """A spreadsheet's error is no price, in text as in a workbook."""
        for row in rows[numbers.unreadable[rows]].tolist():
            if not is_error(self._table.grid.columns[column][self._table.rows[row]]):
                raise InputError(
                    f"{self._cell(column, row)} in {self._table.name(column)} is not a number "
                    f"with the decimal mark '{numbers.mark}'. Correct or empty the cell, or set "
                    "`decimal` or `column`."
                )

    def _cell(self, column: int, row: int) -> str:
        return self._table.cited(column, row)

    def _one_a_day(self, rows: Integers, days: Days) -> tuple[Integers, Days]:
        """Sort the rows by day and drop repeats, which must agree."""
        if (np.diff(days.view(np.int64)) > 0).all():
            return rows, days
        order = np.argsort(days.view(np.int64), kind="stable")
        rows, days = rows[order], days[order]
        repeats = days[1:] == days[:-1]
        for column, numbers in self._columns.items():
            values = numbers.values[rows]
            conflicts = repeats & ((values[1:] < values[:-1]) | (values[1:] > values[:-1]))
            if conflicts.any():
                one, other = rows[conflicts.argmax() :][:2]
                raise InputError(
                    f"{days[conflicts.argmax()]} has conflicting rows ({self._cell(column, one)}; "
                    f"{self._cell(column, other)}). Keep one row a day, or set `symbol_column` if "
                    "they belong to different series."
                )
        if repeats.any():
            self.notes.append("repeated rows counted once")
        is_first = np.insert(~repeats, 0, True)
        return rows[is_first], days[is_first]

    def _from_returns(
        self, symbol: str, rows: Integers, days: Days, blank_days: Days
    ) -> FileSeries:
        values = self._close.values[rows]
        convention = find_convention(
            values, self._source.field, self._close.has_percent_sign, self._hints
        )
        index = compound(values, convention)
        if (broken := ~(np.isfinite(index) & (index > 0))).any():
            raise InputError(
                f"{self._cell(self._source.column, rows[broken.argmax() - 1])} is impossible among "
                f"{convention}. Correct the cell, or those settings."
            )
        self.notes.append(str(convention))
        base = np.busday_offset(days[:1], -1, roll="forward")
        days = np.concatenate([base, days])
        return FileSeries(symbol, days, index, index, blank_days[blank_days > days[1]], 0.0)


def _other_days(days: Days, known: Days) -> Days:
    """As `np.setdiff1d`, which is far slower because it cannot tell that `known` ascends."""
    days = np.sort(days[known.take(known.searchsorted(days), mode="clip") != days])
    return days.compress(np.append(True, days[1:] != days[:-1])[: len(days)])


def _check_daily(days: Days) -> None:
    gaps = np.diff(days.view(np.int64))
    if len(gaps) < 2:
        return
    for least, spacing in _SPACINGS:
        if np.count_nonzero(gaps >= least) > len(gaps) / 2:
            raise InputError(
                f"the data looks {spacing}: most rows are {least} or more days apart. Export daily "
                'data, correct `date_order`, or set `frequency` to "daily" if it seldom trades.'
            )
