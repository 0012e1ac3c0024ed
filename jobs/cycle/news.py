"""Collecting all of a run's news, for each audience's one mail."""

import logging
from collections import defaultdict
from dataclasses import replace

from jobs.cycle.context import Run
from jobs.reports.gather import Gatherer, confined, notice
from monitor.backtests.zones import ZONES
from storage import standing
from storage.outbox import Audience
from storage.rows import TrackKey
from templates.mail_layout import TEXT_ROOM, lay_out
from templates.pages import attachment_names
from templates.views import (
    ChangedTrack,
    DataIssue,
    Digest,
    LimitCrossing,
    NewHit,
    News,
    TrackView,
    ZoneChange,
)

log = logging.getLogger(__name__)

_MOST_ATTACHED = 10
# Base64 adds a third, and many servers refuse 10 MB.
_ATTACHED_BYTES = 6_000_000


class Bulletin:
    def __init__(self, run: Run, gatherer: Gatherer, digest_period: str | None) -> None:
        self._run, self._gatherer, self._digest_period = run, gatherer, digest_period
        self._changes: dict[TrackKey, list[ZoneChange]] = defaultdict(list)
        for row in standing.alerted_changes(run.db, run.id):
            self._changes[TrackKey(*row[:3])].append(
                ZoneChange(
                    row.day, row.old_zone, row.new_zone, row.hits, row.expired, row.correction
                )
            )
        self.changed_series = self._worst_series(list(self._changes))

    def letter(self, audience: Audience, head: str) -> tuple[News, dict[str, str]] | None:
        """The news and its attachments. Data issues send no mail, but go along with the next."""

        def hears(series: str | None) -> bool:
            return audience is None or series is None or series in audience

        run, tally = self._run, self._run.tally
        changed = [track for track in self._changes if hears(track.series)]
        started = [track for track in tally.started if hears(track.series)]
        hits = [(track, day) for track, day in tally.hits if hears(track.series)]
        crossings = [forecast for forecast in tally.crossings if hears(forecast.series)]
        events = [event for event in run.watch.news if hears(event.series)]
        if not (changed or started or hits or crossings or events or self._digest_period):
            return None

        mentioned = [*changed, *(track for track, _ in hits), *(f.track for f in crossings)]
        views = self._gatherer.track_views(with_days=mentioned)
        attached = self._attachments(self._worst_series(changed), audience)
        listed = tuple(series for series in self._gatherer.overview.series if hears(series.name))
        news = News(
            day=run.moment.today,
            changed=tuple(ChangedTrack(views[t], tuple(self._changes[t])) for t in changed),
            started=tuple(views[track] for track in started),
            problems=tuple(notice(event) for event in events if event.is_open),
            recoveries=tuple(notice(event) for event in events if not event.is_open),
            issues=tuple(
                DataIssue(*i) for i in standing.unmailed_issues(run.db) if hears(i.series)
            ),
            hits=tuple(NewHit(views[t], day) for t, day in hits if day in views[t].days.tolist()),
            limits=tuple(
                LimitCrossing(views[f.track], f.day, f.var_amount, f.limit_amount, f.breaches_limit)
                for f in crossings
                if f.var_amount is not None and f.limit_amount is not None
            ),
            digest=Digest(self._digest_period, listed) if self._digest_period else None,
            attached=attachment_names(attached, run.moment.today),
            head=head,
        )
        files = {news.attached[series]: page for series, page in attached.items()}
        return self._with_cards(news, audience), files

    def _with_cards(self, news: News, audience: Audience) -> News:
        """Only the worst few tracks get a full card, so only their series are loaded in full."""
        layout = lay_out(news, TEXT_ROOM)
        names = [card.track.series for card in (*layout.changed.cards, *layout.started.cards)]
        try:
            in_full = {series.name: series.tracks for series in self._gatherer.in_full(names)}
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
        for name in names:
            try:
                page = self._gatherer.attachment(name, audience)
            except Exception:
                log.debug("The mail goes out without a report", exc_info=True)
                continue
            if len(page.encode()) <= room:
                attached[name], room = page, room - len(page.encode())
        return attached

    def _worst_series(self, tracks: list[TrackKey]) -> list[str]:
        def badness(track: TrackKey) -> tuple[int, int]:
            last = self._gatherer.standings[track].latest.assessment
            return (ZONES.index(last.zone), last.hits) if last else (0, 0)

        worst_first = sorted(sorted(tracks), key=badness, reverse=True)
        return list(dict.fromkeys(track.series for track in worst_first))[:_MOST_ATTACHED]
