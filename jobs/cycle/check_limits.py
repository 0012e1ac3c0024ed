"""The step that holds each new VaR against its limits. No fault here stops a forecast."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from functools import partial

from jobs.cycle.run import Run
from jobs.cycle.update import FundInputs, PortfolioInputs, Update
from monitor.limits.checking import check_rule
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
    rules, last = update.plan.rules, limits.last_use(run.db, days.track)
    reference = _reference(run, update, inputs, fund, days, last)
    if rules.reference and reference is None:
        return update
    waiting = [*_unchecked(run, days, fund, last), *days.forecasts]
    uses, fault, skipped = check_rule(waiting, rules.rule, fund.navs, reference, last)
    used = {use.reference_fit for use in uses}
    fits = reference.fits if isinstance(reference, ModelledReference) else []
    issues = (
        DataIssue(each.series, each.as_of, "limit_unchecked", why, material=True)
        for each, why in skipped
    )
    return replace(
        update,
        rows=(*update.rows, *uses, *(fit for fit in fits if fit.fit_id in used), *issues),
        uses=(*update.uses, *uses[0 if last else -1 :]),
        limit_fault=update.limit_fault or fault,
    )


def _unchecked(run: Run, days: NewDays, fund: FundInputs, last: LimitUse | None) -> list[Forecast]:
    """Those of earlier runs. A fixed NAV that is new says nothing of the past."""
    if days.state is None or (last and last.as_of == days.state.latest.forecast.as_of):
        return []
    if last is None and fund.navs.days is None:
        return [days.state.latest.forecast]
    return limits.forecasts_after(run.db, days.track, last.as_of if last else date.min)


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
