"""What is news in a track's new days, beside its zone changes, limits and problems."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple, TypeAlias

from jobs.alerts.problems import Problems
from jobs.plan import AnyPlan
from monitor.limits.stages import Stage
from monitor.record import LimitUse, Track
from monitor.tracks.new_days import NewDays


class Started(NamedTuple):
    track: Track


class HitNotice(NamedTuple):
    track: Track
    day: date


class Crossing(NamedTuple):
    """A limit reached this stage."""

    use: LimitUse
    stage: Stage
    was_over: bool

    @property
    def track(self) -> Track:
        return self.use.track


Event: TypeAlias = Started | HitNotice | Crossing


def track_news(plan: AnyPlan, days: NewDays, new_hits: list[date]) -> Iterator[Event]:
    """Of a backfill, only the present is news."""
    track, state = days.track, days.state
    if state is None and days.forecasts:
        yield Started(track)
    if state is not None and plan.rules.hit_notices and plan.alerts_on(track):
        yield from (HitNotice(track, day) for day in new_hits)


def note_failed_fits(problems: Problems, days: NewDays) -> None:
    series, model, _ = days.track
    for fault in days.faults[0 if days.state else -1 :]:
        if fault is None:
            problems.end(
                "fit_failed", series, f"{model} is forecasting from its own fit again.", model
            )
        else:
            problems.begin("fit_failed", series, f"{model}: {fault}", model)
