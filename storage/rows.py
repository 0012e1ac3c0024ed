"""One tuple for each table of the record; the fields are the columns, less `run_id`."""

from datetime import date, datetime
from typing import NamedTuple


class TrackKey(NamedTuple):
    series: str
    model: str
    level: float


class AbsenceRow(NamedTuple):
    """A good reply on `seen_on` had later closes, but none for `day`."""

    series: str
    day: date
    seen_on: date


class FitRow(NamedTuple):
    fit_id: str
    series: str
    model: str
    as_of: date
    window_start: date
    observations: int
    params: str
    state: str
    loglik: float | None
    engine: str
    status: str
    reason: str | None


class ForecastRow(NamedTuple):
    """`number` counts the track's forecasts from 1."""

    series: str
    model: str
    level: float
    number: int
    as_of: date
    day: date
    var: float
    es: float
    value: float | None
    var_amount: float | None
    fit_id: str
    fallback: str | None
    fit_window: int | None
    refit_every: int
    origin: str
    issued_at: datetime


class OutcomeRow(NamedTuple):
    """`scored_number` counts the track's scored days from 1; a missing day has none."""

    series: str
    model: str
    level: float
    as_of: date
    day: date
    scored_number: int | None = None
    realized: float | None = None
    hit: bool | None = None
    pnl: float | None = None


class AssessmentRow(NamedTuple):
    series: str
    model: str
    level: float
    day: date
    window_days: int
    observations: int
    hits: int
    kupiec_lr: float
    kupiec_p: float
    independence_lr: float
    independence_p: float
    coverage_lr: float
    coverage_p: float
    zone: str
    plus_factor: float | None
    kupiec_exact_p: float | None = None
    independence_exact_p: float | None = None
    coverage_exact_p: float | None = None


class ChangeRow(NamedTuple):
    series: str
    model: str
    level: float
    day: date
    old_zone: str
    new_zone: str
    hits: int
    expired: date | None
    alerted: bool


class IssueRow(NamedTuple):
    series: str
    day: date
    kind: str
    detail: str


class ProblemRow(NamedTuple):
    """A problem beginning (`is_open`) or ending. `position` orders those of one cycle."""

    position: int
    kind: str
    series: str | None
    model: str | None
    day: date
    is_open: bool
    detail: str


class WatchedSeriesRow(NamedTuple):
    """Without a newer close, the series counts as stale from `stale_at`."""

    position: int
    series: str
    source: str
    last_close: date | None
    stale_at: datetime | None


class WatchedTrackRow(NamedTuple):
    """Position 0 is the series' primary track."""

    position: int
    series: str
    model: str
    level: float


TABLES: dict[type, str] = {
    AbsenceRow: "record.absences",
    FitRow: "record.fits",
    ForecastRow: "record.forecasts",
    OutcomeRow: "record.outcomes",
    AssessmentRow: "record.assessments",
    ChangeRow: "record.changes",
    IssueRow: "record.issues",
    ProblemRow: "record.problems",
    WatchedSeriesRow: "record.watched_series",
    WatchedTrackRow: "record.watched_tracks",
}


def columns(row_type: type[NamedTuple], alias: str) -> str:
    """A select list that fills `row_type`."""
    return ", ".join(f"{alias}.{name}" for name in row_type._fields)
