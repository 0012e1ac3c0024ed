"""What varmon takes a portfolio to mean, for `check` to list."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date

from jobs import clock
from jobs.cycle.inputs.parts import sighted
from jobs.plan import Plans, PortfolioPlan
from monitor.errors import VarmonError
from monitor.portfolios.calendar import days_of
from monitor.portfolios.currencies import cash_currency
from monitor.portfolios.ground import chosen_calendar
from monitor.portfolios.positions import Part
from monitor.portfolios.quotes import Loader, Quotes
from monitor.portfolios.valuation import Inventory
from storage.disk.database import open_history
from storage.reading.portfolios import last_calendar


def assumptions(
    plan: PortfolioPlan, plans: Plans, parts: list[Part], load: Loader
) -> Iterator[str]:
    """`load` gives the latest prices. Raises what would stop the portfolio's next day."""
    today, listings = clock.now().date(), plans.listings
    parts, _ = sighted(parts, today)
    inventory = Inventory(parts, plan.rules.currency, listings, Quotes(load), date.min)
    gone = {
        name for part in parts for name in part.positions.names_since(date.min)
    } - listings.keys()
    legs = {leg.holding: leg for leg in inventory.legs(date.max)}
    legs = {name: inventory.leg(name, date.max) for name in inventory.series} | legs
    rates = {leg.fx for leg in legs.values()} - {None}
    yield f"holdings: {len(legs)}, exchange rates: {len(rates)}"
    if gone:
        yield f"earlier holdings that are no series: {', '.join(sorted(gone))}"
    yield f"calendar: {_calendar(plan, plans, inventory, today)}"

    quoted = {name: inventory.quoted_in(name, date.max) for name in inventory.series}
    currencies = defaultdict(list)
    for name, leg in legs.items():
        code = quoted.get(name) or cash_currency(name) or "none known, so the portfolio's"
        currencies[code + (f" by {leg.fx}" if leg.fx else "")].append(name)
    yield f"currency: {inventory.currencies.base or 'not set'}"
    yield "currencies: " + ", ".join(
        f"{code} ({', '.join(names)})" for code, names in currencies.items()
    )
    own = [listings[name] for name in inventory.series]
    for title, listed in (
        ("multipliers", [f"{each.name} × {each.multiplier:g}" for each in own if each.multiplier]),
        ("proxies", [f"{each.proxy} for {each.name}" for each in own if each.proxy]),
        ("without a calendar", [each.name for each in own if each.market.calendar is None]),
    ):
        yield f"{title}: {', '.join(listed) or 'none'}"


def _calendar(plan: PortfolioPlan, plans: Plans, inventory: Inventory, today: date) -> str:
    if plan.market.calendar is not None:
        return f"{plan.market.calendar.name}, as set"
    with suppress(VarmonError), open_history(plans.settings.folder) as db:
        if recorded := last_calendar(db, plan.name):
            return f"{days_of(recorded)}, as chosen on {recorded.day}"
    with suppress(VarmonError):
        if chosen := chosen_calendar(plan.name, inventory, None, today):
            return f"{days_of(chosen)}, by today's exposure"
    return "to be chosen once its holdings have prices"
