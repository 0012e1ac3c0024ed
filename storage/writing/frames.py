"""Rows as typed columns, which DuckDB takes many times faster than Python's objects."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from monitor.arrays import as_days
from storage.disk.database import Database

# Text with few values. JSON must not be among it: DuckDB would take a category for a string.
_CATEGORIES = {"series", "source", "model", "holding", "origin", "zone", "fit_id", "currency"}
_NUMBERS: dict[frozenset[type], type] = {
    frozenset({float}): np.float64,
    frozenset({float, type(None)}): np.float64,  # DuckDB takes NaN for a null
    frozenset({int}): np.int64,
    frozenset({bool}): np.bool_,
}


def frame_of(rows: Sequence[Any]) -> pd.DataFrame:
    """Of named tuples or dataclasses of one type. A column of nulls is left out."""
    names = vars(type(rows[0]))["__match_args__"]
    values = rows if isinstance(rows[0], tuple) else map(attrgetter(*names), rows)
    columns = zip(names, zip(*values, strict=True), strict=True)
    return pd.DataFrame(
        {
            name: _typed(name, own)
            for name, own in columns
            if own[0] is not None or own.count(None) < len(own)
        },
        copy=False,
    )


def category(texts: Iterable[str | None]) -> Any:
    known: dict[str | None, int] = dict.fromkeys(texts := list(texts), -1)
    names = [name for name in known if name is not None]
    known.update(zip(names, range(len(names)), strict=True))
    codes = np.fromiter(map(known.__getitem__, texts), np.int32, len(texts))
    return pd.Categorical.from_codes(codes, pd.Index(names, dtype=object), validate=False)


def insert_frame(
    db: Database, table: str, frame: pd.DataFrame, run_id: int, clause: str = ""
) -> None:
    # DuckDB infers a column's type from a sample, which may hold nothing but nulls.
    db.execute(f"SET pandas_analyze_sample = {len(frame)}")
    # It finds `frame` by name. A registered one would stay in memory until the transaction ends.
    db.execute(f"INSERT INTO {table} BY NAME SELECT ? AS run_id, * FROM frame {clause}", [run_id])


def _typed(name: str, values: tuple[Any, ...]) -> Any:
    if name in _CATEGORIES:
        return category(values)
    kinds = frozenset(map(type, values))
    if kinds in _NUMBERS:
        return np.array(values, _NUMBERS[kinds])
    if kinds == {date}:
        return as_days(values)
    if kinds == {datetime}:
        codes, moments = pd.factorize(np.fromiter(values, object, len(values)))
        return pd.DatetimeIndex(moments)[codes]
    return list(values)
