"""Which table holds each of the stored values."""

from collections.abc import Sequence
from typing import Any, TypeVar

from monitor import record
from storage.disk.database import Database

Row = TypeVar("Row")

# The columns of a recorded close that record.supplements may add to.
SUPPLEMENTED = ("later_splits", "currency", "split", "open", "high", "low")

TABLES: dict[type, str] = {
    record.Absence: "record.absences",
    record.StoredFit: "record.fits",
    record.Forecast: "record.forecasts",
    record.Holding: "record.holdings",
    record.HoldingPnl: "record.holding_pnl",
    record.LimitUse: "record.limits",
    record.StressResult: "record.stress",
    record.StressedVar: "record.stressed_vars",
    record.Sighting: "record.sightings",
    record.PortfolioCalendar: "record.calendars",
    record.PortfolioDay: "record.portfolio_days",
    record.Outcome: "record.outcomes",
    record.Amendment: "record.amendments",
    record.ActualPnl: "record.actuals",
    record.FileReading: "record.readings",
    record.Correction: "record.corrections",
    record.Seam: "record.seams",
    record.Annotation: "record.annotations",
    record.DigestDay: "record.digests",
    record.TrackAssessment: "record.assessments",
    record.ZoneChange: "record.changes",
    record.DataIssue: "record.issues",
    record.Problem: "record.problems",
    record.WatchedSeries: "record.watched_series",
    record.WatchedTrack: "record.watched_tracks",
}


def columns(row_type: type, alias: str) -> str:
    """A select list that fills `row_type`."""
    names: tuple[str, ...] = vars(row_type)["__match_args__"]  # of a tuple or a dataclass alike
    return ", ".join(f"{alias}.{name}" for name in names)


def select(
    db: Database, row_type: type[Row], clauses: str, parameters: Sequence[Any] = ()
) -> list[Row]:
    """The rows of its table, called `t`, that `clauses` pick."""
    query = f"SELECT {columns(row_type, 't')} FROM {TABLES[row_type]} t {clauses}"
    return [row_type(*row) for row in db.execute(query, parameters).fetchall()]
