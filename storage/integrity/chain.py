"""The hash chain. Each run's link hashes the previous head and every row added since.

A link stores the layout (tables and columns) that it hashed, so that a later migration can add to
either without breaking earlier links.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from storage.disk.database import Database
from storage.integrity.fingerprints import Words, encode, runs_of, tags
from storage.writing.frames import Frame, column_of, insert_frame

Layout: TypeAlias = dict[str, list[str]]

NO_HEAD = "0" * 64
KEY_COLUMNS = ("series", "model", "level", "as_of", "day")
# Mail quotes the head, and the rest of these change in place.
_UNSEALED_TABLES = {
    "migrations",
    "links",
    "seals",
    "messages",
    "deliveries",
    "told",
    "told_limits",
    "watched_series",
    "watched_tracks",
}
_UNSEALED_RUN_COLUMNS = ("finished_at", "status", "error")
_ROWS_AT_ONCE = 100_000
_ROWS_IN_CACHE = 2048


class Link(NamedTuple):
    run_id: int
    layout: str
    head: str


@dataclass
class Chunk:
    """Some rows of one table, in the order in which they are hashed."""

    table: str
    columns: dict[str, Any]

    @cached_property
    def words(self) -> Words:
        return encode(self.columns.values())

    def seals(self) -> Frame:
        keys = {name: _key(self.columns[name]) for name in KEY_COLUMNS if name in self.columns}
        source = column_of([self.table]).repeat(len(self.words))
        return {"source": source, **keys, "tag": tags(self.words)}


class LinkHasher:
    """Takes one link's rows, table by table in the order of `scan`."""

    def __init__(self) -> None:
        self._tables: dict[str, Any] = {}

    def add(self, table: str, words: Words) -> None:
        hasher = self._tables.setdefault(table, hashlib.sha256())
        for start in range(0, len(words), _ROWS_IN_CACHE):
            hasher.update(np.ascontiguousarray(words[start : start + _ROWS_IN_CACHE]).data)

    def head(self, previous_head: str, run_id: int, layout: str) -> str:
        digests = sorted((table, hasher.hexdigest()) for table, hasher in self._tables.items())
        content = json.dumps([previous_head, run_id, layout, digests])
        return hashlib.sha256(content.encode()).hexdigest()


def seal(db: Database, run_id: int) -> str:
    """Add this run's link, and return the new head."""
    last, layout, hasher = last_link(db), current_layout(db), LinkHasher()

    def sealed(chunk: Chunk) -> Frame:
        hasher.add(chunk.table, chunk.words)
        return chunk.seals()

    # One chunk is hashed while DuckDB stores the last one's seals, and fetches the next.
    with ThreadPoolExecutor(1) as helper:
        begun: list[Future[Frame]] = []
        for chunk in scan(db, layout, last.run_id, run_id):
            begun.append(helper.submit(sealed, chunk))
            if len(begun) > 1:
                insert_frame(db, "record.seals", begun.pop(0).result(), run_id)
        insert_frame(db, "record.seals", begun.pop().result(), run_id)
    link = Link(run_id, json.dumps(layout), hasher.head(last.head, run_id, json.dumps(layout)))
    db.execute("INSERT INTO record.links VALUES (?, ?, ?)", link)
    return link.head


def last_link(db: Database) -> Link:
    # Not ORDER BY with LIMIT, for which DuckDB 2.0 can return nothing once rows have been deleted.
    [(row,)] = db.execute(
        "SELECT arg_max((run_id, layout, head), run_id) FROM record.links"
    ).fetchall()
    return Link(*row) if row else Link(0, "{}", NO_HEAD)


def current_layout(db: Database) -> Layout:
    layout: Layout = {}
    for table, column in db.execute("""
        SELECT table_name, column_name FROM duckdb_columns()
        WHERE schema_name = 'record' AND table_oid IN (SELECT table_oid FROM duckdb_tables())
        ORDER BY table_name, column_name <> 'series', column_index
    """).fetchall():
        if table not in _UNSEALED_TABLES and not (
            table == "runs" and column in _UNSEALED_RUN_COLUMNS
        ):
            layout.setdefault(table, []).append(column)
    return layout


def scan(db: Database, layout: Layout, after_run: int, up_to_run: int) -> Iterator[Chunk]:
    """Every row of those runs, sorted within each table, a bounded number at a time."""
    in_runs = f"run_id > {after_run:d} AND run_id <= {up_to_run:d}"
    counts: dict[str, dict[str | None, int]] = {}
    each_table = (
        f"SELECT {position}, {'series' if 'series' in names else 'NULL::VARCHAR'}, count(*) "
        f"FROM record.{quoted(table)} WHERE {in_runs} GROUP BY 2"
        for position, (table, names) in enumerate(layout.items())
    )
    for position, series, count in db.execute(" UNION ALL ".join(each_table)).fetchall():
        counts.setdefault(list(layout)[position], {})[series] = count
    for table, names in layout.items():
        for condition, bounds in _ranges(counts.get(table, {})):
            columns = db.execute(
                f"SELECT {', '.join(map(quoted, names))} FROM record.{quoted(table)} "
                f"WHERE {in_runs} AND {condition} ORDER BY ALL NULLS LAST",
                bounds,
            ).fetchnumpy()
            yield Chunk(table, dict(columns))


def _ranges(counts: Mapping[str | None, int]) -> Iterator[tuple[str, list[str]]]:
    """Conditions that split a table by series without changing the order of its rows."""
    if sum(counts.values()) <= _ROWS_AT_ONCE or set(counts) == {None}:
        yield from [("true", [])] * bool(counts)
        return
    names = sorted(name for name in counts if name is not None)
    batch_of = np.cumsum([counts[name] for name in names]) // _ROWS_AT_ONCE
    for batch in np.unique(batch_of):
        members = np.flatnonzero(batch_of == batch)
        yield "series BETWEEN ? AND ?", [names[members[0]], names[members[-1]]]
    if None in counts:
        yield "series IS NULL", []


def _key(column: Any) -> Any:
    if column.dtype == object:
        texts, lengths = runs_of(np.where(np.ma.getmaskarray(column), np.array(None), column))
        return column_of(texts).repeat(lengths)
    return np.ma.filled(column, np.datetime64("NaT", "us") if column.dtype.kind == "M" else np.nan)


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
