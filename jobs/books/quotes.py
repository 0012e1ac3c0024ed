"""The recorded prices that one portfolio draws on, aligned for each set of holdings."""

from collections.abc import Iterable
from datetime import date
from typing import cast

import numpy as np

from jobs.cycle.context import Run
from monitor.errors import VarmonError
from monitor.portfolios.alignment import Leg, Panel, align
from monitor.prices import Prices
from storage.rows import HoldingRow
from storage.state import load_prices

_PANELS_KEPT = 4


class Quotes:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._with_calendar = {n for n, plan in run.plans.series.items() if plan.market.calendar}
        self._prices: dict[str, Prices] = {}
        self._panels: dict[tuple[Leg, ...], Panel] = {}

    def panel(self, legs: tuple[Leg, ...]) -> Panel:
        """It ends on the last day that every holding and exchange rate has settled."""
        if legs not in self._panels:
            if len(self._panels) == _PANELS_KEPT:
                self._panels.clear()
            through = min(self.settled(legs).values())
            self._panels[legs] = align(legs, self._prices, through, self._with_calendar)
        return self._panels[legs]

    def settled(self, legs: tuple[Leg, ...]) -> dict[str, date]:
        """For each series behind `legs`, the last day on which its value is known."""
        names = {name for leg in legs for name in (leg.holding, leg.fx) if name is not None}
        if new := sorted(names - set(self._prices)):
            self._prices |= load_prices(self._run.db, new)
        return {name: self._settled(name) for name in sorted(names)}

    def laggards(self, legs: tuple[Leg, ...]) -> list[str]:
        """The series for which the portfolio's next day waits."""
        settled = self.settled(legs)
        earliest = min(settled.values())
        return [name for name, day in settled.items() if day == earliest]

    def youngest(self, legs: tuple[Leg, ...]) -> str:
        """The series whose first price is the panel's first day."""
        return max(self.settled(legs), key=lambda name: self._prices[name].usable().day[0])

    def next_day(self, legs: tuple[Leg, ...]) -> date:
        """The first day after the panel's last on which a holding trades, or is expected to."""
        panel, plans = self.panel(legs), self._run.plans.series
        last = panel.day[-1] if len(panel.day) else np.datetime64(min(self.settled(legs).values()))
        candidates = []
        for leg in legs:
            days = self._prices[leg.holding].day
            later = days[days > last]
            expected = plans[leg.holding].market.day_after(np.append(days[days < last], last))
            candidates.append(later[0].item() if len(later) else expected)
        return cast("date", min(candidates))

    def overdue(self, legs: tuple[Leg, ...]) -> list[str]:
        """The series whose price for the next day is late, while another holding has its own."""
        day, settled, moment = self.next_day(legs), self.settled(legs), self._run.moment
        if not any(settled[leg.holding] >= day for leg in legs):
            return []
        markets = {name: self._run.plans.series[name].market for name in settled}
        return [name for name in settled if settled[name] < day <= markets[name].cutoff(moment)]

    def _settled(self, name: str) -> date:
        last_day = self._prices[name].usable().last_day
        if last_day is None:
            raise VarmonError(f"'{name}' has no price yet, so the portfolio cannot be valued.")
        plan = self._run.plans.series.get(name)
        return plan.market.known_through(self._prices[name]) if plan else last_day


def legs_of(rows: Iterable[HoldingRow]) -> tuple[Leg, ...]:
    return tuple(Leg(row.holding, row.fx_series, row.fx_sign) for row in rows)
