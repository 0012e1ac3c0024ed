"""From one download to returns, each taken between two prices of that download."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from jobs.prices.calendars import TradingCalendar
from jobs.prices.download import Download
from monitor.arrays import Days
from monitor.prices import Prices


@dataclass(frozen=True)
class Reading:
    """`absent` are trading days without a price; `holidays` are rows that were set aside."""

    prices: Prices
    absent: Days
    holidays: Days


def take_returns(download: Download, calendar: TradingCalendar | None, cutoff: date) -> Reading:
    """Use the bars up to `cutoff`. A zero or negative price is kept but yields no return."""
    kept = np.flatnonzero(download.days <= np.datetime64(cutoff))
    days = download.days[kept]
    absent = holidays = days[:0]
    if calendar is not None and len(days):
        sessions = calendar.sessions(days[0].item(), days[-1].item())
        on_session = np.isin(days, sessions)
        holidays, days, kept = days[~on_session], days[on_session], kept[on_session]
        absent = np.setdiff1d(sessions, days, assume_unique=True)
        absent = absent[calendar.expects(absent)]

    adjusted = download.adjusted[kept]
    usable = np.flatnonzero(adjusted > 0)
    later, earlier = usable[1:], usable[:-1]
    trading_day_number = np.arange(len(days)) + np.searchsorted(absent, days)
    previous_day = np.full(len(days), "NaT", "datetime64[D]")
    move, span = np.full(len(days), np.nan), np.zeros(len(days), int)
    previous_day[later] = days[earlier]
    move[later] = np.diff(np.log(adjusted[usable]))
    span[later] = np.diff(trading_day_number[usable])
    close = download.close[kept]
    prices = Prices(days, close, adjusted, previous_day, move, span, np.zeros(len(days), int))
    return Reading(prices, absent, holidays)
