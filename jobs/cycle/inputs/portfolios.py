"""Gathering what a portfolio rests on: its files, its prices, and its calendar."""

from collections.abc import Set
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from jobs.cycle.inputs.funds import load_fund
from jobs.cycle.inputs.parts import load_parts, sighted
from jobs.cycle.run import Run
from jobs.cycle.update import PortfolioInputs, Update
from jobs.plan import AnyPlan
from jobs.sources.calendars import TradingCalendar
from jobs.sources.fetching import Sources
from jobs.sources.portfolio_files import load_own_var, load_pnl
from monitor.errors import InputError, VarmonError
from monitor.portfolios.calendar import days_of
from monitor.portfolios.closes import Closes
from monitor.portfolios.ground import Ground, chosen_calendar, lay_ground
from monitor.portfolios.quotes import Quotes
from monitor.portfolios.valuation import Inventory
from monitor.record import EXTERNAL, DataIssue, PortfolioCalendar, PortfolioDay
from storage.reading import portfolios
from storage.reading.prices import load_prices


def gather(
    run: Run, update: Update, sources: Sources, down: Set[str], withheld: Set[str]
) -> Update:
    """A fault in the holdings spares the user's own figures, and the reverse."""
    plan, inputs = update.plan, PortfolioInputs(down=down, withheld=withheld)
    if plan.rules.has_holdings:
        try:
            parts, seen = sighted(
                load_parts(run.db, run.plans, plan.name, sources), run.moment.today
            )
            inputs, update = (
                inputs._replace(positions=parts[0].positions),
                replace(update, rows=tuple(seen)),
            )
            quotes = Quotes(partial(load_prices, run.db))
            inventory = Inventory(
                parts, plan.rules.currency, run.plans.listings, quotes, _since(run, plan)
            )
            ground, rows = _ground(run, plan, Closes(inventory, run.moment, down, withheld))
            inputs, update = inputs._replace(ground=ground), replace(update, rows=(*seen, *rows))
        except Exception as error:
            update = update.failed(error)
    try:
        inputs = inputs._replace(pnl=load_pnl(plan.rules, sources))
        inputs = inputs._replace(own_var=load_own_var(plan.rules, sources))
    except InputError as error:
        update = replace(update, source_error=str(error))
    try:
        inputs = inputs._replace(fund=load_fund(run.db, run.plans, plan, sources, run.moment.today))
    except VarmonError as error:
        update = replace(update, limit_fault=str(error))
    return replace(update, inputs=inputs, was_fetched=True)


def _since(run: Run, plan: AnyPlan) -> date:
    states = [run.tracks.get(track) for track in plan.tracks if track.model != EXTERNAL]
    return min(
        (state.latest.forecast.as_of if state else date.min for state in states), default=date.min
    )


def _ground(run: Run, plan: AnyPlan, closes: Closes) -> tuple[Ground | None, list[Any]]:
    name, today, calendar = plan.name, run.moment.today, plan.market.calendar
    chosen = recorded = portfolios.last_calendar(run.db, name)
    upgraded = None if recorded else portfolios.last_format_2_close(run.db, name)
    if calendar is not None and (recorded is None or recorded.calendar != calendar.name):
        chosen = PortfolioCalendar(
            name, recorded.number + 1 if recorded else 1, today, calendar.name, None
        )
    elif recorded is None:
        chosen = chosen_calendar(
            name, closes.inventory, None if upgraded else plan.terms.start, today
        )
    if chosen is None:
        return None, []
    if calendar is None and chosen.calendar is not None:
        # The holding's own calendar has the user's closed and open days.
        listing = run.plans.listings.get(str(chosen.holding))
        own = listing.market.calendar if listing else None
        calendar = own if own and own.name == chosen.calendar else TradingCalendar(chosen.calendar)

    known = portfolios.load_days(run.db, name).get(chosen.number, np.empty(0, "datetime64[D]"))
    ground = lay_ground(closes, chosen, calendar, known)
    new_days = np.setdiff1d(ground.history.days, known, assume_unique=True).tolist()
    rows: list[Any] = [PortfolioDay(name, chosen.number, day) for day in new_days]
    rows += [chosen] * (chosen != recorded)
    if chosen != recorded and (recorded or upgraded):
        detail = (
            f"From its next forecast, the portfolio is valued on {days_of(chosen)}. A price that "
            "stays away is carried, and units follow later splits. Earlier rows stand. To choose "
            "other days, set its calendar."
        )
        rows.append(DataIssue(name, today, "calendar", detail, material=True))
    return ground, rows
