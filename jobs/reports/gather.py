"""Loading views from the record: a little of every series, and all of a few."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date
from functools import cached_property

from jobs import clock
from jobs.plan import Plans
from jobs.reports.depth import full_views, window_of
from jobs.reports.portfolio import in_depth
from jobs.reports.tracks import track_view
from monitor.backtests.zones import ZONES
from monitor.record import EXTERNAL, Track
from storage.disk.database import Database
from storage.reading import details, standing
from storage.reading.limits import latest_uses
from storage.reading.windows import ClosedDays, closed_days
from templates.pages.report import render_series
from templates.views import DayPnl, Overview, SeriesView, TrackView

_ISSUES_ON_A_PAGE = 30
_DAYS_BEFORE_WINDOW = 60  # to show the hits that have just left it
_KEPT_IN_FULL = 50
_MOST_ATTACHED = 10


class Gatherer:
    """With a `period`, `db` must show the record as it stood at that period's end."""

    def __init__(
        self,
        db: Database,
        plans: Plans,
        period: tuple[date, date] | None = None,
        known: standing.Known | None = None,
    ) -> None:
        self._db, self._plans, self.period = db, plans, period
        self.standings = {t.latest.forecast.track: t for t in standing.watched_tracks(db, known)}
        self.uses = latest_uses(db, (t.latest.forecast for t in self.standings.values()))
        self._leads = {
            key.series: t.latest
            for key, t in reversed(self.standings.items())
            if t.latest.forecast.is_portfolio and key.model != EXTERNAL
        }
        self._watched = standing.watched_series(db)
        self._waiting = {row.series for row in self._watched if row.waits_for and not period}
        self._in_full: dict[str, SeriesView] = {}

    @cached_property
    def overview(self) -> Overview:
        tracks, problems, issues = defaultdict(list), defaultdict(list), defaultdict(list)
        drawn = [key for key, t in self.standings.items() if t.primary or t.latest.fit is None]
        for view in self._views(self.standings, drawn, earlier=0).values():
            tracks[view.series].append(view)
        for problem in standing.open_problems(self._db):
            problems[problem.series].append(problem)
        for issue in standing.recent_issues(self._db, _ISSUES_ON_A_PAGE):
            issues[issue.series].append(issue)
        series = (
            SeriesView(
                name=row.series,
                source=row.source,
                last_close=row.last_close,
                tracks=tuple(tracks[row.series]),
                problems=tuple(problems[row.series]),
                issues=tuple(issues[row.series]),
                prices_only=row.prices_only,
                waits_for=row.waits_for if row.series in self._waiting else None,
                is_portfolio=self._is_portfolio(row.series),
                day_pnl=self._day_pnl(row.series),
            )
            for row in self._watched
        )
        return Overview(clock.now(), tuple(series))

    def track_views(self, with_days: list[Track]) -> dict[Track, TrackView]:
        """Every track as the overview has it, and the named ones with their recent days."""
        tracks = (track for series in self.overview.series for track in series.tracks)
        views = {Track(t.series, t.model, t.level): t for t in tracks}
        if not with_days:
            return views
        recent = self._views(with_days, with_days, _DAYS_BEFORE_WINDOW)
        names = list({key.series for key in with_days})
        fallbacks = details.fallbacks_on_hits(self._db, names)
        doubts = details.doubts(self._db, names)
        return views | {
            key: replace(
                recent[key], fallbacks=fallbacks.get(key, {}), doubts=doubts.get(key.series, {})
            )
            for key in with_days
        }

    def in_full(self, names: Iterable[str]) -> list[SeriesView]:
        wanted = list(dict.fromkeys(names))
        if len(self._in_full) > _KEPT_IN_FULL and not self._in_full.keys() >= set(wanted):
            self._in_full.clear()
        if new := set(wanted) - set(self._in_full):
            tracks = [track for key, track in self.standings.items() if key.series in new]
            since = self.period[0] if self.period and self.period[0] < self.period[1] else None
            views = full_views(self._db, self._plans, tracks, self.uses, since) if tracks else []
            for series in self.overview.series:
                if series.name in new:
                    own = tuple(
                        self._as_of_now(view) for view in views if view.series == series.name
                    )
                    series = replace(series, tracks=own)
                    if series.is_portfolio:
                        series = in_depth(
                            self._db, self._plans, series, self._leads.get(series.name)
                        )
                    self._in_full[series.name] = series
        return [self._in_full[name] for name in wanted]

    def page(self, name: str, audience: frozenset[str] | None, query: str = "") -> str:
        [series] = self.in_full([name])
        tracks = tuple(confined(track, audience) for track in series.tracks)
        return render_series(
            replace(series, tracks=tracks), self.overview.drawn_at, self.period, query
        )

    def attached(self, tracks: Iterable[Track], hears: Callable[[str], bool] = bool) -> list[str]:
        """The few series whose pages a mail about those tracks carries: portfolios, then the worst.

        A portfolio that is over a limit goes along with any of them.
        """

        def badness(track: Track) -> tuple[bool, bool, int, int]:
            forecast, _, last = self.standings[track].latest
            zone, hits = (ZONES.index(last.zone), last.hits) if last else (0, 0)
            return forecast.is_portfolio, track in over, zone, hits

        over = {t for t, uses in self.uses.items() if any(use.days_in_breach for use in uses)}
        if named := set(tracks):
            named |= {t for t in over if self._is_portfolio(t.series) and hears(t.series)}
        worst_first = sorted(sorted(named), key=badness, reverse=True)
        return list(dict.fromkeys(track.series for track in worst_first))[:_MOST_ATTACHED]

    def _is_portfolio(self, name: str) -> bool:
        return name in self._plans.portfolios or name in self._leads

    def _day_pnl(self, name: str) -> DayPnl | None:
        lead = self._leads.get(name)
        last = details.last_day_pnl(self._db, lead.forecast.track) if lead else None
        return DayPnl(*last[1:]) if last else None

    def _views(
        self, keys: Iterable[Track], with_days: list[Track], earlier: int
    ) -> dict[Track, TrackView]:
        wanted = (self.standings[key] for key in with_days)
        closed = closed_days(self._db, {t.latest.forecast: window_of(t) + earlier for t in wanted})
        none = ClosedDays.none()
        return {
            key: self._as_of_now(
                track_view(self.standings[key], closed.get(key, none), self.uses[key])
            )
            for key in keys
        }

    def _as_of_now(self, view: TrackView) -> TrackView:
        """The last forecast of a portfolio that waits is for a day that is over."""
        is_old = view.series in self._waiting and view.model != EXTERNAL
        return replace(view, outlook=None) if is_old else view


def confined(view: TrackView, audience: frozenset[str] | None) -> TrackView:
    """Someone who hears about some series only is not told the names of the others."""
    if audience is None:
        return view
    hit = {day: tuple(n for n in names if n in audience) for day, names in view.series_hit.items()}
    return replace(view, series_hit=hit)
