"""A track's new forecasts, numbered as they are issued, and what the days that closed brought."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import partial
from typing import Any, NamedTuple

from monitor.arrays import Days
from monitor.record import DataIssue, Forecast, Holding, StoredFit, Track
from monitor.refits import FitStatus
from monitor.tracks.figures import IMPLAUSIBLE, Columns, Figures
from monitor.tracks.state import TrackState
from monitor.tracks.terms import Terms
from monitor.walk import Stretch

_as_forecast: Callable[[Any], Forecast] = partial(tuple.__new__, Forecast)


class Result(NamedTuple):
    """What came of the forecast made at `as_of`. Without a figure, the day cannot be scored."""

    as_of: date
    day: date
    realized: float | None = None
    pnl: float | None = None
    carried: float | None = None  # a portfolio's share of gross exposure without a new price
    parts: Mapping[str, float] = {}  # of the P&L, by holding


@dataclass
class NewDays:
    """A series, a portfolio and a user's own VaR each fill this; from here on they are alike.

    `details` are the fits, holdings and issues behind the forecasts. `faults` has, for each
    forecast of a model, what went wrong with that model, or None. `revised_from` is the
    first day whose price has changed since the track's last forecast.
    """

    track: Track
    terms: Terms
    state: TrackState | None
    issued_at: datetime
    revised_from: date | None = None
    forecasts: list[Forecast] = field(default_factory=list)
    results: list[Result] = field(default_factory=list)
    details: list[StoredFit | Holding | DataIssue] = field(default_factory=list)
    faults: list[str | None] = field(default_factory=list)

    @property
    def last(self) -> Forecast | None:
        before = self.state.latest.forecast if self.state else None
        return self.forecasts[-1] if self.forecasts else before

    @property
    def pending(self) -> Forecast | None:
        """The forecast that the last cycle left open."""
        return self.state.latest.forecast if self.state and not self.state.closed_on else None

    @property
    def by_close(self) -> dict[date, Forecast]:
        return {each.as_of: each for each in (self.pending, *self.forecasts) if each}

    def issue(self, as_of: date, day: date, figures: Figures, *, is_live: bool) -> Forecast:
        self._issue([as_of, day], {name: [each] for name, each in figures.items()}, {}, is_live)
        return self.forecasts[-1]

    def issue_fitted(
        self, stretch: Stretch, i: int, fit: StoredFit, days: Days, next_day: date, columns: Columns
    ) -> None:
        """Issue forecasts from `i` on, of a walk over the returns of `days`. `next_day` follows."""
        known, count, schedule = stretch.first + i, len(columns["var"]), self.terms.schedule
        closes = days[known - 1 : known + count].tolist()
        is_expected = stretch.refit.status in (FitStatus.SHORT_HISTORY, FitStatus.ACCRUING)
        replaced = stretch.replaced[i : i + count].tolist()
        for as_of, is_replaced, fallback in zip(
            closes, replaced, columns["fallback"], strict=False
        ):
            if is_replaced:
                detail = f"{self.track.model} at {self.track.level:g}: {IMPLAUSIBLE}"
                self.note(as_of, "implausible_forecast", detail)
            self.faults.append(None if is_expected and not is_replaced else fallback)
        method = {
            "fit_id": fit.fit_id,
            "fit_window": schedule.window,
            "refit_every": schedule.refit_every,
            "horizon_days": schedule.horizon,
        }
        ends_live = len(closes) == count
        self._issue(closes + [next_day] * ends_live, columns, method, ends_live)

    def _issue(self, days: list[date], columns: Columns, alike: Figures, ends_live: bool) -> None:
        """One forecast from each of `days` to the next."""
        number, count = self.last.number + 1 if self.last else 1, len(days) - 1
        alike = alike | self.track._asdict()
        alike |= {"issued_at": self.issued_at, "limit_amount": self.terms.limit}
        columns = columns | {
            "number": range(number, number + count),
            "as_of": days[:-1],
            "day": days[1:],
            "origin": ["backfill"] * (count - 1) + ["live" if ends_live else "backfill"],
        }
        fields = [columns.get(name) or [alike.get(name)] * count for name in Forecast._fields]
        self.forecasts += map(_as_forecast, zip(*fields, strict=True))

    def __getstate__(self) -> dict[str, Any]:
        """Plain tuples pass between processes several times faster than named ones."""
        return vars(self) | {
            key: list(map(tuple, vars(self)[key])) for key in ("forecasts", "results")
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.forecasts = list(map(_as_forecast, state["forecasts"]))
        self.results = list(map(partial(tuple.__new__, Result), state["results"]))

    def note(self, day: date, kind: str, detail: str, *, material: bool = False) -> None:
        self.details.append(DataIssue(self.track.series, day, kind, detail, material))


def unscored(forecast: Forecast, day: date, *earlier: date | None) -> Result:
    """A move across a gap closes the forecast on the first day that lacked a price, if known."""
    lacking = (each for each in earlier if each and each > forecast.as_of)
    return Result(forecast.as_of, min([day, *lacking]))
