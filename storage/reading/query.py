"""A user's own SQL on the audit copy."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import duckdb

from monitor.errors import InputError
from storage.disk.database import Database


def run_query(db: Database, sql: str) -> tuple[list[str], list[tuple[Any, ...]]]:
    """The column names and rows of one SELECT statement."""
    with selecting(db, sql) as result:
        return [column[0] for column in result.description], result.fetchall()


@contextmanager
def selecting(db: Database, sql: str, parameters: object = None) -> Iterator[Database]:
    """The result of one SELECT statement, to be fetched inside the block."""
    try:
        statements = db.extract_statements(sql)
        if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
            raise InputError("The history is read-only: give exactly one SELECT statement.")
        yield db.execute(statements[0], parameters)
    except duckdb.Error as error:
        raise InputError(f"The query failed. {error}") from None
