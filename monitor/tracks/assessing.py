"""From a track's hits to its assessments and zone changes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

import numpy as np

from monitor.backtests.assessment import assess
from monitor.record import ActualPnl, Assessment, Outcome, Track, TrackAssessment, ZoneChange
from monitor.tracks.actuals import Actuals
from monitor.tracks.amending import Amended, with_amendments
from monitor.tracks.new_days import NewDays
from monitor.tracks.scoring import is_actual_hit
from monitor.tracks.state import ScoredDay


@dataclass
class HitRecord:
    """The days of a track's hits, by their number among its `length` scored days, from 1.

    With `actuals`, hits on actual P&L are kept beside those on hypothetical P&L.
    """

    length: int = 0
    hits: dict[int, date] = field(default_factory=dict)
    actuals: Mapping[date, ActualPnl] | None = None
    actual_hits: dict[int, date] = field(default_factory=dict)

    def extend(self, days: Iterable[ScoredDay]) -> None:
        for day, hit, var_amount in days:
            self.length += 1
            if hit:
                self.hits[self.length] = day
            if (
                self.actuals
                and day in self.actuals
                and is_actual_hit(self.actuals[day], var_amount)
            ):
                self.actual_hits[self.length] = day

    @property
    def hit_days(self) -> set[date]:
        return {*self.hits.values(), *self.actual_hits.values()}


class Assessed(NamedTuple):
    """`new_hits` are the days, newly scored or not, that this cycle found to be hits."""

    rows: list[TrackAssessment | ZoneChange]
    new_hits: list[date]


def assess_track(
    days: NewDays,
    outcomes: list[Outcome],
    actuals: Actuals | None,
    scored_before: Callable[[], list[ScoredDay]],
    amended: Sequence[Amended] = (),
    *,
    alerts: bool,
) -> Assessed:
    """`scored_before` is asked only if the hits may no longer be those first recorded."""
    state, rows, new_hits = days.state, [], []
    last = state.latest.assessment if state else None
    record = HitRecord(actuals=actuals.known if actuals else None)
    if state and (actuals or amended or state.has_actuals or state.is_amended):
        record.extend(earlier := with_amendments(scored_before(), amended))
        if last and (actuals or amended or state.has_actuals):
            # Actual P&L often arrives a day after the prices, and so does a mended close.
            why = f"The source revised a price for {amended[0].new.day}." if amended else None
            rows += restate(record, last, alerts=alerts, correction=why)
        if actuals and state.has_actuals:
            known = HitRecord(actuals=actuals.before)
            known.extend(earlier)
            new_hits += sorted(record.hit_days - known.hit_days)
    elif state:
        record = HitRecord(state.scored_days, dict(state.hits))

    changes = (row.new_zone for row in rows if isinstance(row, ZoneChange))
    zone = next(changes, last.zone if last else "green" if state else None)
    issued = days.by_close
    new = [
        ScoredDay(o.day, o.hit, issued[o.as_of].var_amount) for o in outcomes if o.hit is not None
    ]
    record.extend(new)
    new_days, window = [scored.day for scored in new], days.terms.backtest_days
    rows += assess_new_days(days.track, record, new_days, window, zone, alerts=alerts)
    return Assessed(rows, new_hits + sorted(record.hit_days.intersection(new_days)))


def assessments(
    track: Track, record: HitRecord, days: list[date], window_days: int
) -> list[TrackAssessment]:
    """Assess the record's last scored days, which are `days`. The larger count sets the zone."""

    def verdicts(hits: Iterable[int]) -> list[Assessment]:
        flags = np.zeros(record.length, bool)
        flags[[number - 1 for number in hits]] = True
        return assess(flags, track.level, window_days, first=record.length - len(days))

    if not days:
        return []
    on_actual = [None] * len(days) if record.actuals is None else verdicts(record.actual_hits)
    return [
        (actual if actual and actual.hits > hypothetical.hits else hypothetical).of(
            track, day, hypothetical.hits, actual.hits if actual else None
        )
        for day, hypothetical, actual in zip(days, verdicts(record.hits), on_actual, strict=True)
    ]


def assess_new_days(
    track: Track,
    record: HitRecord,
    days: list[date],
    window_days: int,
    zone: str | None,
    *,
    alerts: bool,
) -> list[TrackAssessment | ZoneChange]:
    """`zone` is where the track stood before `days`, or None for a new track."""
    rows: list[TrackAssessment | ZoneChange] = []
    first_number = record.length - len(days) + 1
    for number, row in enumerate(assessments(track, record, days, window_days), first_number):
        rows.append(row)
        if zone is not None and zone != row.zone:
            left = number - window_days
            expired = record.hits.get(left) or record.actual_hits.get(left)
            rows.append(ZoneChange(*track, row.day, zone, row.zone, row.hits, expired, alerts))
        zone = row.zone
    return rows


def restate(
    record: HitRecord, last: TrackAssessment, *, alerts: bool, correction: str | None = None
) -> list[TrackAssessment | ZoneChange]:
    """Assess the latest day again; give nothing if that changes nothing."""
    [row] = (
        assessments(last.track, record, [last.day], last.window_days) if record.length else [last]
    )
    if replace(row, revision=last.revision) == last:
        return []
    rows: list[TrackAssessment | ZoneChange] = [replace(row, revision=last.revision + 1)]
    if row.zone != last.zone:
        zones = last.zone, row.zone
        rows.append(ZoneChange(*last.track, last.day, *zones, row.hits, None, alerts, correction))
    return rows
