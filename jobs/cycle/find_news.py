"""The step that sets a cycle's changes against what people were last told."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from jobs.alerts.news import Crossing, Event, Started
from jobs.alerts.told import belief, untold_stages, untold_zone
from jobs.cycle.run import Run
from jobs.cycle.store import Summary
from jobs.plan import AnyPlan
from jobs.reports.gather import Gatherer
from monitor.record import PLAIN, Track, TrackAssessment, ZoneChange
from monitor.tracks.assessing import HitRecord, assessments
from storage.reading import standing, state
from storage.writing.told import Told, ToldLimit, ToldZone, load_told, replace_told


class Findings(NamedTuple):
    """`changes` are the run's zone changes that alert.

    `by_settings` says how the settings moved a zone: its first change, or with no change at all.
    """

    gatherer: Gatherer
    changes: dict[Track, tuple[ZoneChange, ...]]
    events: list[Event]
    by_settings: dict[Track, str]

    @property
    def tracks(self) -> list[Track]:
        """Those with news, other than that they have started."""
        eventful = (event.track for event in self.events if not isinstance(event, Started))
        return [*self.changes, *self.by_settings, *eventful]


def find_news(run: Run, summary: Summary) -> Findings:
    """Notes what is told, so the caller must queue it in the same transaction."""
    run.ledger.flush()
    known = standing.Known(run.id, [each.latest for each in run.tracks.values()])
    gatherer = Gatherer(run.db, run.plans, known=known)
    changes = standing.alerted_changes(run.db, run.id)
    events = [*summary.events, *_crossings(run, gatherer, summary)]
    return Findings(gatherer, changes, events, _by_settings(run, gatherer, changes))


def _planned(run: Run, gatherer: Gatherer) -> Iterator[tuple[Track, AnyPlan]]:
    plans = run.plans.everything
    for track in gatherer.standings:
        if (plan := plans.get(track.series)) and track in plan.tracks:
            yield track, plan


def _by_settings(
    run: Run, gatherer: Gatherer, changes: dict[Track, tuple[ZoneChange, ...]]
) -> dict[Track, str]:
    stored, before, told, reasons = load_told(run.db, ToldZone), defaultdict(list), [], {}
    for row in stored:
        before[row.series].append(row)
    for track, plan in _planned(run, gatherer):
        if plan.alerts_on(track):
            last = gatherer.standings[track].latest.assessment
            told.append(
                now := ToldZone(*track, track == plan.tracks[0], last.zone if last else None)
            )
            if changes.get(track):
                reason = last and _changed_by_settings(run, changes[track][0], last)
            else:
                believed = belief(now, before[track.series])
                reason = untold_zone(now, believed) if track in run.tracks else None
            if reason:
                reasons[track] = reason
    _note(run, ToldZone, stored, told, {row.series for row in told})
    return reasons


def _crossings(run: Run, gatherer: Gatherer, summary: Summary) -> list[Crossing]:
    stored, told, crossings = load_told(run.db, ToldLimit), [], []
    before, new = defaultdict(list), defaultdict(list)
    for row in stored:
        before[row.series, row.rule == PLAIN].append(row)
    for use in summary.uses:
        new[use.track, use.rule == PLAIN].append(use)
    for track, plan in _planned(run, gatherer):
        has_limit = gatherer.standings[track].latest.forecast.limit_amount is not None
        rules = [PLAIN] * (has_limit and plan.alerts_on(track))
        for rule in [*rules, plan.rules.rule] if plan.alerts_on_rule(track) else rules:
            is_plain = rule == PLAIN
            latest = (use for use in gatherer.uses[track] if (use.rule == PLAIN) == is_plain)
            is_primary = track == (plan.tracks if is_plain else plan.ruled_tracks)[0]
            now = ToldLimit(*track, is_primary, rule, 0)
            believed = belief(now, before[track.series, is_plain])
            uses = [*new[track, is_plain], *latest]
            news, stage = untold_stages(now, believed, uses, plan.rules.warn_at)
            crossings += news
            told += [now._replace(stage=int(stage))] * bool(stage)
    _note(run, ToldLimit, stored, told, {track.series for track in gatherer.standings})
    return crossings


def _note(run: Run, kind: type[Told], stored: list[Told], told: list[Told], seen: set[str]) -> None:
    """A series that has left the settings may return, so its rows are kept."""
    rows = told + [row for row in stored if row.series not in seen]
    if set(rows) != set(stored):
        replace_told(run.db, run.id, kind, rows)


def _changed_by_settings(run: Run, change: ZoneChange, now: TrackAssessment) -> str | None:
    track = now.track
    last = run.tracks[track].latest.assessment
    if last is None or change.correction is not None:
        return None
    if change.day == last.day and (last.actual_hits is None) != (now.actual_hits is None):
        return f"Hits on actual P&L {'no longer' if now.actual_hits is None else 'now'} count."
    if last.window_days == now.window_days:
        return None
    scored = [each for each in state.load_scored_days(run.db, track) if each.day <= change.day]
    if sum(each.day > last.day for each in scored) != 1:
        return None
    actuals = None if now.actual_hits is None else state.load_actuals(run.db, track.series)
    hits = HitRecord(actuals=actuals)
    hits.extend(scored)
    [as_before] = assessments(track, hits, [change.day], last.window_days)
    if as_before.zone == change.new_zone:
        return None
    return (
        f"The backtest window went from {last.window_days:,} days, in which it would be "
        f"{as_before.zone}, to {now.window_days:,}."
    )
