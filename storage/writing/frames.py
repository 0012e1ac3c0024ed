"""Rows as arrays, which DuckDB takes many times faster than Python's objects."""

from collections.abc import Sequence
from datetime import date, datetime
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import as_days
from storage.disk.database import Database


class Coded(NamedTuple):
    """Each row's text, by its place among `texts` from 1. A null is 0."""

    codes: NDArray[np.int32]
    texts: list[str]

    def repeat(self, counts: Any) -> "Coded":
        return Coded(self.codes.repeat(counts), self.texts)


Frame = dict[str, NDArray[Any] | Coded]  # NaN and NaT are nulls, and so is a column left out


def frame_of(rows: Sequence[Any]) -> Frame:
    """Of named tuples or dataclasses of one type."""
    names = vars(type(rows[0]))["__match_args__"]
    values = rows if isinstance(rows[0], tuple) else map(attrgetter(*names), rows)
    return {
        name: column_of(own)
        for name, own in zip(names, zip(*values, strict=True), strict=True)
        if own[0] is not None or own.count(None) < len(own)
    }


def column_of(values: Sequence[Any]) -> NDArray[Any] | Coded:
    """Counts and flags go as floats, which can be null, and DuckDB casts them back."""
    sample = next((value for value in values if value is not None), "")
    if not isinstance(sample, str | date):
        return np.array(values, np.float64)
    known: dict[Any, int] = dict.fromkeys(values, 0)
    distinct = [value for value in known if value is not None]
    known.update(zip(distinct, range(1, len(distinct) + 1), strict=True))
    codes = np.fromiter(map(known.__getitem__, values), np.int32, len(values))
    if isinstance(sample, str):
        return Coded(codes, distinct)
    moments = (
        np.array(distinct, "datetime64[us]") if isinstance(sample, datetime) else as_days(distinct)
    )
    return np.append(np.datetime64("NaT", "us"), moments)[codes]


def insert_frame(db: Database, table: str, columns: Frame, run_id: int, clause: str = "") -> None:
    picked: list[str] = []
    texts: list[list[str]] = []
    for name, column in columns.items():
        picked.append(
            f'(?::VARCHAR[])["{name}"] AS "{name}"' if isinstance(column, Coded) else f'"{name}"'
        )
        texts += [column.texts] if isinstance(column, Coded) else []
    # DuckDB finds it by name. A registered one would stay in memory until the transaction ends.
    frame = arrays_of(columns)  # noqa: F841
    rows = f"(SELECT {', '.join(picked)} FROM frame)"
    db.execute(
        f"INSERT INTO {table} BY NAME SELECT ? AS run_id, * FROM {rows} {clause}", [run_id, *texts]
    )


def arrays_of(columns: Frame) -> dict[str, NDArray[Any]]:
    arrays = {n: own.codes if isinstance(own, Coded) else own for n, own in columns.items()}
    return {
        n: own.astype("datetime64[us]", copy=False) if own.dtype.kind == "M" else own
        for n, own in arrays.items()
    }
