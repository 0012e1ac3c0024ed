"""A table of daily P&L and VaR, with the terms of each column: wherever the file states them."""

import re
from dataclasses import replace
from functools import cached_property

import numpy as np

from jobs.files.money import dating
from jobs.files.money import money_words as known
from jobs.files.money.amounts import (
    holds_words,
    other_columns,
    percentages,
    read_amounts,
    scale_of,
    shapes_in,
    times,
)
from jobs.files.money.each_file import Opened
from jobs.files.money.hints import Expected, MoneyHints, setting
from jobs.files.money.terms import Terms, agree, label_words, read_terms, title_terms
from jobs.files.tables.grid import Grid
from jobs.files.tables.header import NoTableError
from jobs.files.tables.labels import listing, quote
from jobs.files.tables.numbers import is_missing, is_number
from jobs.files.tables.table import Table, table_of
from monitor.arrays import Floats
from monitor.errors import InputError

MONEY = "amounts of money"
_FIGURES = known.VAR.union(
    known.SHORTFALL, known.PNL, known.RESULT, known.LOSS, known.ACTUAL, known.HYPOTHETICAL
)
_TITLE_ROWS = 50


class DeskTable:
    def __init__(self, file: Opened, hints: MoneyHints, expected: Expected) -> None:
        self.hints, self.expected = hints, expected
        self.dated = _dated(file, hints)
        whole = self.dated.table
        self.labels = {column: _whole_label(whole, column) for column in other_columns(whole)}
        self.table = dating.sound_rows(dating.only_where(whole, hints))
        self.titles = title_terms(self.dated.titles)

    @cached_property
    def figures(self) -> dict[int, Terms]:
        """The columns that may hold amounts, each with what its own label says."""
        return {
            column: replace(
                terms := read_terms(label),
                is_relative=terms.is_relative or "%" in "".join(self.table.examples(column)),
            )
            for column, label in self.labels.items()
            if not holds_words(self.table, column) and not self._describes(column)
        }

    def terms(self, column: int) -> Terms:
        return self.figures.get(column) or read_terms(self.labels.get(column, ""))

    def name(self, column: int) -> str:
        label = self.labels.get(column)
        return f"column {quote(label)}" if label else self.table.name(column)

    def read(self, column: int) -> tuple[Floats, str]:
        """The column in whole units of money, and how it was read."""
        terms = self.terms(column)
        if terms.is_relative or (self.titles.is_relative and not terms.currency):
            raise percentages(self.table, column, MONEY)
        scale, currency = self._scale(column), self.currency(column)
        if currency and self.expected.currency and not agree(currency, self.expected.currency):
            code = setting("currency", "USD" if currency == "$" else currency)
            raise InputError(
                f"{self.name(column)} is in {currency}, but the portfolio is in "
                f"{self.expected.currency}. Convert the column, or give the portfolio {code}."
            )
        how = self.name(column) + times(scale) + (f" in {currency}" if currency else "")
        return read_amounts(self.table, column, MONEY, scale, is_daily=True), how

    def currency(self, column: int) -> str | None:
        terms = self.terms(column)
        found = {terms.currency} | {read_terms(s).currency for s in shapes_in(self.table, column)}
        if found == {None} and not terms.words & {"base", "reporting"}:
            for other in self._columns_of(known.CURRENCY_COLUMN):
                found |= {read_terms(cell).currency for cell in self._values(other)}
        codes = sorted(code for code in found if code)
        if not all(agree(code, codes[-1]) for code in codes):
            raise InputError(
                f"{self.name(column)} mixes currencies ({listing(codes)}). Convert it into one."
            )
        return codes[-1] if codes else self.titles.currency

    def stated_risk(self, column: int) -> tuple[Terms, str]:
        """A VaR's level and horizon: by its label, else by other columns, else by a title."""
        own = self.terms(column)
        if own.level is not None and own.days is not None:
            return own, "its label"
        levels, horizons, places = {own.level}, {own.days}, ["its label"]
        stating = filter(self._describes, self._columns_of(known.LEVEL_COLUMN))
        for other in stating if own.level is None else ():
            levels |= {read_terms(f"VaR {cell}").level for cell in self._values(other)}
            places.append(self.name(other))
        for other in self._columns_of(known.HORIZON_COLUMN) if own.days is None else ():
            cells = (f"{cell}d" if is_number(cell) else cell for cell in self._values(other))
            horizons |= {read_terms(cell).days for cell in cells}
            places.append(self.name(other))
        if (levels == {None} and self.titles.level) or (horizons == {None} and self.titles.days):
            places.append("the title")
        # Of several, the one that does not fit is the one to report.
        level = max(filter(None, levels), key=lambda x: x != self.expected.level, default=None)
        days = max(filter(None, horizons), default=self.titles.days)
        place = " or ".join(places[1:] if own.level is own.days is None else places)
        return replace(own, level=level or self.titles.level, days=days), place

    def span_column(self) -> int | None:
        """One that says of some rows that they cover more than a day, as "MTD" does."""
        for column in self._columns_of(known.HORIZON_COLUMN | {"period", "frequency"}):
            said = map(read_terms, self._values(column))
            if any(
                terms.words & known.RUNNING or terms.days in known.PERIODS.values()
                for terms in said
            ):
                return column
        return None

    def sign_column(self) -> int | None:
        """One that says which amounts are losses, as "Dr" and "Cr" do."""
        signs = self._columns_of(frozenset({"sign", "segno", "vorzeichen"}))
        return next((column for column in signs if len(self._values(column)) > 1), None)

    def _scale(self, column: int) -> float:
        terms = self.terms(column)
        if terms.scale is not None or self.hints.scale is not None:
            return scale_of(self.name(column), terms.scale, self.hints)
        if (stated := self._scale_in_a_column() or self.titles.scale) is not None:
            return scale_of(self.name(column), stated, self.hints)
        for other, its in self.figures.items():
            is_figure = its.words & _FIGURES and not its.words & (known.ASIDE | known.RUNNING)
            if is_figure and its.scale and not terms.currency:
                raise InputError(
                    f"{self.name(other)} states a unit, such as thousands, and {self.name(column)} "
                    f"none. Set `scale = 1` if that is in whole units, or else the factor, such as "
                    "`scale = 1000`."
                )
        return 1

    def _scale_in_a_column(self) -> float | None:
        for column in self._columns_of(known.UNIT_COLUMN):
            cells = self._values(column)
            scales = {read_terms(f"({cell}").scale for cell in cells if not is_number(cell)}
            if any(re.fullmatch(r"1(\W?000)+", cell) for cell in cells):
                scales.add(None if label_words(self.labels[column]) == {"units"} else np.nan)
            if scales - {None}:
                return scales.pop() if len(scales) == 1 else np.nan
        return None

    def _describes(self, column: int) -> bool:
        """A "VaR level" may be 99%, or the VaR itself."""
        if column in self._columns_of(known.LEVEL_COLUMN):
            return all(read_terms(f"VaR {cell}").level for cell in self.table.examples(column))
        return column in self._columns_of(known.HORIZON_COLUMN)

    def _columns_of(self, core: frozenset[str]) -> list[int]:
        plain = known.FILLER | {"var", "pnl", "days", "interval", "code", "reporting", "base"}
        labelled = ((column, read_terms(label)) for column, label in self.labels.items())
        return [c for c, terms in labelled if terms.is_only(core, plain) and not terms.level]

    def _values(self, column: int) -> set[str]:
        return {cell.strip() for cell in self.table.cells(column)} - {""}


