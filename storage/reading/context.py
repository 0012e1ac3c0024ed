"""What surrounds one forecast, read from the public views."""

from datetime import date
from typing import Any, TypeAlias

from monitor.record import Track
from storage.disk.database import Database

Record: TypeAlias = dict[str, Any]

_OF_TRACK = "series = ? AND model = ? AND level = ?"


def forecasts_for(db: Database, series: str, day: date) -> list[Record]:
    """Each track's forecast for the day, the primary track first."""
    return records(
        db,
        """
        SELECT v.* FROM var_history v LEFT JOIN record.watched_tracks USING (series, model, level)
        WHERE series = ? AND day = ? ORDER BY position, model, level, as_of
        """,
        [series, day],
    )


def days_around(db: Database, series: str, day: date) -> list[date]:
    """The nearest days with a forecast, on either side."""
    [days] = db.execute(
        "SELECT max(day) FILTER (day < $2), min(day) FILTER (day > $2) FROM var_history "
        "WHERE series = $1",
        [series, day],
    ).fetchall()
    return [found for found in days if found is not None]


def prices_on(db: Database, names: list[str], days: list[date]) -> list[Record]:
    return records(
        db,
        """
        SELECT p.*, c.reason, c.author FROM price_history p
        LEFT JOIN correction_history c USING (series, day, run_id)
        WHERE series IN (SELECT unnest(?::VARCHAR[])) AND day IN (SELECT unnest(?::DATE[]))
        ORDER BY series, day, revision
        """,
        [names, days],
    )


def later_changes(db: Database, names: list[str], days: tuple[date, date], run_id: int) -> int:
    """How many of the prices between those days were revised, corrected or added after the run."""
    [(count,)] = db.execute(
        """
        SELECT count(DISTINCT (series, day)) FROM price_history
        WHERE series IN (SELECT unnest(?::VARCHAR[])) AND day BETWEEN ? AND ? AND run_id > ?
        """,
        [names, *days, run_id],
    ).fetchall()
    return int(count)


def run(db: Database, run_id: int) -> Record:
    query = "FROM run_history LEFT JOIN chain_history USING (run_id) WHERE run_id = ?"
    return next(iter(records(db, query, [run_id])), {})


def of_track(db: Database, view: str, track: Track, day: date) -> list[Record]:
    return records(db, f"FROM {view} WHERE {_OF_TRACK} AND day = ? ORDER BY run_id", [*track, day])


def of_series(db: Database, view: str, series: str, first: date, last: date) -> list[Record]:
    query = f"FROM {view} WHERE series = ? AND day BETWEEN ? AND ? ORDER BY day, run_id"
    return records(db, query, [series, first, last])


def at_close(db: Database, view: str, series: str, as_of: date) -> list[Record]:
    return records(db, f"FROM {view} WHERE series = ? AND as_of = ? ORDER BY ALL", [series, as_of])


def mail_of(db: Database, run_ids: list[int]) -> list[Record]:
    query = "FROM alert_history WHERE run_id IN (SELECT unnest(?::BIGINT[])) ORDER BY alert_id"
    return records(db, query, [run_ids])


def records(db: Database, query: str, parameters: list[Any]) -> list[Record]:
    result = db.execute(query, parameters)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]
