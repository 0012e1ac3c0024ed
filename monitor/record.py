"""The values that get stored. Their fields are the columns of a table, less `run_id`.

`status` and `health` read these, so this file imports no numpy.
"""

from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

EXTERNAL = "external"  # the model of a track that holds a user's own VaR
PLAIN = "limit"  # the rule of a limit on the next day's VaR in money


class Track(NamedTuple):
    series: str
    model: str
    level: float


class Absence(NamedTuple):
    """A good reply on `seen_on` had later closes, but none for `day`."""

    series: str
    day: date
    seen_on: date


class StoredFit(NamedTuple):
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


class Forecast(NamedTuple):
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
    def track(self) -> Track:
        return Track(self.series, self.model, self.level)

    @property
    def is_portfolio(self) -> bool:
        return self.gross_exposure is not None or self.fit_id is None

    @property
    def is_flat(self) -> bool:
        """Nothing was held, so no VaR was due."""
        return self.gross_exposure == 0 and self.fit_id is None

    @property
    def is_short(self) -> bool:
        return self.value is not None and self.value < 0

    @property
    def breaches_limit(self) -> bool:
        return self.limit_amount is not None and (self.var_amount or 0) > self.limit_amount


class Holding(NamedTuple):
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
    multiplier: float | None = None
    carried: bool | None = None
    proxied: bool | None = None


class HoldingPnl(NamedTuple):
    """A holding's part of an outcome. A later row belongs to an amendment."""

    series: str
    model: str
    level: float
    as_of: date
    holding: str
    pnl: float


class LimitUse(NamedTuple):
    """A forecast against a limit. Only those under a fund's rule are stored.

    There, `var_amount` is the VaR over 20 days at 99%, and `reference_holdings` is JSON.
    """

    series: str
    model: str
    level: float
    number: int
    as_of: date
    day: date
    rule: str
    measure: float
    threshold: float
    days_in_breach: int
    var_amount: float
    method: str | None = None
    nav: float | None = None
    nav_day: date | None = None
    reference: str | None = None
    reference_var: float | None = None
    reference_fit: str | None = None
    reference_holdings: str | None = None

    @property
    def track(self) -> Track:
        return Track(self.series, self.model, self.level)

    @property
    def utilisation(self) -> float:
        return self.measure / self.threshold


class StressResult(NamedTuple):
    """The holdings behind a track's forecast, under a scenario. The texts after it are JSON.

    A replay runs from the close of `first_day` to that of `last_day`. With `shocks`, those days
    gave the covariance, and are None if the rest was held still.
    """

    series: str
    model: str
    level: float
    as_of: date
    scenario: str
    pnl: float
    first_day: date | None
    last_day: date | None
    proxied: float
    uncovered: float
    shocks: str | None
    holdings: str
    parts: str


class StressedVar(NamedTuple):
    """The one-day 99% VaR in money of what a track held, on the returns of those days."""

    series: str
    model: str
    level: float
    as_of: date
    var_amount: float
    first_day: date
    last_day: date
    uncovered: float


class Sighting(NamedTuple):
    """The fixed units of a holding, on the day of the run that first saw that number."""

    series: str
    holding: str
    day: date
    units: float


class PortfolioCalendar(NamedTuple):
    """A portfolio's choice of days: a `calendar`, or without one the price days of a `holding`."""

    series: str
    number: int
    day: date
    calendar: str | None
    holding: str | None


class PortfolioDay(NamedTuple):
    """Kept, since a calendar library's next release may tell the past differently."""

    series: str
    number: int
    day: date


class Outcome(NamedTuple):
    """`scored_number` counts the track's scored days from 1; a missing day has none.

    `carried` is the share of a portfolio's gross exposure that had no new price.
    """

    series: str
    model: str
    level: float
    as_of: date
    day: date
    scored_number: int | None = None
    realized: float | None = None
    hit: bool | None = None
    pnl: float | None = None
    carried: float | None = None


class Amendment(NamedTuple):
    """An outcome as it stands after a correction."""

    series: str
    model: str
    level: float
    as_of: date
    day: date
    realized: float | None
    hit: bool | None
    pnl: float | None
    carried: float | None = None


class ActualPnl(NamedTuple):
    """A day's actual P&L, or its absence. A later row for the day supersedes an earlier one."""

    series: str
    day: date
    pnl: float | None
    counts_as_hit: bool


class FileReading(NamedTuple):
    """A `monitor.readings.Reading`, from the day on which a cycle first made it."""

    series: str
    day: date
    file: str
    content: str
    how: str
    decimal_mark: str | None
    remarks: str


class Correction(NamedTuple):
    """With a `ratio` or a `split` the close stands. Else, without a `new_close`, it is excluded."""

    series: str
    day: date
    old_close: float | None
    new_close: float | None
    reason: str
    author: str
    ratio: float | None = None
    split: float | None = None


class Seam(NamedTuple):
    """From `day`, a series goes on with a history that differs from the one recorded before it."""

    series: str
    day: date


class Annotation(NamedTuple):
    series: str
    day: date
    cause: str
    note: str
    author: str


class DigestDay(NamedTuple):
    day: date


@dataclass(frozen=True)
class Assessment:
    """The tests on the last `observations` scored days, out of a full window of `window_days`.

    The plain p-values are χ².
    """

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

    @property
    def provisional(self) -> bool:
        """A window that is still filling is judged by the full window's thresholds."""
        return self.observations < self.window_days

    def of(
        self, track: Track, day: date, hypothetical: int, actual: int | None
    ) -> "TrackAssessment":
        """With those counts of hits. A frozen class's own constructor is slow for so many rows."""
        row = object.__new__(TrackAssessment)
        own = vars(row)
        own.update(vars(self))
        own["series"], own["model"], own["level"] = track
        own.update(day=day, hypothetical_hits=hypothetical, actual_hits=actual, revision=0)
        return row


@dataclass(frozen=True)
class TrackAssessment(Assessment):
    """A `revision` above 0 restates the latest day after a correction or late actual P&L."""

    series: str
    model: str
    level: float
    day: date
    hypothetical_hits: int
    actual_hits: int | None
    revision: int = 0

    @property
    def track(self) -> Track:
        return Track(self.series, self.model, self.level)


class ZoneChange(NamedTuple):
    """`expired` is the day of a hit that left the window then; `correction`, a reason given."""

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


class DataIssue(NamedTuple):
    """A doubt about one day's price or forecast. `kind` is a snake_case label.

    A `material` one could change a hit, a VaR or an exposure, and is mailed when it is found.
    """

    series: str
    day: date
    kind: str
    detail: str
    material: bool = False


class Problem(NamedTuple):
    """A problem beginning (`is_open`) or ending. `position` orders those of one cycle.

    `series` is None when it concerns the whole service. `detail` is one or two whole sentences.
    """

    kind: str
    series: str | None
    detail: str
    model: str | None
    day: date
    is_open: bool
    position: int


class WatchedSeries(NamedTuple):
    """Without a newer close, the series counts as stale from `stale_at`."""

    position: int
    series: str
    source: str
    last_close: date | None
    stale_at: datetime | None
    prices_only: bool  # it has no models, by choice
    waits_for: str | None = None  # a portfolio whose next day is overdue


class WatchedTrack(NamedTuple):
    """Position 0 is the series' primary track."""

    position: int
    series: str
    model: str
    level: float
    has_rule: bool = False
