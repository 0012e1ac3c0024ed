"""What a portfolio's page adds to its tracks: groups, stress results, and why VaR moved."""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from jobs.plan import Plans, PortfolioPlan
from jobs.reports.trials import what_if_on
from monitor.errors import VarmonError
from monitor.portfolios.currencies import currency_of, legs_of
from monitor.portfolios.quotes import Quotes
from monitor.readings import Reading
from monitor.record import Holding
from monitor.tracks.state import Latest
from monitor.tracks.what_if import trades_between
from storage.disk.database import Database
from storage.reading import details
from storage.reading.file_readings import last_readings
from storage.reading.prices import load_prices_known_in
from storage.reading.state import load_holdings
from storage.reading.stress import last_results
from templates.views import SeriesView

log = logging.getLogger(__name__)


def in_depth(db: Database, plans: Plans, series: SeriesView, lead: Latest | None) -> SeriesView:
    """`lead` is its first track that has holdings."""
    if plan := plans.portfolios.get(series.name):
        series = replace(series, readings=_readings(db, plan))
    if lead is None:
        return series
    forecast, track = lead.forecast, lead.forecast.track
    held, last = (
        load_holdings(db, track, forecast.as_of),
        details.last_day_pnl(db, track, as_first=True),
    )
    before = load_holdings(db, track, last[0]) if last else []
    from_trades = None
    if last and last[1] == forecast.as_of and series.tracks[0].model == track.model:
        from_trades = _from_trades(db, plans, lead, before, last[2], held)
    stress = tuple(each for each in last_results(db, series.name) if each.as_of >= forecast.as_of)
    groups = _groups(plans, [*before, *held], forecast.currency)
    return replace(series, groups=groups, stress=stress, from_trades=from_trades)


def _from_trades(
    db: Database,
    plans: Plans,
    lead: Latest,
    before: Sequence[Holding],
    gains: Mapping[str, float],
    held: Sequence[Holding],
) -> float | None:
    """The VaR, less what it would have been with the day's trades undone, on the same prices."""
    if not (trades := trades_between(before, gains, held)):
        return 0.0
    if lead.fit is None or lead.forecast.var_amount is None:
        return None
    known = partial(load_prices_known_in, db, details.last_issuing_run(db, lead.forecast.track))
    try:
        what_if = what_if_on(db, plans, Quotes(known), lead.forecast, lead.fit)
        return lead.forecast.var_amount - what_if.after({leg: -x for leg, x in trades.items()}).var
    except VarmonError:
        log.debug("The page goes without the part of trades", exc_info=True)
        return None


def _groups(plans: Plans, held: Sequence[Holding], base: str | None) -> dict[str, dict[str, str]]:
    groups: dict[str, dict[str, str]] = defaultdict(dict)
    currencies = {}
    for leg in legs_of(held):
        own = plans.series[leg.holding].rules.groups if leg.holding in plans.series else {}
        for kind, group in own.items():
            groups[kind][leg.holding] = group
        currencies[leg.holding] = currency_of(leg, plans.listings) or leg.fx or base or "own"
    return {**groups, "currency": currencies | groups.get("currency", {})}


def _readings(db: Database, plan: PortfolioPlan) -> tuple[Reading, ...]:
    """Those of the files that the portfolio still has."""
    rules = plan.rules
    last = last_readings(db, plan.name) if rules.files else {}
    files = {
        "positions": rules.positions_file,
        "P&L": rules.pnl_file or rules.var_file,
        "VaR": rules.var_file,
        "NAV": rules.nav_file,
    }
    return tuple(last[content] for content, file in files.items() if file and content in last)
