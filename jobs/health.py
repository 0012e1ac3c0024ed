"""Is varmon doing its job? Answered from the audit copy, without the numerical stack."""

from datetime import datetime

from jobs import clock
from jobs.alerts.alarm import standing_alarm
from monitor.errors import VarmonError
from monitor.record import WatchedSeries
from storage.disk.database import Database, open_history
from storage.disk.folder import DataFolder
from storage.reading import standing
from storage.writing import outbox


def ailments(folder: DataFolder) -> list[str]:
    """One sentence for each thing that is wrong. A fallback or a red zone is varmon working."""
    alarm = standing_alarm(folder)
    found = [f"The last cycle failed. {alarm.reason}"] if alarm else []
    try:
        with open_history(folder) as db:
            return found + _recorded_ailments(db)
    except VarmonError as error:
        return [*found, str(error)]


def is_stale(series: WatchedSeries, now: datetime) -> bool:
    return series.stale_at is None or series.stale_at <= now


def _recorded_ailments(db: Database) -> list[str]:
    now = clock.stamp()
    found = [
        f"{series.series}: prices are stale; the last close is {series.last_close or 'unknown'}."
        for series in standing.watched_series(db)
        if is_stale(series, now)
    ]
    found += [
        f"{problem.series or 'varmon'}: {problem.detail}"
        for problem in standing.open_problems(db)
        if problem.kind in ("series_failed", "source_failed", "report_failed", "limit_unchecked")
    ]
    if waiting := outbox.unsent(db):
        since = f"{waiting[0].message.created_at:%Y-%m-%d %H:%M} UTC"
        found.append(f"Mail is stuck: {len(waiting)} undelivered, the oldest since {since}.")
    return found
