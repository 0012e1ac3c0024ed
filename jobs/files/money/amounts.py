"""What the readers of positions, P&L and VaR share: columns of amounts, one row a day."""

import re
from collections.abc import Iterable

import numpy as np

from jobs.files.money.hints import MoneyHints, setting
from jobs.files.tables.labels import find_columns
from jobs.files.tables.numbers import is_number
from jobs.files.tables.shapes import STORED_NUMBER, find_shapes
from jobs.files.tables.table import Table
from jobs.files.tables.truncation import CUT_SHORT, NEIGHBOURS, is_cut_short
from monitor.arrays import Floats, Integers
from monitor.errors import InputError


def other_columns(table: Table) -> list[int]:
    """All but the dates, row numbers before them, and columns with no label and no content."""

    def is_kept(column: int, label: str) -> bool:
        if label and not re.match(r"unnamed:|#\W*$", label.casefold()):
            return True
        is_numbering = column < table.date_column and table.holds_numbers(column)
        return bool(table.examples(column)) and not is_numbering

    labels = enumerate(table.header.labels)
    return [c for c, label in labels if c != table.date_column and is_kept(c, label)]


def holds_words(table: Table, column: int) -> bool:
    """Unlike a column of badly written numbers, which is an error."""
    examples = table.examples(column)
    return bool(examples) and not any(map(str.isdigit, "".join(examples)))


def named_column(table: Table, wanted: str, key: str) -> int:
    found = [c for c in find_columns(table.header.labels, wanted, key) if c != table.date_column]
    if len(found) != 1:
        raise InputError(
            f"`{key}` names {'several columns' if found else 'the dates'}. Set it to the number of "
            "the column, counted from 1."
        )
    return found[0]


def reference(table: Table, column: int) -> str | int:
    """What a setting must say to name this column."""
    labels = [label.casefold() for label in table.header.labels]
    is_clear = labels[column] and labels.count(labels[column]) == 1 and labels[column] != "none"
    return table.header.labels[column] if is_clear else column + 1


def choices(table: Table, key: str, columns: Iterable[int]) -> str:
    return " or ".join(setting(key, reference(table, column)) for column in [*columns][:4])


def read_amounts(
    table: Table, column: int, unit: str, scale: float = 1, *, is_daily: bool = False
) -> Floats:
    """NaN where a cell is blank. If `is_daily`, each row is the same figure on another day."""
    numbers = table.numbers(column, alike_in_size=False)
    if numbers.unreadable.any():
        raise InputError(
            f"{_cell(table, column, int(numbers.unreadable.argmax()))} is not a number with the "
            f"decimal mark '{numbers.mark}'. Correct the cell, or set `decimal`."
        )
    rows = np.flatnonzero(~np.isnan(numbers.values))
    if len(rows) > NEIGHBOURS and is_cut_short(table, column, numbers, rows, is_level=is_daily):
        raise InputError(f"{_cell(table, column, rows[-1])} {CUT_SHORT}")
    if numbers.has_percent_sign:
        raise percentages(table, column, unit)
    if scale == 1:
        return numbers.values
    # 1.1 thousand must equal 1,100 exactly, since a loss equal to the VaR is no hit.
    return np.array([float(f"{value * scale:.15g}") for value in numbers.values.tolist()])


def _cell(table: Table, column: int, row: int) -> str:
    return f"{table.cited(column, row)} in {table.name(column)}"


def figures_in(table: Table, column: int) -> Floats:
    """For a column that is only evidence, and so is never the cause of an error."""
    try:
        return table.numbers(column, alike_in_size=False).values
    except InputError:
        return np.full(len(table.rows), np.nan)


def percentages(table: Table, column: int, unit: str) -> InputError:
    return InputError(f"{table.name(column)} holds percentages. Give {unit} instead.")


def scale_of(name: str, stated: float | None, hints: MoneyHints) -> float:
    if stated is not None and np.isnan(stated) and hints.scale is None:
        raise InputError(
            f"the unit of {name} is unclear. Set `scale = 1000` for thousands, `scale = 1000000` "
            "for millions, or `scale = 1`."
        )
    return (hints.scale or 1) if stated is None or np.isnan(stated) else stated


def times(scale: float) -> str:
    return "" if scale == 1 else f" × {scale:,.10g}"


def shapes_in(table: Table, column: int) -> list[str]:
    return find_shapes(table.cells(column)).distinct


def decimal_mark(table: Table, columns: Iterable[int]) -> str | None:
    """None unless a figure has a mark that could be taken the other way."""
    for column in columns:
        written = (shape for shape in shapes_in(table, column) if STORED_NUMBER not in shape)
        if any(is_number(shape) and re.search("[.,]0", shape) for shape in written):
            return table.numbers(column, alike_in_size=False).mark
    return None


def one_row_a_day(table: Table, amounts: Floats) -> Integers:
    """The rows in order of date, without repeats, which must agree in every column of `amounts`."""
    rows = np.argsort(table.days, kind="stable")
    repeats = table.days[rows[1:]] == table.days[rows[:-1]]
    for place in np.flatnonzero(repeats):
        one, other = rows[place : place + 2]
        if not np.array_equal(amounts[one], amounts[other], equal_nan=True):
            raise InputError(
                f"{table.days[one]} has conflicting rows (lines {table.lines[one]} and "
                f"{table.lines[other]}). Keep one row a day{or_where(table, one, other)}."
            )
    return rows.compress(np.insert(~repeats, 0, True))


def or_where(table: Table, one: int, other: int) -> str:
    """Advice to choose between two rows by the first text, such as a desk, that parts them."""
    for column in other_columns(table):
        cells = [table.cells(column)[row].strip() for row in (one, other)]
        if all(cells) and cells[0] != cells[1] and not any(map(is_number, cells)):
            ways = (setting("where", {reference(table, column): cell}) for cell in cells)
            return f", or choose rows with {' or '.join(ways)}"
    return ""
