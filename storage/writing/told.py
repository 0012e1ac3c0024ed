"""What people last heard of each track that alerts, and of each of its limits."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from storage.disk.database import Database
from storage.tables import columns
from storage.writing.frames import frame_of, insert_frame


class ToldZone(NamedTuple):
    series: str
    model: str
    level: float
    is_primary: bool
    zone: str | None


class ToldLimit(NamedTuple):
    """A limit without a row was last heard of as kept."""

    series: str
    model: str
    level: float
    is_primary: bool
    rule: str
    stage: int


Told = TypeVar("Told", ToldZone, ToldLimit)
_TABLES = {ToldZone: "record.told", ToldLimit: "record.told_limits"}


def load_told(db: Database, kind: type[Told]) -> list[Told]:
    rows = db.execute(f"SELECT {columns(kind, 't')} FROM {_TABLES[kind]} t").fetchall()
    return [kind(*row) for row in rows]


def replace_told(db: Database, run_id: int, kind: type[Told], rows: Sequence[Told]) -> None:
    db.execute(f"DELETE FROM {_TABLES[kind]}")
    if rows:
        insert_frame(db, _TABLES[kind], frame_of(rows), run_id)
