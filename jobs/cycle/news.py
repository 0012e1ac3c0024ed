"""Collecting all of a cycle's news for its one mail."""

from collections import defaultdict
from datetime import date

from jobs.cycle.watch import Watch
from jobs.reports import notice
from storage import standing
from storage.database import Database
from storage.rows import TrackKey
from templates.views import ChangedTrack, DataIssue, News, Overview, ZoneChange


def changed_tracks(db: Database, run_id: int) -> dict[TrackKey, list[ZoneChange]]:
    changes = defaultdict(list)
    for row in standing.alerted_changes(db, run_id):
        change = ZoneChange(row.day, row.old_zone, row.new_zone, row.hits, row.expired)
        changes[TrackKey(*row[:3])].append(change)
    return changes


def gather_news(
    db: Database,
    overview: Overview,
    changes: dict[TrackKey, list[ZoneChange]],
    started: list[TrackKey],
    watch: Watch,
    today: date,
) -> News | None:
    """Data issues send no mail of their own; they go along with the next one."""
    if not (changes or started or watch.news):
        return None
    views = {TrackKey(t.series, t.model, t.level): t for s in overview.series for t in s.tracks}
    return News(
        day=today,
        changed=tuple(ChangedTrack(views[track], tuple(each)) for track, each in changes.items()),
        started=tuple(views[track] for track in started),
        problems=tuple(notice(event) for event in watch.news if event.is_open),
        recoveries=tuple(notice(event) for event in watch.news if not event.is_open),
        issues=tuple(DataIssue(*issue) for issue in standing.unmailed_issues(db)),
    )
