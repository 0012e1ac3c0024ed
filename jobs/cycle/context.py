"""What the steps of one run share."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime

from jobs.cycle.plan import Plans
from jobs.cycle.watch import Watch
from jobs.prices.market import Moment
from monitor.errors import VarmonError
from storage.database import Database
from storage.rows import ForecastRow, TrackKey
from storage.state import TrackState

log = logging.getLogger(__name__)


@dataclass
class Tally:
    """What has happened so far, for the mail and for the caller.

    `crossings` are forecasts that went over their limit or came back under it. `next_due` has, for
    each series, when its next close can be had, if that is known. `settled` has, for each that is
    not stale, the last day that it has dealt with. `were_too_short` are the series that earlier
    runs watched but could not yet forecast.
    """

    forecasts: int = 0
    started: list[TrackKey] = field(default_factory=list)
    hits: list[tuple[TrackKey, date]] = field(default_factory=list)
    crossings: list[ForecastRow] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    next_due: list[datetime | None] = field(default_factory=list)
    settled: list[date] = field(default_factory=list)
    were_too_short: set[str] = field(default_factory=set)


@dataclass(frozen=True)
class Run:
    db: Database
    id: int
    moment: Moment
    plans: Plans
    tracks: dict[TrackKey, TrackState]
    watch: Watch
    tally: Tally = field(default_factory=Tally)

    def fail(self, kind: str, name: str, detail: str, model: str | None = None) -> None:
        self.watch.begin(kind, name, detail, model)
        self.tally.failures.append(f"{name}: {detail}")

    @contextmanager
    def isolated(self, name: str, model: str | None = None) -> Iterator[None]:
        """Turn a failure inside into a stored problem, so that everything else goes on."""
        try:
            yield
        except VarmonError as error:
            self.fail("series_failed", name, str(error), model)
        except Exception as error:
            log.debug("%s failed", name, exc_info=True)
            cause = f"An unexpected {type(error).__name__} stopped it: {error}"
            self.fail("series_failed", name, f"{cause}. The next cycle tries again.", model)
        else:
            self.watch.end("series_failed", name, "It is being processed again.", model)
