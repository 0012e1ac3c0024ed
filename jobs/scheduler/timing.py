"""When APScheduler runs a cycle: after each market's close, whatever happens to the clock."""

from collections.abc import Collection
from datetime import UTC, datetime, timedelta
from typing import Any

from apscheduler.jobstores.memory import MemoryJobStore
from apscheduler.triggers.base import BaseTrigger

# Picks up edited settings over a weekend, and bounds the harm of a clock that was wrong.
_LONGEST_SLEEP = timedelta(hours=6)
# The scheduler sleeps on a timer, which notices neither a suspend nor a clock set forward.
_LONGEST_NAP = timedelta(seconds=10)


class CloseTrigger(BaseTrigger):  # type: ignore[misc]
    """Fires at the next of the calendars' `closes`, which the last cycle read from them.

    A close that is unknown (None), or past and so still awaited, is looked for at each `retry`.
    """

    def __init__(self, closes: Collection[datetime | None], retry: timedelta) -> None:
        self._closes = closes or [None]
        # APScheduler lists fire times until one is after now, so each must be.
        self._retry = max(retry, timedelta.resolution)

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        due = (close if close and close > now else now + self._retry for close in self._closes)
        return min(*due, now + _LONGEST_SLEEP)


class WakefulJobStore(MemoryJobStore):  # type: ignore[misc]
    def get_next_run_time(self) -> Any:
        soon = datetime.now(UTC) + _LONGEST_NAP
        return min(super().get_next_run_time() or soon, soon)

    def get_due_jobs(self, now: datetime) -> Any:
        for job in self.get_all_jobs():
            # Planned by a clock that has since been set back, it might be years away.
            if job.next_run_time and job.next_run_time > datetime.now(UTC) + _LONGEST_SLEEP:
                job.next_run_time = now
                self.update_job(job)
        return super().get_due_jobs(now)
