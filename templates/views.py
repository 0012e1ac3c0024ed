"""What the mail and the pages are told. Every string may be a user's own text."""

from dataclasses import dataclass
from datetime import date, datetime

from monitor.arrays import Days, Flags, Floats
from monitor.backtests.assessment import Assessment


@dataclass(frozen=True)
class Outlook:
    """A track's latest forecast. `fallback` says why, when it is not the model's own fresh fit."""

    as_of: date
    day: date
    var: float
    es: float
    var_amount: float | None
    fitted_on: date
    fallback: str | None


@dataclass(frozen=True)
class TrackView:
    """One series, model and level, with its recent scored days, oldest first.

    The last `assessment.observations` of those days are the current backtest window. A track
    with no scored day has empty arrays and no assessment. `pnl` is NaN without a position value.
    """

    series: str
    model: str
    level: float
    primary: bool
    short: bool
    outlook: Outlook
    assessment: Assessment | None
    days: Days
    realized: Floats
    var: Floats
    hit: Flags
    pnl: Floats


@dataclass(frozen=True)
class ZoneChange:
    """`hits` is the count on `day`; `expired` is the day of a hit that left the window then."""

    day: date
    old_zone: str
    new_zone: str
    hits: int
    expired: date | None


@dataclass(frozen=True)
class ChangedTrack:
    """All of a track's zone changes in one cycle, oldest first; `track` is where it stands now."""

    track: TrackView
    changes: tuple[ZoneChange, ...]


@dataclass(frozen=True)
class Notice:
    """A problem that began or ended. `series` is None when it concerns the whole service.

    `kind` is stale_prices, source_failed, fit_failed, series_failed, report_failed or
    cycle_failed. `detail` is one or two whole sentences.
    """

    kind: str
    series: str | None
    detail: str


@dataclass(frozen=True)
class DataIssue:
    """A doubt about one day's price or forecast. `kind` is a snake_case label."""

    series: str
    day: date
    kind: str
    detail: str


@dataclass(frozen=True)
class News:
    """Everything that one cycle has to say. At least one of the lists is not empty."""

    day: date
    changed: tuple[ChangedTrack, ...] = ()
    started: tuple[TrackView, ...] = ()
    problems: tuple[Notice, ...] = ()
    recoveries: tuple[Notice, ...] = ()
    issues: tuple[DataIssue, ...] = ()


@dataclass(frozen=True)
class SeriesView:
    """A monitored series, its primary track first. One that never had a price has no tracks."""

    name: str
    source: str
    last_close: date | None
    tracks: tuple[TrackView, ...]
    problems: tuple[Notice, ...]
    issues: tuple[DataIssue, ...]  # the most recent, newest first


@dataclass(frozen=True)
class Overview:
    """Every monitored series as it stands. `drawn_at` is in UTC."""

    drawn_at: datetime
    series: tuple[SeriesView, ...]
