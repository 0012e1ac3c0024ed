"""Collecting all of a run's news, for each audience's one mail."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

from jobs.alerts.news import Crossing, Event, HitNotice, Started
from jobs.reports.gather import Gatherer, confined
from jobs.settings.schema import Settings
from monitor.record import DataIssue, Problem, Track, ZoneChange
from storage.writing.outbox import Audience
from templates.mail.layout import TEXT_ROOM, lay_out
from templates.pages.report import attachment_names, page_name, standalone
from templates.views import ChangedTrack, Digest, LimitCrossing, NewHit, News, TrackView

log = logging.getLogger(__name__)

# Base64 adds a third, and many servers refuse 10 MB.
_ATTACHED_BYTES = 6_000_000


@dataclass(frozen=True)
class Letters:
    """`pages` are those that the run has drawn already, by series.

    `by_settings` has the tracks whose zone is news because the settings changed, with the reason.
    """

    gatherer: Gatherer
    day: date
    changes: Mapping[Track, tuple[ZoneChange, ...]]
    events: Sequence[Event]
    problems: Sequence[Problem]
    issues: Sequence[DataIssue]
    digest_period: str | None
    pages: Mapping[str, str]
    by_settings: Mapping[Track, str]
    settings: Settings

    def to(self, audience: Audience, head: str) -> tuple[News, dict[str, str]] | None:
        """The news and its attachments. A data issue that is not material only goes along."""

        def hears(series: str | None) -> bool:
            return audience is None or series is None or series in audience

        changed = [t for t in {**self.changes, **self.by_settings} if hears(t.series)]
        events = [event for event in self.events if hears(event.track.series)]
        problems = [problem for problem in self.problems if hears(problem.series)]
        issues = tuple(issue for issue in self.issues if hears(issue.series))
        is_material = any(issue.material for issue in issues)
        if not (changed or events or problems or is_material or self.digest_period):
            return None

        hits = [event for event in events if isinstance(event, HitNotice)]
        crossings = [event for event in events if isinstance(event, Crossing)]
        mentioned = [event.track for event in events if not isinstance(event, Started)]
        views = self.gatherer.track_views(with_days=[*changed, *mentioned])
        attached = self._attachments(
            self.gatherer.attached([*changed, *mentioned], hears), audience
        )
        listed = tuple(series for series in self.gatherer.overview.series if hears(series.name))
        news = News(
            day=self.day,
            changed=tuple(
                ChangedTrack(views[t], self.changes.get(t, ()), self.by_settings.get(t))
                for t in changed
            ),
            started=tuple(views[event.track] for event in events if isinstance(event, Started)),
            problems=tuple(problem for problem in problems if problem.is_open),
            recoveries=tuple(problem for problem in problems if not problem.is_open),
            issues=issues,
            hits=tuple(NewHit(views[t], day) for t, day in hits if day in views[t].days.tolist()),
            limits=tuple(LimitCrossing(views[each.track], *each) for each in crossings),
            digest=Digest(self.digest_period, listed) if self.digest_period else None,
            portfolios=tuple(series for series in listed if series.is_portfolio),
            attached=attachment_names(attached, self.day),
            head=head,
        )
        files = {news.attached[series]: page for series, page in attached.items()}
        return self._with_links(self._with_cards(news, audience), audience), files

    def _with_links(self, news: News, audience: Audience) -> News:
        """To the pages that exist. The overview names every series, so it is not for everyone."""
        if (base := self.settings.reports_url) is None:
            return news
        entries: tuple[LimitCrossing | ChangedTrack | NewHit, ...]
        entries = (*news.limits, *news.changed, *news.hits)
        tracks = [*(entry.track for entry in entries), *news.started]
        names = [*(series.name for series in news.portfolios), *(t.series for t in tracks)]
        pages = {name: f"series/{page_name(name)}" for name in names}
        folder = self.settings.folder.reports
        links = {}
        with suppress(OSError):  # an unreadable folder must not cost the alert
            links = {n: f"{base}/{page}" for n, page in pages.items() if (folder / page).exists()}
        return replace(news, url=f"{base}/" if audience is None else None, links=links)

    def _with_cards(self, news: News, audience: Audience) -> News:
        """Only the worst few tracks get a full card, so only their series are loaded in full."""
        layout = lay_out(news, TEXT_ROOM)
        names = [card.track.series for card in (*layout.changed.cards, *layout.started.cards)]
        try:
            in_full = {series.name: series.tracks for series in self.gatherer.in_full(names)}
        except Exception:
            # The alert matters more than its detail, and drawing the pages has raised a problem.
            log.debug("The mail goes out without its detail", exc_info=True)
            return news

        def deepened(brief: TrackView) -> TrackView:
            for full in (tracks := in_full.get(brief.series, ())):
                if (full.model, full.level) == (brief.model, brief.level):
                    siblings = tuple(other for other in tracks if other is not full)
                    return replace(confined(full, audience), siblings=siblings)
            return brief

        changed = tuple(replace(entry, track=deepened(entry.track)) for entry in news.changed)
        return replace(news, changed=changed, started=tuple(map(deepened, news.started)))

    def _attachments(self, names: list[str], audience: Audience) -> dict[str, str]:
        attached, room = {}, _ATTACHED_BYTES
        for name in names if self.settings.attaches else ():
            drawn = self.pages.get(name) if audience is None else None
            try:
                page = standalone(drawn or self.gatherer.page(name, audience))
            except Exception:
                log.debug("The mail goes out without a report", exc_info=True)
                continue
            if len(page.encode()) <= room:
                attached[name], room = page, room - len(page.encode())
        return attached
