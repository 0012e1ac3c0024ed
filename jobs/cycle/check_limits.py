"""The step that holds each new VaR against its limits. No fault here stops a forecast."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from functools import partial

from jobs.cycle.run import Run
from jobs.cycle.update import FundInputs, PortfolioInputs, Update
from monitor.limits.checking import check_rule, count_standing, reversals
from monitor.limits.reference import FIT_PREFIX, ModelledReference, Reference, held_by_reference
from monitor.limits.use import plain_use
from monitor.models.strings import model_label
from monitor.portfolios.closes import Closes
from monitor.portfolios.models.catalogue import parse_portfolio_model
from monitor.portfolios.quotes import Quotes
from monitor.portfolios.valuation import Inventory
from monitor.record import EXTERNAL, DataIssue, Forecast, LimitUse
from monitor.tracks.new_days import NewDays
from storage.reading import limits
from storage.reading.prices import load_prices

_RESTATED = 30  # the last closes, which are checked again when their NAV comes or changes
_FOR_OWN_VAR = "historical"  # measures the reference of a fund that names no model of varmon's


def check_limits(run: Run, updates: Iterable[Update]) -> Iterator[Update]:
    return (_check(run, update) for update in updates)


def _check(run: Run, update: Update) -> Update:
    """Of a backfill, only the present is news."""
    new = (
        forecast for days in update.days for forecast in days.forecasts[0 if days.state else -1 :]
    )
    if uses := tuple(filter(None, map(plain_use, new))):
        update = replace(update, uses=uses)
    if isinstance(inputs := update.inputs, PortfolioInputs) and inputs.fund:
        for days in (days for days in update.days if days.track in update.plan.ruled_tracks):
            try:
                update = _under_rule(run, update, inputs, inputs.fund, days)
            except Exception as error:
                update = replace(update, limit_fault=update.limit_fault or update.reason_for(error))
    return update


def _under_rule(
    run: Run, update: Update, inputs: PortfolioInputs, fund: FundInputs, days: NewDays
) -> Update:
    rules, recorded = update.plan.rules, limits.recent_uses(run.db, days.track, _RESTATED + 1)
    _check_currency(inputs, fund, days)
    settled = recorded[: max(len(recorded) - _RESTATED, 0)]
    kept = len(settled) + count_standing(
        recorded[len(settled) :], fund.navs, rules.rule, rules.reference
    )
    last = recorded[kept - 1] if kept else None
    reference = _reference(run, update, inputs, fund, days, last)
    if rules.reference and reference is None:
        return update
    waiting = [*_unchecked(run, days, fund, last), *days.forecasts]
    uses, fault, skipped = check_rule(waiting, rules.rule, fund.navs, reference, last)
    uses = [use for use in uses if use not in recorded]
    used = {use.reference_fit for use in uses}
    fits = reference.fits if isinstance(reference, ModelledReference) else []
    told_to = recorded[-1].as_of if recorded else date.min
    issues = (
        DataIssue(each.series, each.as_of, "limit_unchecked", why, material=True)
        for each, why in skipped
        if each.as_of > told_to
    )
    rows = (
        *uses,
        *(fit for fit in fits if fit.fit_id in used),
        *issues,
        *reversals(recorded, uses),
    )
    news = [use for use in uses if use.as_of >= told_to] if recorded else uses[-1:]
    return replace(
        update,
        rows=(*update.rows, *rows),
        uses=(*update.uses, *news),
        limit_fault=update.limit_fault or fault,
    )


def _check_currency(inputs: PortfolioInputs, fund: FundInputs, days: NewDays) -> None:
    currency = days.last.currency if days.last else None
    if days.track.model == EXTERNAL and inputs.own_var:
        currency = inputs.own_var.currency or currency
    from jobs.files.money.pnl import check_one_currency

    check_one_currency("The NAV and the VaR", fund.navs.currency, currency)
    if days.track.model == EXTERNAL and fund.given:
        worth = fund.given.worth.currency if fund.given.worth else currency or fund.navs.currency
        check_one_currency("The reference's VaR and value", fund.given.var.currency, worth)


def _unchecked(run: Run, days: NewDays, fund: FundInputs, last: LimitUse | None) -> list[Forecast]:
    """Those of earlier runs. A fixed NAV says nothing of the time before the rule was set."""
    if days.state is None or (last and last.as_of == days.state.latest.forecast.as_of):
        return []
    since = limits.ruled_since(run.db, days.track.series) if fund.navs.days is None else 0
    found = limits.forecasts_after(run.db, days.track, last.as_of if last else date.min, since)
    return found or [days.state.latest.forecast]


def _reference(
    run: Run,
    update: Update,
    inputs: PortfolioInputs,
    fund: FundInputs,
    days: NewDays,
    last: LimitUse | None,
) -> Reference | None:
    rules, label, ground = update.plan.rules, days.track.model, inputs.ground
    if label == EXTERNAL and fund.given:
        return fund.given
    if not fund.parts:
        return None
    history = ground.history if ground and label != EXTERNAL else None
    if label == EXTERNAL:
        named = (model_label(text) for text in rules.models)
        label = next((each for each in named if each != EXTERNAL), _FOR_OWN_VAR)
    quotes = ground.closes.inventory.quotes if ground else Quotes(partial(load_prices, run.db))
    currency = ground.closes.inventory.currencies.base if ground else rules.currency
    since = last.as_of if last else date.min
    inventory = Inventory(fund.parts, currency, run.plans.listings, quotes, since)
    closes = Closes(inventory, run.moment, inputs.down, inputs.withheld)
    model, schedule = parse_portfolio_model(label), days.terms.schedule
    reference = ModelledReference(
        rules.reference, closes, fund.worth, history, label, model, schedule
    )
    if last and last.reference_holdings:
        fits = limits.load_fit(run.db, last.reference_fit)
        reference.fits = [fit for fit in fits if fit.model == FIT_PREFIX + label]
        reference.legs = held_by_reference(last.reference_holdings)[0]
    return reference