def _whole_label(table: Table, column: int) -> str:
    """With the cells stacked over or under it, such as a row of units."""
    if table.header.row is None:
        return ""
    own, grid = table.header.labels[column], table.grid
    above = grid.row(table.header.row - 1)[: column + 1] if _is_stacked_above(table) else [""]
    # A merged cell has its text in its first column alone, and "99%" is no label by itself.
    merged = above[-1] if label_words(own) or not own else next(filter(None, above[::-1]), "")
    below = (
        grid.columns[column][row].strip() for row in range(table.header.row + 1, table.rows[0])
    )
    return " ".join([merged, own, *(cell for cell in below if not is_missing(cell))]).strip()


def _is_stacked_above(table: Table) -> bool:
    if not table.header.row:
        return False
    above = table.grid.row(table.header.row - 1)
    filled = [cell for cell in above[1:] if cell]
    is_short = len(filled) > 1 or (len(filled) == 1 and len(filled[0].split()) <= 2)
    return is_short and not above[0] and not above[table.date_column]


def _dated(file: Opened, hints: MoneyHints) -> dating.Dated:
    if not dating.uses_stated_date(hints):
        try:
            table = table_of(file.grids, hints.for_grid())
        except NoTableError:
            if not any(_header_of_figures(grid) is not None for grid in file.grids):
                raise
        else:
            if hints.date_column is None:
                table = _by_its_own_dates(table, hints)
            # A VaR of 15000 in the first column would pass for a spreadsheet's date.
            said = label_words(table.header.labels[table.date_column])
            if (
                not said & _FIGURES
                or said & known.DAY
                or not table.holds_numbers(table.date_column)
            ):
                return dating.Dated(table, _titles(table))
    for grid in file.grids:
        if (header := _header_of_figures(grid)) is not None:
            below = range(header + 1, len(grid.lines))
            rows = [row for row in below if any(map(is_number, grid.row(row)))]
            around = [*range(header), *range(rows[-1] + 1, len(grid.lines))]
            titles = [dating.line_of(grid, row) for row in around]
            if stated := dating.date_around(titles, file.name, hints):
                return dating.dated_by(stated, grid, [header, *rows], titles, hints)
    raise dating.undated()


def _by_its_own_dates(table: Table, hints: MoneyHints) -> Table:
    labels = table.header.labels
    own = dating.own_date_column(labels, lambda column: table.cells(column).sample())
    if own is None or dating.date_rank(labels[own]) <= dating.date_rank(labels[table.date_column]):
        return table
    return table_of([table.grid], hints.for_grid(date_column=own + 1))


def _header_of_figures(grid: Grid) -> int | None:
    for row in range(min(len(grid.lines) - 1, _TITLE_ROWS)):
        cells = grid.row(row)
        is_labels = any(label_words(cell) & _FIGURES for cell in cells)
        if is_labels and not any(map(is_number, cells)) and any(map(is_number, grid.row(row + 1))):
            return row
    return None


def _titles(table: Table) -> list[str]:
    top = table.rows[0] if table.header.row is None else table.header.row - _is_stacked_above(table)
    below = range(table.rows[-1] + 1, len(table.grid.lines))
    # A line between the header and the figures may be a title as well as a row of units.
    between = [row for row in range(top + 1, table.rows[0]) if not any(table.grid.row(row)[1:])]
    rows = [*range(top)[:_TITLE_ROWS], *between, *below[:_TITLE_ROWS]]
    return [dating.line_of(table.grid, row) for row in rows]
