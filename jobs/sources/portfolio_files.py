"""What a portfolio's settings and files say it holds, and what its desk booked.

The readers are slow to load, so each waits until a portfolio has such a file.
"""

from collections.abc import Collection
from datetime import date

import numpy as np

from jobs.files.money.hints import Expected
from jobs.settings.monitored import Portfolio
from jobs.sources.calendars import TradingCalendar
from jobs.sources.fetching import Sources
from monitor.arrays import Days
from monitor.errors import InputError
from monitor.limits.navs import Navs
from monitor.portfolios.positions import Positions, looks_daily, open_positions, series_names
from monitor.prices.market import Calendar
from monitor.tracks.own_figures import OwnVar, Pnl

# A month's end on a Saturday or a Sunday does not make a seven-day week.
_WEEKEND_SHARE = 0.1


def load_positions(
    rules: Portfolio, calendar: Calendar | None, series: Collection[str], sources: Sources
) -> Positions:
    if (file := rules.positions_file) is None:
        in_money = {name: w * (rules.value or 0) for name, w in (rules.weights or {}).items()}
        amounts = rules.holdings or in_money
        held = open_positions(series_names(list(amounts), series), list(amounts.values()))
        if not (held or rules.cash or rules.includes):
            raise InputError("Every holding is 0, so there is nothing to forecast.")
        return Positions([date.min], [held], bool(rules.holdings))

    from jobs.files.money.positions import read_positions

    read = read_positions(sources.locate(file, rules.name), file.hints, sources.multipliers)
    ever_held = np.flatnonzero(read.units.any(axis=0))
    names = series_names([read.names[i] for i in ever_held], series)
    dated = [open_positions(names, units) for units in read.units[:, ever_held].tolist()]
    is_daily = rules.positions_every == "day" if rules.positions_every else looks_daily(read.days)
    working_days = desk_calendar(calendar, read.days) if is_daily else None
    return Positions(read.days.tolist(), dated, True, file.name, working_days, read.reading)


def load_pnl(rules: Portfolio, sources: Sources) -> Pnl | None:
    """A var_file holds the P&L too, unless there is a pnl_file."""
    if (file := rules.pnl_file or rules.var_file) is None:
        return None
    from jobs.files.money.pnl import read_pnl

    return read_pnl(
        sources.locate(file, rules.name),
        file.hints,
        _expected(rules),
        beside_var=not rules.pnl_file,
    )


def load_own_var(rules: Portfolio, sources: Sources) -> OwnVar | None:
    if (file := rules.var_file) is None:
        return None
    from jobs.files.money.pnl import check_one_currency, read_var

    var = read_var(sources.locate(file, rules.name), file.hints, _expected(rules))
    if var.currency and not rules.currency and (pnl := load_pnl(rules, sources)):
        check_one_currency("The VaR and the P&L", var.currency, pnl.currency)
    return var


def load_navs(rules: Portfolio, sources: Sources) -> Navs | None:
    if (file := rules.nav_file) is not None:
        from jobs.files.money.pnl import read_navs

        return read_navs(sources.locate(file, rules.name), file.hints, _expected(rules))
    return None if rules.nav is None else Navs(np.array([rules.nav]))


def _expected(rules: Portfolio) -> Expected:
    return Expected(rules.levels[0], rules.currency, rules.var_dated, rules.has_holdings)


def desk_calendar(calendar: Calendar | None, days: Days) -> Calendar:
    """When a desk's daily files are due: by `calendar`, or else in the week that `days` keep."""
    lists_weekends = np.mean(~np.is_busday(days)) > _WEEKEND_SHARE
    return calendar or TradingCalendar("24/7" if lists_weekends else "24/5")
