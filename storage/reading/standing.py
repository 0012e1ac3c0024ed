"""Where things stand after the last cycle. `status` and `health` use this, so it needs no numpy."""

from collections import defaultdict
from datetime import datetime
from operator import attrgetter
from typing import NamedTuple

from monitor.record import (
    DataIssue,
    Forecast,
    Problem,
    StoredFit,
    Track,
    TrackAssessment,
    WatchedSeries,
    ZoneChange,
)
from monitor.tracks.state import Latest
from storage.disk.database import Database
from storage.tables import select

_TRACK = "series, model, level"


class TrackStanding(NamedTuple):
    primary: bool
    latest: Latest


class Known(NamedTuple):
    """Each track's latest rows before a run, which spares reading those of earlier runs again."""

    before_run: int
    latest: list[Latest]


def watched_series(db: Database) -> list[WatchedSeries]:
    return select(db, WatchedSeries, "ORDER BY position")


def latest_of_each_track(db: Database, known: Known | None = None) -> dict[Track, Latest]:
    run_id, before = (known.before_run, known.latest) if known else (0, [])
    newest = """
        SEMI JOIN (SELECT {0}, max({1}) AS {1} FROM record.{2} WHERE run_id >= $1 GROUP BY ALL)
        USING ({0}, {1}) WHERE run_id >= $1
    """
    forecasts = [each.forecast for each in before]
    forecasts += select(db, Forecast, newest.format(_TRACK, "as_of", "forecasts"), [run_id])
    forecast_of: dict[Track, Forecast] = {}
    for each in forecasts:
        if each.as_of > forecast_of.setdefault(each.track, each).as_of:
            forecast_of[each.track] = each

    fits = [each.fit for each in before if each.fit]
    used = {each.fit_id for each in forecast_of.values()}
    if new := list(used - {None, *(fit.fit_id for fit in fits)}):
        fits += select(db, StoredFit, "WHERE fit_id IN (SELECT unnest(?))", [new])
    fit_of: dict[str | None, StoredFit] = {fit.fit_id: fit for fit in fits}

    verdicts = [each.assessment for each in before if each.assessment]
    verdicts += select(db, TrackAssessment, newest.format(_TRACK, "day", "assessments"), [run_id])
    verdict_on = {each.track: each for each in sorted(verdicts, key=attrgetter("day", "revision"))}
    return {t: Latest(f, fit_of.get(f.fit_id), verdict_on.get(t)) for t, f in forecast_of.items()}


def watched_tracks(db: Database, known: Known | None = None) -> list[TrackStanding]:
    """The monitored tracks that have a forecast, in the order of the settings."""
    latest = latest_of_each_track(db, known)
    rows = db.execute("""
        SELECT w.position, series, model, level
        FROM record.watched_tracks w JOIN record.watched_series s USING (series)
        ORDER BY s.position, w.position
    """).fetchall()
    placed = ((row[0], Track(*row[1:])) for row in rows)
    return [TrackStanding(place == 0, latest[key]) for place, key in placed if key in latest]


def last_cycles(db: Database) -> tuple[datetime | None, datetime | None, datetime | None]:
    """When the last cycle without a failure ended, and when the last of all began and ended."""
    [(success, started, finished)] = db.execute("""
        SELECT max(finished_at) FILTER (status = 'ok'), arg_max(started_at, run_id),
            arg_max(finished_at, run_id)
        FROM record.runs WHERE command = 'run' AND finished_at NOT NULL
    """).fetchall()
    return success, started, finished


def open_problems(db: Database) -> list[Problem]:
    age = "row_number() OVER (PARTITION BY kind, series, model ORDER BY run_id DESC, position DESC)"
    return select(db, Problem, f"QUALIFY is_open AND {age} = 1 ORDER BY run_id, position")


def recent_issues(db: Database, each_series: int) -> list[DataIssue]:
    """Each series' most recently recorded issues, newest first."""
    age = "row_number() OVER (PARTITION BY series ORDER BY run_id DESC, day DESC, kind)"
    return select(db, DataIssue, f"QUALIFY {age} <= ? ORDER BY day DESC, kind", [each_series])


def material_issues(db: Database, run_id: int) -> list[DataIssue]:
    return select(db, DataIssue, "WHERE material AND run_id = ?", [run_id])


def unmailed_issues(db: Database, run_id: int) -> list[DataIssue]:
    """This run's material issues; then others since the last mail, on days that have forecasts."""
    clauses = """
        LEFT JOIN (SELECT series, min(as_of) AS since FROM record.forecasts GROUP BY ALL)
            USING (series)
        WHERE CASE WHEN material THEN run_id = ? ELSE day >= since AND run_id > (
            SELECT coalesce(max(run_id), 0) FROM record.messages WHERE kind <> 'cycle_failed'
        ) END
        ORDER BY material DESC NULLS LAST, day DESC, series, kind
    """
    return select(db, DataIssue, clauses, [run_id])


def alerted_changes(db: Database, run_id: int) -> dict[Track, tuple[ZoneChange, ...]]:
    changes: dict[Track, tuple[ZoneChange, ...]] = defaultdict(tuple)
    for row in select(db, ZoneChange, "WHERE run_id = ? AND alerted ORDER BY day, rowid", [run_id]):
        changes[Track(*row[:3])] += (row,)
    return changes
