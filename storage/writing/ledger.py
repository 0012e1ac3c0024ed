"""Rows gathered in memory, then added to the record a frame at a time."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from monitor.prices.history import Prices
from monitor.record import Absence, DataIssue, StoredFit
from storage.disk.database import Database
from storage.tables import SUPPLEMENTED, TABLES
from storage.writing.frames import Frame, column_of, frame_of, insert_frame

_ROWS_IN_MEMORY = 50_000
# Later cycles meet a source's faults again, and levels share their fits.
_RECORDED_ONCE: dict[type, list[str]] = {
    Absence: list(Absence._fields),
    DataIssue: ["series", "day", "kind", "detail"],
    StoredFit: ["fit_id"],
}


class PriceBatch(NamedTuple):
    series: str
    source: str
    fetched_at: datetime
    prices: Prices


class Supplements(NamedTuple):
    """Recorded rows of a series, with the bars and the basis that they have gained."""

    series: str
    prices: Prices


_PRICE_TABLES: dict[type, tuple[str, Iterable[str]]] = {
    PriceBatch: ("record.prices", Prices.__dataclass_fields__),
    Supplements: ("record.supplements", ("day", "revision", *SUPPLEMENTED)),
}


class Ledger:
    """One run's additions. They can be read back only after `flush`."""

    def __init__(self, db: Database, run_id: int) -> None:
        self._db, self._run_id = db, run_id
        self._waiting: list[Any] = []

    def add(self, rows: Iterable[Any]) -> None:
        self._waiting += rows
        if len(self._waiting) > _ROWS_IN_MEMORY:
            self.flush()

    def flush(self) -> None:
        by_type: dict[type, list[Any]] = defaultdict(list)
        for kind, alike in groupby(self._waiting, type):
            by_type[kind] += alike
        self._waiting = []
        for kind, (table, columns) in _PRICE_TABLES.items():
            if batches := [batch for batch in by_type.pop(kind, ()) if len(batch.prices)]:
                insert_frame(self._db, table, _price_frame(batches, columns), self._run_id)
        for row_type, rows in by_type.items():
            table, clause, once = TABLES[row_type], "", rows
            if identity := _RECORDED_ONCE.get(row_type):
                once = _first_of_each(rows, identity)
                clause = f"ANTI JOIN {table} USING ({', '.join(identity)})"
            insert_frame(self._db, table, frame_of(once), self._run_id, clause)


def _first_of_each(rows: list[Any], identity: list[str]) -> list[Any]:
    firsts: dict[Any, Any] = {}
    for key, row in zip(map(attrgetter(*identity), rows), rows, strict=True):
        firsts.setdefault(key, row)
    return list(firsts.values())


def _price_frame(batches: list[Any], columns: Iterable[str]) -> Frame:
    labels = frame_of([batch._replace(prices=None) for batch in batches])
    sizes = [len(batch.prices) for batch in batches]
    frame: Frame = {name: column.repeat(sizes) for name, column in labels.items()}
    for name in columns:
        column = np.concatenate([getattr(batch.prices, name) for batch in batches])
        if name != "currency":
            frame[name] = column
        elif (is_known := column != "").any():
            frame[name] = column_of(np.where(is_known, column, np.array(None)).tolist())
    return frame
