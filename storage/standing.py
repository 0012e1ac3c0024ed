"""Where things stand after the last cycle. `status` and `health` use this, so it needs no numpy."""

from datetime import date
from typing import NamedTuple

from storage.database import Database
from storage.rows import (
    AssessmentRow,
    ChangeRow,
    ForecastRow,
    IssueRow,
    ProblemRow,
    WatchedSeriesRow,
    columns,
)


class TrackStanding(NamedTuple):
    primary: bool
    forecast: ForecastRow
    fitted_on: date
    assessment: AssessmentRow | None


def watched_series(db: Database) -> list[WatchedSeriesRow]:
    rows = db.execute(
        f"SELECT {columns(WatchedSeriesRow, 'w')} FROM record.watched_series w ORDER BY position"
    )
    return [WatchedSeriesRow(*row) for row in rows.fetchall()]


def watched_tracks(db: Database) -> list[TrackStanding]:
    """The monitored tracks that have a forecast, in the order of the settings."""
    rows = db.execute(f"""
        SELECT w.position = 0, fit.as_of, {columns(ForecastRow, "f")}, {columns(AssessmentRow, "a")}
        FROM record.watched_tracks w
        JOIN record.watched_series s USING (series)
        JOIN (SELECT series, model, level, max(as_of) AS as_of FROM record.forecasts GROUP BY ALL)
            newest USING (series, model, level)
        JOIN record.forecasts f USING (series, model, level, as_of)
        JOIN record.fits fit ON fit.fit_id = f.fit_id
        LEFT JOIN (
            FROM record.assessments
            JOIN (SELECT series, model, level, max(day) AS day FROM record.assessments GROUP BY ALL)
                USING (series, model, level, day)
        ) a ON a.series = w.series AND a.model = w.model AND a.level = w.level
        ORDER BY s.position, w.position
    """).fetchall()
    split = 2 + len(ForecastRow._fields)
    return [
        TrackStanding(
            primary=row[0],
            fitted_on=row[1],
            forecast=ForecastRow(*row[2:split]),
            assessment=None if row[split] is None else AssessmentRow(*row[split:]),
        )
        for row in rows
    ]


def open_problems(db: Database) -> list[ProblemRow]:
    rows = db.execute(f"""
        SELECT {columns(ProblemRow, "p")} FROM record.problems p
        QUALIFY is_open AND 1 = row_number() OVER (
            PARTITION BY kind, series, model ORDER BY run_id DESC, position DESC
        )
        ORDER BY run_id, position
    """)
    return [ProblemRow(*row) for row in rows.fetchall()]


def recent_issues(db: Database, each_series: int) -> list[IssueRow]:
    """Each series' most recently recorded issues, newest first."""
    rows = db.execute(
        f"""
        SELECT {columns(IssueRow, "i")} FROM record.issues i
        QUALIFY row_number() OVER (PARTITION BY series ORDER BY run_id DESC, day DESC, kind) <= ?
        ORDER BY day DESC, kind
        """,
        [each_series],
    )
    return [IssueRow(*row) for row in rows.fetchall()]


def unmailed_issues(db: Database) -> list[IssueRow]:
    """Issues recorded since the last mail, on days that a forecast covers, newest first."""
    rows = db.execute(f"""
        SELECT {columns(IssueRow, "i")} FROM record.issues i
        JOIN (SELECT series, min(as_of) AS since FROM record.forecasts GROUP BY ALL) USING (series)
        WHERE day >= since AND run_id > (
            SELECT coalesce(max(run_id), 0) FROM record.messages WHERE kind <> 'cycle_failed'
        )
        ORDER BY day DESC, series, kind
    """)
    return [IssueRow(*row) for row in rows.fetchall()]


def alerted_changes(db: Database, run_id: int) -> list[ChangeRow]:
    rows = db.execute(
        f"""
        SELECT {columns(ChangeRow, "c")} FROM record.changes c
        WHERE run_id = ? AND alerted ORDER BY day
        """,
        [run_id],
    )
    return [ChangeRow(*row) for row in rows.fetchall()]
