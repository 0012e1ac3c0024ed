"""The record as it stood at the end of a past day."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from monitor.record import Track
from storage.disk.database import Database
from storage.disk.migrate import format_version
from storage.integrity.schema_check import proper_schema

_TRACK = "series, model, level"
_LATEST_RUN = 2**62
# What was said later of a day belongs to it, and a fit is reached only through its forecasts.
_TIMELESS = ("annotations", "fits")
_DATED_BY_CLOSE = ("forecasts", "limits")


def rewind(db: Database, history: Path, last: date, tracks: str, run_id: int = _LATEST_RUN) -> None:
    """From here on, a connection from `attach_history` shows only the `tracks`, up to `run_id`.

    Each loses its later days, and whatever was recorded after it moved past `last`. `tracks` is a
    table, and orders them by a `position`.
    """
    schema = proper_schema(format_version(db, history))
    db.execute(f"""
        CREATE TEMP TABLE moved_on AS
        SELECT {_TRACK}, min(position) AS position, min(run_id) AS first_run,
            coalesce(min(run_id) FILTER (as_of > DATE '{last}'), {run_id}) AS last_run,
            max(as_of) FILTER (as_of <= DATE '{last}') AS last_close
        FROM record.forecasts JOIN {tracks} USING ({_TRACK}) WHERE run_id <= {run_id}
        GROUP BY {_TRACK} HAVING last_close NOT NULL;
        USE memory; CREATE SCHEMA record
    """)
    for table, columns in schema.tables.items():
        db.execute(f"CREATE VIEW {table} AS {_as_it_stood(table, columns, last, run_id)}")
    for view, query in schema.views.items():
        db.execute(f"CREATE VIEW {view} AS {query}")


def last_run_on(db: Database, day: date) -> int:
    """The last before the record moved past `day`; or the one that did, if it had to reach it."""
    query = """
        WITH reach AS (
            SELECT run_id, max(as_of) > $1 AS is_past, max(as_of) FILTER (as_of <= $1) AS closest
            FROM record.forecasts GROUP BY run_id
        ), past AS (SELECT coalesce(min(run_id), $2) AS beyond FROM reach WHERE is_past)
        SELECT greatest(
            any_value(beyond) - 1, first(run_id ORDER BY closest DESC NULLS LAST, run_id)
        )
        FROM reach, past WHERE run_id <= beyond
    """
    return int(db.execute(query, [day, _LATEST_RUN]).fetchall()[0][0] or 0)


def list_planned(db: Database, tracks: Sequence[Track]) -> str:
    """Gives the name of a table of `tracks`, each with its `position`."""
    db.execute(
        "CREATE OR REPLACE TEMP TABLE planned AS SELECT unnest($1::VARCHAR[]) AS series, "
        "unnest($2::VARCHAR[]) AS model, unnest($3::DOUBLE[]) AS level, "
        "generate_subscripts($1::VARCHAR[], 1) AS position",
        [[track[part] for track in tracks] for part in range(3)],
    )
    return "planned"


def _as_it_stood(table: str, columns: list[str], last: date, run_id: int) -> str:
    name, source = table.removeprefix("record."), f"whole.{table}"
    if name == "watched_tracks":
        return f"""
            SELECT {_TRACK}, row_number() OVER (
                PARTITION BY series ORDER BY m.position NULLS LAST, first_run, model, level
            ) - 1 AS position, coalesce(w.has_rule, false) OR ({_TRACK}, last_close) IN (
                SELECT ({_TRACK}, as_of) FROM whole.record.limits
            ) AS has_rule
            FROM moved_on m LEFT JOIN {source} w USING ({_TRACK})
        """
    if name == "watched_series":
        return f"""
            SELECT w.* REPLACE (
                m.series AS series, m.last_close AS last_close,
                m.last_close IS NULL AND coalesce(w.prices_only, false) AS prices_only,
                coalesce(w.source, 'no longer monitored') AS source
            )
            FROM (
                SELECT series, max(last_close) AS last_close FROM (
                    SELECT series, last_close FROM moved_on
                    {_and_troubled(last, run_id) if run_id < _LATEST_RUN else ""}
                ) GROUP BY series
            ) m LEFT JOIN {source} w ON w.series = m.series
        """
    if "series" not in columns or {"day", "as_of"}.isdisjoint(columns):
        return f"FROM {source}"
    dated = "as_of" if name in _DATED_BY_CLOSE or "day" not in columns else "day"
    # A holding has prices and no track, and a scenario outlives the track that it was run beside.
    keys = _TRACK if "level" in columns and not name.startswith("stress") else "series"
    in_time = "true" if name in _TIMELESS else f"run_id <= coalesce(last_run, {run_id})"
    return f"""
        SELECT t.* FROM {source} t
        {"JOIN" if keys == _TRACK else "LEFT JOIN"} (
            SELECT {keys}, max(last_run) AS last_run FROM moved_on GROUP BY {keys}
        ) USING ({keys})
        WHERE {dated} <= DATE '{last}' AND {in_time}
    """


def _and_troubled(last: date, run_id: int) -> str:
    """The series with a problem open, which may have no track."""
    return f"""
        UNION ALL SELECT series, NULL FROM whole.record.problems
        WHERE series NOT NULL AND day <= DATE '{last}' AND run_id <= {run_id}
        GROUP BY kind, series, model HAVING arg_max(is_open, (run_id, position))
    """
