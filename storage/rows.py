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
    """`number` counts the track's forecasts from 1. Only a portfolio has a `gross_exposure`."""

    series: str
    model: str
    level: float
    number: int
    as_of: date
    day: date
    origin: str
    issued_at: datetime
    var: float | None = None
    es: float | None = None
    value: float | None = None
    var_amount: float | None = None
    es_amount: float | None = None
    limit_amount: float | None = None
    currency: str | None = None
    fit_id: str | None = None
    fallback: str | None = None
    fit_window: int | None = None
    refit_every: int | None = None
    correction_factor: float | None = None
    horizon_days: int | None = None
    horizon_method: str | None = None
    horizon_var: float | None = None
    horizon_es: float | None = None
    horizon_var_amount: float | None = None
    horizon_es_amount: float | None = None
    gross_exposure: float | None = None
    simulation_error: float | None = None
    subadditive: bool | None = None

    @property
    def track(self) -> TrackKey:
        return TrackKey(self.series, self.model, self.level)

    @property
    def is_short(self) -> bool:
        return self.value is not None and self.value < 0

    @property
    def breaches_limit(self) -> bool:
        return self.limit_amount is not None and (self.var_amount or 0) > self.limit_amount


class HoldingRow(NamedTuple):
    """The price is multiplied by `fx_series` when `fx_sign` is 1, and divided by it when -1."""

    series: str
    model: str
    level: float
    as_of: date
    holding: str
    fx_series: str | None
    fx_sign: int
    units: float | None
    price: float
    fx_rate: float
    exposure: float
    var_part: float
    es_part: float
    standalone_var: float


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


class AmendmentRow(NamedTuple):
    """An outcome as it stands after a correction."""

    series: str
    model: str
    level: float
    as_of: date
    day: date
    realized: float | None
    hit: bool | None
    pnl: float | None


class ActualRow(NamedTuple):
    """A day's actual P&L, or its absence. A later row for the day supersedes an earlier one."""

    series: str
    day: date
    pnl: float | None
    counts_as_hit: bool


class CorrectionRow(NamedTuple):
    """Without a `new_close`, the price is excluded."""

    series: str
    day: date
    old_close: float | None
    new_close: float | None
    reason: str
    author: str


class AnnotationRow(NamedTuple):
    series: str
    day: date
    cause: str
    note: str
    author: str


class DigestRow(NamedTuple):
    day: date


class AssessmentRow(NamedTuple):
    """A `revision` above 0 restates the latest day after a correction or late actual P&L."""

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
    kupiec_exact_p: float
    independence_exact_p: float
    coverage_exact_p: float
    hypothetical_hits: int
    actual_hits: int | None
    revision: int = 0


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
    correction: str | None = None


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
    prices_only: bool  # it has no models, by choice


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
    HoldingRow: "record.holdings",
    OutcomeRow: "record.outcomes",
    AmendmentRow: "record.amendments",
    ActualRow: "record.actuals",
    CorrectionRow: "record.corrections",
    AnnotationRow: "record.annotations",
    DigestRow: "record.digests",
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
