"""Trying the settings, each source and each way of alerting, without recording anything."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from jobs import clock
from jobs.alerts.deliver import send_each
from jobs.alerts.post import MAIL, recipients, ways
from jobs.alerts.trial import trial_message
from jobs.alerts.ways.base import DeliveryError
from jobs.check.assumptions import assumptions
from jobs.check.funds import Spans, rule_facts, scenario_fact, with_recorded
from jobs.cycle.inputs.funds import load_fund
from jobs.cycle.inputs.parts import load_parts
from jobs.plan import Plans, PortfolioPlan, SeriesPlan, make_plans
from jobs.settings.schema import Settings
from jobs.sources.feeds import Feed
from jobs.sources.fetching import BEGINNING, Sources, open_sources
from jobs.sources.portfolio_files import load_own_var, load_pnl
from jobs.sources.symbols import with_replies
from jobs.sources.tickers import is_future
from monitor.errors import VarmonError
from monitor.portfolios.stress.scenarios import Scenario
from monitor.prices.download import SourceError
from monitor.prices.history import Prices
from monitor.prices.market import Moment
from monitor.prices.returns import read_download
from monitor.readings import Reading

_RECENT = timedelta(days=30)
_ROWS_KEPT = 30
_CALENDAR_NOTICE = timedelta(days=60)


class Trial(NamedTuple):
    subject: str
    passed: bool
    detail: str


def try_everything(settings: Settings, send_test_mail: bool) -> Iterator[Trial]:
    plans = make_plans(with_replies(settings))
    settings = plans.settings
    tracks = sum(len(plan.tracks) for plan in plans.everything.values())
    counts = f"series: {len(plans.series)}, portfolios: {len(plans.portfolios)}, tracks: {tracks}"
    yield Trial("settings", True, counts)
    settings.folder.prepare()
    yield Trial("data folder", True, str(settings.folder.root))
    fetched: dict[str, Prices] = {}
    whole: dict[str, tuple[date, int]] = {}
    with open_sources(settings) as sources:
        yield from (_try_source(plan, sources, fetched, whole) for plan in plans.series.values())
        spans = with_recorded(plans, whole) if plans.portfolios else whole
        for plan in plans.portfolios.values():
            yield from _try_portfolio(plan, plans, sources, fetched, spans)
        for scenario in plans.scenarios if settings.scenario else ():
            yield _try_scenario(scenario, plans, spans)
        yield from map(_try_unused, sources.unused())
    yield from _send_test_mail(settings) if send_test_mail else _try_ways(settings)


def _try_source(
    plan: SeriesPlan,
    sources: Sources,
    fetched: dict[str, Prices],
    whole: dict[str, tuple[date, int]],
) -> Trial:
    """Adds the series' latest prices to `fetched`, and their span to `whole` if it got them all."""
    market = plan.market
    cutoff = market.cutoff(Moment(clock.now()))
    try:
        download = sources.fetch(
            plan.rules, cutoff - _RECENT if plan.rules.ticker else BEGINNING, cutoff
        )
        if not len(download.days):
            download = sources.fetch(plan.rules, BEGINNING, cutoff)
    except SourceError as error:
        return Trial(plan.name, False, str(error))
    prices = read_download(download, Prices.empty(), cutoff, market.calendar).prices
    if prices.last_day is None:
        return Trial(plan.name, False, f"{download.source} has no close yet. Check the source.")
    fetched[plan.name] = prices[np.arange(len(prices))[-_ROWS_KEPT:]]
    if not plan.rules.ticker:
        whole[plan.name] = prices.day[0].item(), len(prices)
    detail = f"{download.source}, last close {prices.close[-1]:g} on {prices.last_day}"
    if market.stale_on(prices.last_day) <= cutoff:
        detail += ", which is stale"
    if market.calendar is not None:
        detail += f", calendar {market.calendar.name}"
        if ends := market.calendar.ends_before(cutoff + _CALENDAR_NOTICE):
            detail += f" (warning: it knows no holidays after {ends}; upgrade varmon)"
    if is_future(plan.rules.ticker):
        if plan.rules.multiplier is None:
            detail += "; warning: a futures ticker with no multiplier counts one point as one unit"
        detail += "; warning: its rolls are unadjusted, so each shows as a gain or a loss"
    return Trial(plan.name, True, detail)


def _try_scenario(scenario: Scenario, plans: Plans, spans: Spans) -> Trial:
    subject = f"scenario {scenario.name}"
    try:
        return Trial(subject, True, scenario_fact(scenario, plans, spans, clock.now().date()))
    except VarmonError as error:
        return Trial(subject, False, str(error))


def _try_unused(feed: Feed) -> Trial:
    subject = f"source {feed.rules.name}"
    if feed.rules.takes("symbol"):
        return Trial(subject, True, "not tried, since nothing uses it and it needs a symbol")
    try:
        feed.fetch("", BEGINNING, clock.now().date())
    except VarmonError as error:
        return Trial(subject, False, str(error))
    return Trial(subject, True, "it answers, but nothing uses it")


def _try_portfolio(
    plan: PortfolioPlan, plans: Plans, sources: Sources, fetched: Mapping[str, Prices], spans: Spans
) -> Iterator[Trial]:
    """The verdict, then how each file was read, which may explain a failure too."""
    found: list[str | Reading | None] = []
    try:
        found.extend(_read_portfolio(plan, plans, sources, fetched, spans))
        yield Trial(plan.name, True, "; ".join(fact for fact in found if isinstance(fact, str)))
    except VarmonError as error:
        yield Trial(plan.name, False, str(error))
    yield from (Trial(plan.name, True, str(each)) for each in found if isinstance(each, Reading))


def _read_portfolio(
    plan: PortfolioPlan, plans: Plans, sources: Sources, fetched: Mapping[str, Prices], spans: Spans
) -> Iterator[str | Reading | None]:
    today, sizes = clock.now().date(), []
    if plan.rules.has_holdings:
        parts = load_parts(None, plans, plan.name, sources)
        held = {name for part in parts for name in part.positions.names_since(today)}
        sizes = [spans[name][1] - 1 for name in held] if held <= spans.keys() else []
        yield parts[0].positions.reading
        yield from assumptions(
            plan, plans, parts, lambda names: {n: fetched.get(n, Prices.empty()) for n in names}
        )
    if var := load_own_var(plan.rules, sources):
        yield var.reading
        yield f"VaR up to {var.days[-1]}"
    if pnl := load_pnl(plan.rules, sources):
        yield pnl.reading
        yield f"P&L up to {pnl.days[-1]}"
    if fund := load_fund(None, plans, plan, sources, today):
        yield fund.navs.reading
        yield from rule_facts(plan, fund, today, max(sizes, default=None))


def _try_ways(settings: Settings) -> Iterator[Trial]:
    for name, way in ways(settings).items():
        try:
            with closing(way):
                trial = Trial(name, True, way.probe())
        except DeliveryError as error:
            trial = Trial(name, False, str(error))
        yield trial


def _send_test_mail(settings: Settings) -> Iterator[Trial]:
    message = trial_message(settings)
    for attempt in send_each(settings, [(message, name) for name in recipients(settings)]):
        where = attempt.recipient if settings.email else settings.folder.mail
        done = f"test mail sent to {where}" if attempt.way == MAIL else "test message sent"
        done += f". {attempt.remark}" if attempt.remark else ""
        yield Trial(attempt.way, attempt.error is None, attempt.error or done)
