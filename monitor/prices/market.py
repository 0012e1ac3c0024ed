"""When a series' prices are due: by its calendar, or by its own rows when it has none."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from typing import Protocol, cast

import numpy as np

from monitor.arrays import Days, Flags
from monitor.prices.download import Download
from monitor.prices.history import Prices

_STALE_AFTER_SESSIONS = 2
# Without a calendar, a run of holidays looks like silence.
_STALE_AFTER_WEEKDAYS = 6
# Quotes are delayed, and some auctions end after the calendar's close.
_FINAL_AFTER = timedelta(hours=2)
# Where holidays are not known, a source that skips up to this many sessions shows a closure.
LONGEST_CLOSURE = 10


class Calendar(Protocol):
    """What the rules need to know of an exchange's trading days."""

    @property
    def name(self) -> str: ...

    def sessions(self, first: date, last: date) -> Days: ...

    def expects(self, days: Days) -> Flags: ...

    def session_after(self, day: date, count: int = 1) -> date: ...

    def session_up_to(self, day: date) -> date: ...

    def closes_at(self, day: date) -> datetime: ...

    def last_closed(self, moment: datetime) -> date: ...

    def ends_before(self, day: date) -> date | None: ...


@dataclass(frozen=True)
class Moment:
    """The real time, and the day that `--as-of` pretends has just ended."""

    now: datetime
    as_of: date | None = None

    @property
    def today(self) -> date:
        return self.as_of or self.now.date()


@dataclass(frozen=True)
class Market:
    calendar: Calendar | None
    close_delay: timedelta
    stale_after: int | None = None

    def cutoff(self, moment: Moment) -> date:
        """The last day whose price may be taken. No pretence makes an unfinished bar final."""
        if self.calendar is None:
            return moment.today
        if moment.as_of is not None and moment.as_of < moment.now.date() - timedelta(3):
            return moment.as_of
        closed = self.calendar.last_closed(moment.now - self.close_delay)
        return min(closed, moment.as_of or closed)

    def cutoff_moves_at(self, moment: Moment) -> datetime | None:
        """None if only a change of day can move it."""
        if self.calendar is None:
            return None
        due = self.due_at(self.calendar.session_after(self.cutoff(moment)))
        return due if due > moment.now else None

    def may_add_to(self, prices: Prices, moment: Moment) -> bool:
        """Whether the source may have a close, or a basis, that `prices` lack."""
        if prices.last_usable_day is None or prices.lacks_basis:
            return True
        return self.day_after(prices.day) <= self.cutoff(moment)

    def final_through(self, moment: Moment, download: Download) -> date:
        """As `cutoff`, by the source's own clock too, and only if its last bar is finished."""
        # A clock that runs ahead must not make a bar final while it is still trading.
        served = download.served_at or moment.now
        day = min(self.cutoff(moment), self.cutoff(Moment(served, moment.as_of)))
        if self.calendar is None or download.last_trade_at is None:
            return day
        close = self.calendar.closes_at(self.calendar.session_up_to(day))
        if download.last_trade_at >= close or served >= close + _FINAL_AFTER:
            return day
        return self.calendar.session_up_to(day) - timedelta(1)

    def due_at(self, day: date) -> datetime:
        """When a trading day's price can first be taken."""
        if self.calendar is None:
            return datetime.combine(day, time(), UTC)
        return self.calendar.closes_at(day) + self.close_delay

    def day_after(self, days: Days, count: int = 1) -> date:
        """The `count`th trading day expected after the last of `days`."""
        last: date = days[-1].item()
        if self.calendar is not None:
            return self.calendar.session_after(last, count)
        trades_at_weekends = np.count_nonzero(~np.is_busday(days[-14:])) > 2
        return last + timedelta(count) if trades_at_weekends else _weekday_after(last, count)

    def next_close(self, prices: Prices) -> datetime | None:
        """When the close after the last can be had, if a calendar says so."""
        return self.due_at(self.day_after(prices.day)) if self.calendar and len(prices) else None

    def known_through(self, prices: Prices) -> date:
        """The last day on which the series' value is settled: its price, or its market shut."""
        usable = prices.day if prices.adjusted[-1] > 0 else prices.day[prices.adjusted > 0]
        if self.calendar is None:
            return cast("date", usable[-1].item())
        return self.day_after(usable) - timedelta(1)

    def stale_on(self, last_close: date) -> date:
        """The day on which the series is stale if no close has followed `last_close`."""
        if self.calendar is None:
            return _weekday_after(last_close, self.stale_after or _STALE_AFTER_WEEKDAYS)
        day = self.calendar.session_after(last_close, self.stale_after or _STALE_AFTER_SESSIONS)
        if self.stale_after is None and self.calendar.ends_before(day):
            return self.calendar.session_after(
                last_close, LONGEST_CLOSURE + 1
            )  # it may be a holiday
        return day


@lru_cache(maxsize=256)
def _weekday_after(day: date, count: int) -> date:
    return cast("date", np.busday_offset(day, count, roll="backward").item())
