"""The days on which a desk's daily files are due."""

import numpy as np

from jobs.cycle.plan import BookPlan
from jobs.prices.calendars import TradingCalendar
from monitor.arrays import Days

# A month's end on a Saturday or a Sunday does not make a seven-day week.
_WEEKEND_SHARE = 0.1


def desk_calendar(plan: BookPlan, days: Days) -> TradingCalendar:
    """The portfolio's calendar, or else the week that a file's `days` keep."""
    lists_weekends = np.mean(~np.is_busday(days)) > _WEEKEND_SHARE
    return plan.market.calendar or TradingCalendar("24/7" if lists_weekends else "24/5")
