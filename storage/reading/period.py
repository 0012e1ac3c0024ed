"""A period of the record: its rows in each public view."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import duckdb

from monitor.errors import InputError
from storage.disk.database import Database, open_history
from storage.disk.folder import DataFolder
from storage.disk.snapshots import bounded
from storage.integrity.chain import quoted
from storage.integrity.schema_check import schema_of
from storage.reading.recorded import check_names, series_sizes

_ROWS_AT_ONCE = 10_000
_TRACK = "series, model, level"


@contextmanager
def attach_history(folder: DataFolder) -> Iterator[Database]:
    """The audit copy, read-only, on a connection that can write files and views of its own."""
    with (
        open_history(folder) as history,  # it explains a missing, damaged or newer file
        TemporaryDirectory(prefix="varmon-") as scratch,
        duckdb.connect(config=bounded(Path(scratch))) as db,
    ):
        [(file,)] = history.execute(
            "SELECT path FROM duckdb_databases() WHERE NOT internal"
        ).fetchall()
        history.close()
        db.execute(f"ATTACH {_literal(file)} AS whole (READ_ONLY); USE whole")
        yield db


def checked_period(
    db: Database, first: date | None, last: date | None, names: Sequence[str]
) -> tuple[date, date]:
    """Those series, or all, must have a forecast in it. It defaults to every day that has one."""
    if first and last and first > last:
        raise InputError(f"--from {first} is after --to {last}. Swap them.")
    check_names(names, series_sizes(db))
    [(earliest, latest, inside)] = db.execute(
        """
        SELECT min(day), max(day), count_if(day BETWEEN $2 AND $3) FROM var_history
        WHERE len($1) = 0 OR series IN (SELECT unnest($1::VARCHAR[]))
        """,
        [list(names), first or date.min, last or date(9999, 1, 1)],
    ).fetchall()
    if earliest is None:
        raise InputError("There is no forecast on record yet. See `varmon status`.")
    if not inside:
        raise InputError(
            f"There is no forecast in that period. The record runs from {earliest} to {latest}."
        )
    return first or earliest, last or latest


class Period:
    """`queries` selects the period's rows from each public view. No `names` means every series."""

    def __init__(self, db: Database, first: date, last: date, names: Sequence[str]) -> None:
        self._db = db
        self._between = f"BETWEEN DATE '{first}' AND DATE '{last}'"
        self._named = f"series IN ({', '.join(map(_literal, names))})" if names else "true"
        db.execute(f"""
            CREATE TEMP TABLE issued AS SELECT {_TRACK}, as_of, fit_id FROM var_history
            WHERE day {self._between} AND {self._named}
        """)
        [(self.forecasts,)] = db.execute("SELECT count(*) FROM issued").fetchall()
        views = [name[5:] for name in sorted(schema_of(db).views) if name.startswith("main.")]
        columns = {view: db.sql(f"FROM {quoted(view)}").columns for view in views}
        self.queries = {v: f"FROM {quoted(v)} WHERE {self._where(v, columns[v])}" for v in views}
        recorded_by = "".join(
            f" UNION SELECT run_id {self.queries[view]}"
            for view in views
            if {"series", "run_id"} <= set(columns[view])
        )
        db.execute(f"""
            CREATE TEMP TABLE its_runs AS SELECT run_id FROM run_history
            WHERE coalesce(as_of, started_at::DATE) {self._between} {recorded_by}
        """)

    def rows(self, view: str) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
        result = self._db.execute(f"{self.queries[view]} ORDER BY ALL")
        batches = iter(lambda: result.fetchmany(_ROWS_AT_ONCE), [])
        return [column[0] for column in result.description], (r for rows in batches for r in rows)

    def write_parquet(self, view: str, path: Path) -> None:
        target = _literal(path.absolute())
        self._db.execute(f"COPY ({self.queries[view]} ORDER BY ALL) TO {target} (FORMAT parquet)")

    def _where(self, view: str, columns: list[str]) -> str:
        in_runs = "run_id IN (FROM its_runs)"
        if view == "settings_history":
            return f"settings_hash IN (SELECT settings_hash FROM run_history WHERE {in_runs})"
        if view == "fit_history":
            references = (
                f"SELECT reference_fit FROM record.limits SEMI JOIN issued USING ({_TRACK}, as_of)"
            )
            return f"fit_id IN (SELECT fit_id FROM issued UNION {references})"
        if {"level", "as_of"} <= set(columns):
            return f"({_TRACK}, as_of) IN (SELECT ({_TRACK}, as_of) FROM issued)"
        if "scenario" in columns:
            return "(series, as_of) IN (SELECT (series, as_of) FROM issued)"
        if "day" not in columns:
            return in_runs
        if "level" in columns:
            return f"day {self._between} AND {self._named}"
        # A portfolio's record rests on the prices of what it held.
        held = f"SELECT unnest([holding, fx_series]) FROM holding_history WHERE {self._named}"
        return f"day {self._between} AND ({self._named} OR series IS NULL OR series IN ({held}))"


def _literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"
