"""Reading many series' rows as arrays, in one query."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from storage.disk.database import Database

_MICROSECONDS_A_DAY = 86_400_000_000


def fetch_groups(
    db: Database, sql: str, parameters: list[Any], count: int
) -> list[dict[str, NDArray[Any]]]:
    """Split a result on its `position` column, which runs from 1 to `count`, keeping row order."""
    result = {
        name: _plain(column) for name, column in db.execute(sql, parameters).fetchnumpy().items()
    }
    position = result.pop("position")
    if (position[1:] < position[:-1]).any():
        order = np.argsort(position.astype(np.min_scalar_type(count)), kind="stable")
        result, position = {name: column[order] for name, column in result.items()}, position[order]
    bounds = np.searchsorted(position, np.arange(1, count + 2)).tolist()
    return [
        {name: column[start:end] for name, column in result.items()}
        for start, end in pairwise(bounds)
    ]


def _plain(column: Any) -> NDArray[Any]:
    """Nulls become NaN, NaT or "", and timestamps become days."""
    values = np.ma.getdata(column)
    if is_date := values.dtype.kind == "M":
        # Several times faster than numpy's own cast.
        ticks = values.astype("datetime64[us]", copy=False).view(np.int64)
        values = (ticks // _MICROSECONDS_A_DAY).view("datetime64[D]")
    if np.ma.is_masked(column):
        values[column.mask] = (
            np.datetime64("NaT", "D") if is_date else "" if values.dtype == object else np.nan
        )
    return np.asarray(values)
