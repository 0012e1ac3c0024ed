"""From a track's hits to its assessments and zone changes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from monitor.backtests.assessment import Assessment, assess
from storage.rows import ActualRow, AssessmentRow, ChangeRow, TrackKey
from storage.state import ScoredDay


@dataclass
class HitRecord:
    """The days of a track's hits, by their number among its `length` scored days, from 1.

    With `actuals`, hits on actual P&L are kept beside those on hypothetical P&L.
    """

    length: int = 0
    hits: dict[int, date] = field(default_factory=dict)
    actuals: Mapping[date, ActualRow] | None = None
    actual_hits: dict[int, date] = field(default_factory=dict)

    def extend(self, days: Iterable[ScoredDay]) -> None:
        for day, hit, var_amount in days:
            self.length += 1
            if hit:
                self.hits[self.length] = day
            if self.actuals and day in self.actuals and _is_hit(self.actuals[day], var_amount):
                self.actual_hits[self.length] = day

    @property
    def hit_days(self) -> set[date]:
        return {*self.hits.values(), *self.actual_hits.values()}


def assessments(
    track: TrackKey, record: HitRecord, days: list[date], window_days: int
) -> list[AssessmentRow]:
    """Assess the record's last scored days, which are `days`. The larger count sets the zone."""

    def verdicts(hits: Iterable[int]) -> list[Assessment]:
        flags = np.zeros(record.length, bool)
        flags[[number - 1 for number in hits]] = True
        return assess(flags, track.level, window_days, first=record.length - len(days))

    if not days:
        return []
    on_actual = [None] * len(days) if record.actuals is None else verdicts(record.actual_hits)
    return [
        AssessmentRow(
            *track,
            day,
            **vars(actual if actual and actual.hits > hypothetical.hits else hypothetical),
            hypothetical_hits=hypothetical.hits,
            actual_hits=actual.hits if actual else None,
        )
        for day, hypothetical, actual in zip(days, verdicts(record.hits), on_actual, strict=True)
    ]


def assess_new_days(
    track: TrackKey,
    record: HitRecord,
    days: list[date],
    window_days: int,
    zone: str | None,
    *,
    alerts: bool,
) -> list[AssessmentRow | ChangeRow]:
    """`zone` is where the track stood before `days`, or None for a new track."""
    rows: list[AssessmentRow | ChangeRow] = []
    first_number = record.length - len(days) + 1
    for number, row in enumerate(assessments(track, record, days, window_days), first_number):
        rows.append(row)
        if zone is not None and zone != row.zone:
            left = number - window_days
            expired = record.hits.get(left) or record.actual_hits.get(left)
            rows.append(ChangeRow(*track, row.day, zone, row.zone, row.hits, expired, alerts))
        zone = row.zone
    return rows


def restate(
    record: HitRecord, last: AssessmentRow, *, alerts: bool, correction: str | None = None
) -> list[AssessmentRow | ChangeRow]:
    """Assess the latest day again; give nothing if that changes nothing."""
    track = TrackKey(*last[:3])
    [row] = assessments(track, record, [last.day], last.window_days) if record.length else [last]
    if row._replace(revision=last.revision) == last:
        return []
    rows: list[AssessmentRow | ChangeRow] = [row._replace(revision=last.revision + 1)]
    if row.zone != last.zone:
        rows.append(
            ChangeRow(*track, last.day, last.zone, row.zone, row.hits, None, alerts, correction)
        )
    return rows


def _is_hit(actual: ActualRow, var_amount: float | None) -> bool:
    if actual.pnl is None or var_amount is None:
        return actual.counts_as_hit
    return actual.pnl < -var_amount
