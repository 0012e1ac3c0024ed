"""What the mail and the pages are told. Every string may be a user's own text.

A field with a default may be left out, and its part of the report is then left out too.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from monitor.arrays import Days, Flags, Floats
from monitor.limits.stages import Stage
from monitor.models.base import Fit, Model
from monitor.readings import Reading
from monitor.record import (
    Annotation,
    Assessment,
    DataIssue,
    Forecast,
    Holding,
    LimitUse,
    Problem,
    StressResult,
    ZoneChange,
)


@dataclass(frozen=True)
class Refit:
    """`status` is as in `fit_history`: "ok", or the kind of fallback."""

    as_of: date
    params: Mapping[str, Any]
    status: str = "ok"


@dataclass(frozen=True)
class Fitted:
    """The fit in use and the model that made it, which is EWMA after a fallback to EWMA.

    `returns` runs from the start of the fit's sample, and is negated for a short position.
    """

    model: Model
    fit: Fit
    returns: Floats
    short: bool = False


@dataclass(frozen=True)
class Breakdown:
    """What a portfolio's latest forecast is made of.

    `simulation_error` is the standard error of the VaR, in money. `subadditive` is False when the
    VaR exceeds the sum of the stand-alone VaRs by more than noise.
    """

    holdings: tuple[Holding, ...]
    simulation_error: float | None = None
    subadditive: bool = True


@dataclass(frozen=True)
class Capital:
    """Indicative charges: the 1996 formula, and the total with the stressed term."""

    capital: float
    total: float | None = None
    stressed_var: float | None = None
    stress_from: date | None = None
    stress_to: date | None = None
    uncovered: float | None = None


@dataclass(frozen=True)
class DayPnl:
    """A portfolio's P&L on its last scored day, by holding."""

    day: date
    parts: Mapping[str, float]


@dataclass(frozen=True)
class Actual:
    """The P&L that was really booked, on each of the track's days. NaN where there is none."""

    pnl: Floats
    hit: Flags


@dataclass(frozen=True)
class Gap:
    """A day that lacks its "VaR", its "return", its "P&L" or its "actual P&L"."""

    day: date
    missing: str


@dataclass(frozen=True)
class TrackView:
    """One series, model and level, with its recent scored days, oldest first.

    The last `assessment.observations` of those days are the current backtest window. A track
    with no scored day has empty arrays and no assessment. An unknown number is NaN. A user's own
    VaR may have no outlook, and money alone: `pnl` and `var_amount`.

    With `actual`, the arrays are of hypothetical P&L, and `assessment` is of whichever has more
    hits in the window.

    The overview, a digest and a mail's brief rows read only the first two groups of fields, and
    the overview draws only the primary track's window: the others' arrays may be empty.
    """

    series: str
    model: str
    level: float
    primary: bool
    short: bool
    outlook: Forecast | None  # for the next day
    assessment: Assessment | None
    days: Days
    realized: Floats
    var: Floats
    hit: Flags
    pnl: Floats

    portfolio: bool = False  # `realized` and `var` are then fractions of gross exposure
    currency: str | None = None
    var_amount: Floats | None = None  # needed by a track that is scored in money
    actual: Actual | None = None
    fitted_on: date | None = None
    uses: tuple[LimitUse, ...] = ()  # the latest, of each limit
    bad_bars: tuple[int, int] | None = None  # and how many its fit's sample had

    # For a mail's cards and the series page. The mappings need to cover only the hits.
    es: Floats | None = None
    es_amount: Floats | None = None
    fallbacks: Mapping[date, str] = field(default_factory=dict)
    doubts: Mapping[date, str] = field(default_factory=dict)
    series_hit: Mapping[date, tuple[str, ...]] = field(default_factory=dict)  # may name this one
    annotations: Mapping[date, Annotation] = field(default_factory=dict)
    capital: Capital | None = None
    allowed: Floats | None = None  # the VaR in money at which each day would have reached a limit
    oldest_hit_leaves: date | None = None
    gaps: tuple[Gap, ...] = ()
    breakdown: Breakdown | None = None

    # For a mail's cards alone: the series' other tracks, which a page finds for itself.
    siblings: tuple["TrackView", ...] = ()

    # For the series page alone. Refits are oldest first.
    refits: tuple[Refit, ...] = ()
    fitted: Fitted | None = None


@dataclass(frozen=True)
class ChangedTrack:
    """All of a track's zone changes in one cycle, oldest first; `track` is where it stands now.

    `setting` says how the settings caused the first, or why the zone is news if there is none.
    """

    track: TrackView
    changes: tuple[ZoneChange, ...]
    setting: str | None = None


@dataclass(frozen=True)
class NewHit:
    """A hit scored in this cycle. `day` is among the track's days."""

    track: TrackView
    day: date


@dataclass(frozen=True)
class LimitCrossing:
    """With this `use`, a limit reached a stage."""

    track: TrackView
    use: LimitUse
    stage: Stage
    was_over: bool = False

    @property
    def breached(self) -> bool:
        return self.stage >= Stage.OVER

    @property
    def is_warning(self) -> bool:
        return self.stage is Stage.NEAR and not self.was_over


@dataclass(frozen=True)
class SeriesView:
    """A monitored series, its primary track first. One that never had a price has no tracks."""

    name: str
    source: str
    last_close: date | None
    tracks: tuple[TrackView, ...]
    problems: tuple[Problem, ...]
    issues: tuple[DataIssue, ...]  # the most recent, newest first
    prices_only: bool = False  # it has no models, and supplies prices to others
    waits_for: str | None = None  # what holds up a portfolio's day that is over
    is_portfolio: bool = False
    day_pnl: DayPnl | None = None

    # For a portfolio's page alone.
    readings: tuple[Reading, ...] = ()
    groups: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by kind, then holding
    stress: tuple[StressResult, ...] = ()  # the worst first
    from_trades: float | None = None  # how much of the change in VaR, if that is known


@dataclass(frozen=True)
class Overview:
    """Every monitored series as it stands. `drawn_at` is in UTC."""

    drawn_at: datetime
    series: tuple[SeriesView, ...]


@dataclass(frozen=True)
class Digest:
    """Every series' standing. `period` is "daily" or "weekly". No arrays are read."""

    period: str
    series: tuple[SeriesView, ...]


@dataclass(frozen=True)
class News:
    """Everything that one cycle has to say, which is never nothing.

    `attached` maps each series whose report is attached to that file's name.
    """

    day: date
    changed: tuple[ChangedTrack, ...] = ()
    started: tuple[TrackView, ...] = ()
    problems: tuple[Problem, ...] = ()
    recoveries: tuple[Problem, ...] = ()
    issues: tuple[DataIssue, ...] = ()
    hits: tuple[NewHit, ...] = ()
    limits: tuple[LimitCrossing, ...] = ()
    digest: Digest | None = None
    portfolios: tuple[SeriesView, ...] = ()  # all that the reader hears about
    attached: Mapping[str, str] = field(default_factory=dict)
    head: str | None = None  # of the record's hash chain
    url: str | None = None  # of the overview
    links: Mapping[str, str] = field(default_factory=dict)  # to each series' page
