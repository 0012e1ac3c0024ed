"""Noticing a file that ends inside a number, as one does while it is still being written."""

import numpy as np

from jobs.files.tables.numbers import Numbers
from jobs.files.tables.table import Table
from monitor.arrays import Floats, Integers

NEIGHBOURS = 20
CUT_SHORT = (
    "ends the file and looks cut short. "
    "Download or save the file again. If the value is whole, end its line."
)
# Times the mean absolute move: about three standard deviations.
_ORDINARY = 4


def is_cut_short(
    table: Table, column: int, numbers: Numbers, rows: Integers, *, is_level: bool = True
) -> bool:
    """`rows` are one series' rows with a value, in the file's order.

    Many whole files lack a final line end, so the number itself has to look unfinished.
    Its size tells only if it `is_level`, like a price, and so should be near the one before it.
    """
    grid, last = table.grid, rows[-1]
    is_last_cell = table.rows[last] == len(grid.lines) - 1 and column == grid.widths[-1] - 1
    if not (grid.is_open_ended and is_last_cell and len(rows) > 2):
        return False
    before, step = rows[:-1][-NEIGHBOURS:], numbers.steps[last]
    steps, cells = numbers.steps[rows[:-1]], table.cells(column)
    is_shorter = len(steps) >= NEIGHBOURS and 0 < steps.min() == steps.max() < min(step, 0.1)
    if is_shorter and any(cells[row].rstrip().endswith("0") for row in rows[:-1]):
        return True  # the only one without the column's fixed number of decimals
    return is_level and _more_digits_would_explain(
        numbers.values[before], numbers.values[last], step
    )


def _more_digits_would_explain(before: Floats, value: float, step: float) -> bool:
    """True of an extraordinary fall that would be an ordinary day, had the number gone on."""
    if before.min() <= 0 or value < 0:
        return False
    reach = np.exp(_ORDINARY * np.abs(np.diff(np.log(before))).mean())
    low, high = before[-1] / reach, before[-1] * reach
    scales = 10.0 ** np.arange(10 if step == 1 and value else 1)
    return bool(value < low and np.any((value * scales <= high) & ((value + step) * scales > low)))
