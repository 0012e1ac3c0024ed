"""Reading many series' rows as arrays, in one query."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from storage.database import Database


def fetch_groups(
    db: Database, sql: str, parameters: list[Any], count: int
) -> list[dict[str, NDArray[Any]]]:
    """Split a result on its `position` column, which runs from 1 to `count`, keeping row order."""
    result = {
        name: _plain(column) for name, column in db.execute(sql, parameters).fetchnumpy().items()
    }
    position = result.pop("position")
    order = np.argsort(position, kind="stable")
    bounds = np.searchsorted(position[order], np.arange(1, count + 2))
    return [
        {name: column[order[start:end]] for name, column in result.items()}
        for start, end in pairwise(bounds)
    ]


def _plain(column: Any) -> NDArray[Any]:
    """Nulls become NaN or NaT, and timestamps become days."""
    is_date = column.dtype.kind == "M"
    if isinstance(column, np.ma.MaskedArray):
        column = column.filled(np.datetime64("NaT") if is_date else np.nan)
    return np.asarray(column, dtype="datetime64[D]" if is_date else None)
