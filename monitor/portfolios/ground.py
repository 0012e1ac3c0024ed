"""A portfolio's days and closes together: what all of its tracks stand on."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from typing import NamedTuple

import numpy as np

from monitor.arrays import Days, Floats
from monitor.errors import VarmonError
from monitor.portfolios.calendar import calendar_days, main_market, price_days
from monitor.portfolios.closes import Close, Closes
from monitor.portfolios.currencies import Leg, series_in
from monitor.portfolios.history import History, material
from monitor.portfolios.valuation import Inventory
from monitor.prices.market import Calendar, Market
from monitor.record import PortfolioCalendar


class Halt(NamedTuple):
    """Why a track went no further: a `fault`, or what its `day` waits for, if anything.

    With `closes_last`, the forecast for that day can be scored all the same.
    """

    day: date
    prices: Sequence[str] = ()
    positions: str | None = None
    fault: VarmonError | None = None
    closes_last: bool = False


@dataclass(frozen=True)
class Ground:
    """`next_day` is expected to follow the history's last."""

    closes: Closes
    history: History
    next_day: date
    calendar: Calendar | None

    def ready_from(
        self, first: int, legs: tuple[Leg, ...], exposures: Floats
    ) -> tuple[list[Close], Halt]:
        """The closes that can be forecast from, after one at which `legs` were held."""
        ready: list[Close] = []
        for day in self.history.days[first:].tolist():
            if prices := self.closes.awaited(legs, exposures, day):
                return ready, Halt(day, prices)
            if halt := self._halt(day):
                return ready, halt
            ready.append(close := self.closes.at(day))
            legs, exposures = close.legs, close.exposures
        return ready, Halt(self.next_day, self.closes.awaited(legs, exposures, self.next_day))

    def rows_in(self) -> int:
        """How many days there are, less the last ones that still wait."""
        end = len(self.history.days)
        while (
            end > 1 and (halt := self._halt(self.history.days[end - 1].item())) and not halt.fault
        ):
            end -= 1
        return end

    def _halt(self, day: date) -> Halt | None:
        try:
            if positions := self.closes.awaited_positions(day):
                return Halt(day, positions=positions, closes_last=True)
            close = self.closes.at(day)
        except VarmonError as error:
            return Halt(day, fault=error, closes_last=True)
        prices = self.closes.awaited(close.legs, close.exposures, day)
        return Halt(day, prices, closes_last=True) if prices else None


def chosen_calendar(
    name: str, inventory: Inventory, start: date | None, today: date
) -> PortfolioCalendar | None:
    """By the exposure at the start, or else the latest. None while nothing has been held."""
    dated = sorted({day for part in inventory.parts for day in part.positions.days if day <= today})
    days = [*([start] if start and start <= today else []), today, *reversed(dated)]
    if not (exposures := inventory.exposures_by_series(days)):
        return None
    return PortfolioCalendar(name, 1, today, *main_market(exposures, inventory.listings))


def lay_ground(
    closes: Closes, chosen: PortfolioCalendar, calendar: Calendar | None, recorded: Days
) -> Ground:
    """`calendar` is the one `chosen`. The `recorded` days stand, and are added to at either end."""
    inventory, quotes, last = closes.inventory, closes.inventory.quotes, closes.horizon
    listings, priced = inventory.listings, {name: quotes.of(name).day for name in closes.sources}
    proxied = (quotes.of(proxy).day for name in inventory.series if (proxy := listings[name].proxy))
    first = min(
        (days[0].item() for days in (*priced.values(), *proxied) if len(days)), default=date.max
    )
    if first > last:
        days = recorded
    elif calendar is not None:
        own = [
            d
            for name, d in priced.items()
            if (c := listings[name].market.calendar) and c.name == calendar.name
        ]
        days = calendar_days(calendar, own, first, last)
    else:
        listing = listings.get(str(chosen.holding))
        wait = listing.late_wait_days if listing else 0
        others = partial(_large_holdings_days, closes)
        days = price_days(quotes.of(str(chosen.holding)).day, others, wait, first, last)
    if len(recorded):
        days = np.concatenate([days[days < recorded[0]], recorded, days[days > recorded[-1]]])
    known = days if len(days) else np.array([closes.waiting.moment.today], "datetime64[D]")
    next_day = Market(calendar, timedelta(0)).day_after(known)
    return Ground(closes, History(quotes, chosen.number, days), next_day, calendar)


def _large_holdings_days(closes: Closes, day: date) -> list[Days]:
    """Before anything was held, the latest holdings speak for the past."""
    names = closes.sources
    with suppress(VarmonError):
        close = closes.at(day) if closes.at(day).held else closes.at(closes.horizon)
        large = material(close.legs, close.exposures)
        names = series_in(Leg(name) for name in large) or names
    return [closes.inventory.quotes.of(name).day for name in names]
