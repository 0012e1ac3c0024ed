"""Which days a market trades, and when each day's price is final."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np

from jobs.sources.exchanges import (
    FUTURES,
    closing_time,
    covered_range,
    holidays_known_to,
    official_name,
    timetable,
)
from monitor.arrays import Days, Flags, as_days
from monitor.errors import InputError

_DAY = timedelta(1)

# These markets trade thinly, and may or may not get a bar, on the holidays of another: currencies
# at Christmas, New Year and Good Friday, and futures whenever New York's stock market is shut.
_THIN_ON_HOLIDAYS_OF = {"24/5": "us_futures"} | dict.fromkeys(FUTURES, "XNYS")


@dataclass(frozen=True)
class TradingCalendar:
    """An exchange's calendar, with the user's own closed and open days laid over it.

    `name` may be an alias, in any case; it is replaced by the calendar's own name.
    """

    name: str
    closed_days: frozenset[date] = frozenset()
    open_days: frozenset[date] = frozenset()

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", official_name(self.name))
        if both := self.closed_days & self.open_days:
            raise InputError(
                f"{min(both)} is listed as both a closed day and an open day. Remove one of them."
            )

    def sessions(self, first: date, last: date) -> Days:
        """The trading days from `first` to `last`, both included."""
        listed = timetable(self.name, min(first, last), max(first, last)).days
        start = listed.searchsorted(np.datetime64(first))
        stop = listed.searchsorted(np.datetime64(last), side="right")
        days = listed[start:stop].copy()
        if closed := [day for day in self.closed_days if first <= day <= last]:
            days = np.setdiff1d(days, as_days(closed))
        if opened := [day for day in self.open_days if first <= day <= last]:
            days = np.union1d(days, as_days(opened))
        return days

    def closes_at(self, day: date) -> datetime:
        """When the day's bar stops moving, in UTC. An added open day closes at the usual time."""
        return closing_time(self.name, day)

    def last_closed(self, moment: datetime) -> date:
        """The latest session whose close is at or before `moment`, which must be aware."""
        day = moment.date() + _DAY  # the exchange may be a day ahead of the moment's own zone
        while not (self._is_session(day) and self.closes_at(day) <= moment):
            day -= _DAY
        return day

    def session_up_to(self, day: date) -> date:
        """`day` if it is a session, or else the last one before it."""
        while not self._is_session(day):
            day -= _DAY
        return day

    def session_after(self, day: date, count: int = 1) -> date:
        """The `count`-th session after `day`, which need not be a session itself."""
        if count < 1:
            raise ValueError(f"count must be at least 1, not {count}")
        while count:
            day += _DAY
            count -= self._is_session(day)
        return day

    def ends_before(self, day: date) -> date | None:
        """The last day with known holidays, if `day` is later. Every weekday is then listed."""
        last = holidays_known_to(self.name, day.year)
        return last if last < day else None

    def expects(self, days: Days) -> Flags:
        """For each day, whether it is a fault to have no price."""
        if not len(days):
            return np.zeros(0, dtype=np.bool_)
        # Before the calendar begins, an absence is taken for a holiday. After it ends, it is not:
        # a day that is being monitored must never hide a second one.
        expected = _listed(self.name, days) & (days >= np.datetime64(covered_range(self.name)[0]))
        if self.name in _THIN_ON_HOLIDAYS_OF:
            expected &= _listed(_THIN_ON_HOLIDAYS_OF[self.name], days)
        if self.closed_days:
            expected &= ~np.isin(days, as_days(list(self.closed_days)))
        if self.open_days:
            expected |= np.isin(days, as_days(list(self.open_days)))
        return expected

    def _is_session(self, day: date) -> bool:
        if day in self.open_days:
            return True
        return day not in self.closed_days and day in timetable(self.name, day, day).closes


def _listed(name: str, days: Days) -> Flags:
    sessions = timetable(name, days.min().item(), days.max().item()).days
    found: Flags = sessions.take(sessions.searchsorted(days), mode="clip") == days
    return found
