"""The record as it stood at the end of a past day."""

from datetime import date
from pathlib import Path

from storage.disk.database import Database
from storage.disk.migrate import format_version
from storage.integrity.schema_check import proper_schema

_TRACK = "series, model, level"
_LATEST_RUN = 2**62
# What was said later of a day belongs to it, and a fit is reached only through its forecasts.
_TIMELESS = ("annotations", "fits")
_DATED_BY_CLOSE = ("forecasts", "limits")


def rewind(db: Database, history: Path, last: date, tracks: str) -> None:
    """From here on, a connection from `attach_history` shows only the `tracks`, which is a query.

    Each loses its later days, and whatever was recorded after it moved past `last`.
    """
    schema = proper_schema(format_version(db, history))
    db.execute(f"""
        CREATE TEMP TABLE moved_on AS
        SELECT {_TRACK}, min(run_id) AS first_run,
            coalesce(min(run_id) FILTER (as_of > DATE '{last}'), {_LATEST_RUN}) AS last_run,
            max(as_of) FILTER (as_of <= DATE '{last}') AS last_close
        FROM record.forecasts SEMI JOIN ({tracks}) USING ({_TRACK}) GROUP BY {_TRACK};
        USE memory; CREATE SCHEMA record
    """)
    for table, columns in schema.tables.items():
        db.execute(f"CREATE VIEW {table} AS {_as_it_stood(table, columns, last)}")
    for view, query in schema.views.items():
        db.execute(f"CREATE VIEW {view} AS {query}")


def monitored_on(day: date) -> str:
    """For `rewind`: the tracks that had begun by then, and were not yet given up."""
    return f"""
        SELECT {_TRACK} FROM record.forecasts LEFT JOIN record.watched_tracks w USING ({_TRACK})
        GROUP BY {_TRACK}
        HAVING min(as_of) <= DATE '{day}' AND (max(day) >= DATE '{day}' OR count(w.position) > 0)
    """


def _as_it_stood(table: str, columns: list[str], last: date) -> str:
    name, source = table.removeprefix("record."), f"whole.{table}"
    if name == "watched_tracks":
        return f"""
            SELECT {_TRACK}, row_number() OVER (
                PARTITION BY series ORDER BY w.position NULLS LAST, first_run, model, level
            ) - 1 AS position, coalesce(w.has_rule, false) OR ({_TRACK}, last_close) IN (
                SELECT ({_TRACK}, as_of) FROM whole.record.limits
            ) AS has_rule
            FROM moved_on LEFT JOIN {source} w USING ({_TRACK})
        """
    if name == "watched_series":
        return f"""
            SELECT w.* REPLACE (
                m.series AS series, m.last_close AS last_close, false AS prices_only,
                coalesce(w.source, 'no longer monitored') AS source
            )
            FROM (
                SELECT series, max(last_close) AS last_close FROM moved_on GROUP BY series
            ) m LEFT JOIN {source} w ON w.series = m.series
        """
    if "series" not in columns or {"day", "as_of"}.isdisjoint(columns):
        return f"FROM {source}"
    dated = "as_of" if name in _DATED_BY_CLOSE or "day" not in columns else "day"
    # A holding has prices and no track, and a scenario outlives the track that it was run beside.
    keys = _TRACK if "level" in columns and not name.startswith("stress") else "series"
    in_time = "true" if name in _TIMELESS else f"run_id <= coalesce(last_run, {_LATEST_RUN})"
    return f"""
        SELECT t.* FROM {source} t
        {"JOIN" if keys == _TRACK else "LEFT JOIN"} (
            SELECT {keys}, max(last_run) AS last_run FROM moved_on GROUP BY {keys}
        ) USING ({keys})
        WHERE {dated} <= DATE '{last}' AND {in_time}
    """
