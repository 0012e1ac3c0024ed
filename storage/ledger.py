"""Rows gathered in memory, then added to the record a frame at a time."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from monitor.prices import Prices
from storage.database import Database
from storage.rows import TABLES, AbsenceRow, FitRow, IssueRow

# Later cycles meet a source's faults again, and levels share their fits.
_RECORDED_ONCE: dict[type, list[str]] = {
    AbsenceRow: list(AbsenceRow._fields),
    IssueRow: list(IssueRow._fields),
    FitRow: ["fit_id"],
}


class PriceBatch(NamedTuple):
    series: str
    source: str
    currency: str | None
    fetched_at: datetime
    prices: Prices


@dataclass
class Ledger:
    rows: list[Any] = field(default_factory=list)
    prices: list[PriceBatch] = field(default_factory=list)

    def write(self, db: Database, run_id: int) -> None:
        if self.prices:
            insert_frame(db, "record.prices", _price_frame(self.prices), run_id)
        by_type = defaultdict(list)
        for row in self.rows:
            by_type[type(row)].append(row)
        for row_type, rows in by_type.items():
            table, frame, clause = TABLES[row_type], pd.DataFrame(rows), ""
            if identity := _RECORDED_ONCE.get(row_type):
                frame = frame.drop_duplicates(identity)
                clause = f"ANTI JOIN {table} USING ({', '.join(identity)})"
            insert_frame(db, table, frame, run_id, clause)


def _price_frame(batches: list[PriceBatch]) -> pd.DataFrame:
    sizes = [len(batch.prices) for batch in batches]
    labels = pd.DataFrame([batch[:-1] for batch in batches], columns=PriceBatch._fields[:-1])
    labels["currency"] = labels["currency"].astype(object)
    labels = labels.astype({"series": "category", "source": "category"})
    frame = labels.iloc[np.repeat(np.arange(len(batches)), sizes)].reset_index(drop=True)
    for name in vars(batches[0].prices):
        frame[name] = np.concatenate([getattr(batch.prices, name) for batch in batches])
    return frame


def insert_frame(
    db: Database, table: str, frame: pd.DataFrame, run_id: int, clause: str = ""
) -> None:
    # DuckDB infers a column's type from a sample, which may hold nothing but nulls.
    db.execute(f"SET pandas_analyze_sample = {len(frame)}")
    # It finds `frame` by name. A registered one would stay in memory until the transaction ends.
    db.execute(f"INSERT INTO {table} BY NAME SELECT ? AS run_id, * FROM frame {clause}", [run_id])
