"""Gathering what the pages and the mail show, and writing the pages."""

from collections import defaultdict
from collections.abc import Collection
from datetime import UTC, datetime
from pathlib import Path

from jobs import clock
from monitor.backtests.assessment import Assessment
from storage import standing
from storage.database import Database
from storage.folder import replacing
from storage.rows import ProblemRow
from storage.windows import ScoredDays, scored_windows
from templates.pages import page_name, render_overview, render_series
from templates.views import DataIssue, Notice, Outlook, Overview, SeriesView, TrackView

_ISSUES_ON_A_PAGE = 30
_DAYS_BEFORE_WINDOW = 60  # to show the hits that have just left it
_NEVER = datetime.min.replace(tzinfo=UTC)


def gather_overview(db: Database) -> Overview:
    tracks, problems, issues = defaultdict(list), defaultdict(list), defaultdict(list)
    standings = standing.watched_tracks(db)
    windows = scored_windows(db, standings, _DAYS_BEFORE_WINDOW)
    for track, window in zip(standings, windows, strict=True):
        tracks[track.forecast.series].append(_track_view(track, window))
    for problem in standing.open_problems(db):
        problems[problem.series].append(notice(problem))
    for issue in standing.recent_issues(db, _ISSUES_ON_A_PAGE):
        issues[issue.series].append(DataIssue(*issue))
    series = (
        SeriesView(
            name=row.series,
            source=row.source,
            last_close=row.last_close,
            tracks=tuple(tracks[row.series]),
            problems=tuple(problems[row.series]),
            issues=tuple(issues[row.series]),
        )
        for row in standing.watched_series(db)
    )
    return Overview(clock.now(), tuple(series))


def notice(problem: ProblemRow) -> Notice:
    return Notice(problem.kind, problem.series, problem.detail)


def write_reports(
    folder: Path, overview: Overview, most_pages: int | None = None, first: Collection[str] = ()
) -> Path:
    """Write the overview and up to `most_pages` pages: `first`, then the missing and oldest."""
    paths = {s.name: folder / "series" / page_name(s.name) for s in overview.series}
    drawn = {
        name: datetime.fromtimestamp(path.stat().st_mtime, UTC)
        for name, path in paths.items()
        if path.exists()
    }
    waiting = sorted(
        overview.series, key=lambda s: (s.name not in first, drawn.get(s.name, _NEVER))
    )
    for series in waiting[:most_pages]:
        _write(paths[series.name], render_series(series, overview.drawn_at))
        drawn[series.name] = overview.drawn_at
    index = folder / "index.html"
    _write(index, render_overview(overview, drawn))
    return index


def _write(path: Path, page: str) -> None:
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8")


def _track_view(track: standing.TrackStanding, window: ScoredDays) -> TrackView:
    latest = track.forecast
    return TrackView(
        series=latest.series,
        model=latest.model,
        level=latest.level,
        primary=track.primary,
        short=latest.value is not None and latest.value < 0,
        outlook=Outlook(
            as_of=latest.as_of,
            day=latest.day,
            var=latest.var,
            es=latest.es,
            var_amount=latest.var_amount,
            fitted_on=track.fitted_on,
            fallback=latest.fallback,
        ),
        assessment=track.assessment and Assessment(*track.assessment[4:]),
        **window._asdict(),
    )
