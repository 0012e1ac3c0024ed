"""Comparing a file's tables and views with those that its migrations create."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import duckdb

from storage.disk.database import Database
from storage.disk.migrate import migrations
from storage.integrity.chain import KEY_COLUMNS, quoted
from storage.integrity.findings import Finding


class Schema(NamedTuple):
    """Each table's columns, and each view's query, by qualified name and in order of creation."""

    tables: dict[str, list[str]]
    views: dict[str, str]


def schema_of(db: Database) -> Schema:
    own = "database_name = current_database() AND NOT internal"
    name = "schema_name || '.' || table_name"
    tables = db.execute(f"""
        SELECT {name}, list(column_name ORDER BY column_index) FROM duckdb_columns()
        WHERE {own} AND table_oid IN (SELECT table_oid FROM duckdb_tables()) GROUP BY 1 ORDER BY 1
    """).fetchall()
    views = db.execute(
        f"SELECT schema_name || '.' || view_name, sql FROM duckdb_views() WHERE {own} "
        "ORDER BY view_oid"
    ).fetchall()
    queries = {view: sql.partition(" AS ")[2].rstrip("; \n") for view, sql in views}
    return Schema(dict(tables), queries)


@cache
def proper_schema(version: int) -> Schema:
    with duckdb.connect() as db:
        for number, script in migrations().items():
            if number <= version:
                db.execute(script)
        return schema_of(db)


def check_tables(db: Database, version: int) -> Iterator[Finding]:
    found = schema_of(db).tables
    for table, names in proper_schema(version).tables.items():
        if table not in found:
            yield Finding(f"The table {table} was dropped.")
        else:
            lost = (name for name in names if name not in found[table])
            yield from (Finding(f"The column {table}.{name} was dropped.") for name in lost)


def check_views(db: Database, version: int) -> Iterator[Finding]:
    """Another DuckDB may print the same query differently, so only different rows count."""
    found = schema_of(db).views
    for view, query in proper_schema(version).views.items():
        if view not in found:
            yield Finding(f"The view {view} was dropped or replaced by a table.")
        elif not _parse_alike(db, found[view], query):
            yield from _differing_row(db, view, query)


def _parse_alike(db: Database, first: str, second: str) -> bool:
    """A view that was saved is printed with more brackets."""
    reprinted = "json_deserialize_sql(json_serialize_sql(?::VARCHAR))"
    with suppress(duckdb.Error):
        return (
            db.execute(f"SELECT {reprinted} = {reprinted}", [first, second]).fetchall()[0][0]
            is True
        )
    return first == second


def _differing_row(db: Database, view: str, query: str) -> Iterator[Finding]:
    types = {name: kind for name, kind, *_ in db.execute(f"DESCRIBE {query}").fetchall()}
    # The last bits of a sum depend on the order of its terms.
    columns = ", ".join(
        f"printf('%.9g', {quoted(name)})" if kind == "DOUBLE" and name != "level" else quoted(name)
        for name, kind in types.items()
    )
    shown, proper = f"SELECT {columns} FROM {view}", f"SELECT {columns} FROM ({query})"
    try:
        rows = db.execute(
            f"({shown} EXCEPT ALL {proper}) UNION ALL ({proper} EXCEPT ALL {shown}) "
            "ORDER BY ALL LIMIT 1"
        ).fetchall()
    except duckdb.Error:
        yield Finding(f"The view {view} was redefined, and no longer gives its columns.")
        return
    for row in rows:
        keys = (dict(zip(types, row, strict=True)).get(name) for name in ("run_id", *KEY_COLUMNS))
        yield Finding("is misreported, because the view was redefined", view, *keys)


def read_every_table(db: Database) -> None:
    """DuckDB checks a block for damage as it reads it, and the chain does not read them all."""
    for table in schema_of(db).tables:
        name = ".".join(map(quoted, table.split(".", 1)))
        db.execute(f"SELECT max(hash(COLUMNS(*))) FROM {name}").fetchall()
