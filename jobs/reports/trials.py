"""Trying trades on a portfolio's latest forecasts, from the record. Nothing is written."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from jobs.plan import Plans
from jobs.sources.calendars import TradingCalendar
from monitor.arrays import Days
from monitor.errors import InputError, suggest
from monitor.limits.use import own_horizon, ruled_var
from monitor.portfolios.currencies import Leg, cash_currency, legs_of
from monitor.portfolios.history import History, Recipe
from monitor.portfolios.models.catalogue import parse_portfolio_model
from monitor.portfolios.positions import Part, Positions, series_names
from monitor.portfolios.quotes import Quotes
from monitor.portfolios.stress import scenarios
from monitor.portfolios.stress.moves import Moves
from monitor.portfolios.valuation import Inventory
from monitor.record import PLAIN, Forecast, Holding, LimitUse, StoredFit
from monitor.tracks.what_if import Trial, WhatIf
from storage.disk.database import Database
from storage.reading import standing
from storage.reading.limits import latest_uses
from storage.reading.portfolios import last_calendar, load_days
from storage.reading.prices import load_prices
from storage.reading.state import load_holdings


def what_if_on(
    db: Database,
    plans: Plans,
    quotes: Quotes,
    forecast: Forecast,
    fit: StoredFit,
    traded: Iterable[str] = (),
) -> WhatIf:
    held, fitted = (load_holdings(db, forecast.track, day) for day in (forecast.as_of, fit.as_of))
    quotes.load(name for each in held if not cash_currency(name := each.holding))
    days = load_days(db, forecast.series)
    if (recipe := Recipe.of(fit)) is None:
        raise InputError("Its last forecast is from before the upgrade. Wait for the next.")
    history = History(
        quotes,
        recipe.calendar,
        _reaching_back(db, quotes, forecast.series, days[recipe.calendar], traded),
    )
    model = parse_portfolio_model(forecast.model)
    return WhatIf(
        model, history, plans.proxies, forecast, fit, recipe, held, fitted, own_horizon(forecast)
    )


def _reaching_back(
    db: Database, quotes: Quotes, name: str, days: Days, traded: Iterable[str]
) -> Days:
    """A purchase of something older would lengthen the portfolio's history."""
    priced = [own for each in traded if ((own := quotes.of(each).day)[:1] < days[0]).any()]
    if not priced:
        return days
    earlier, chosen = np.unique(np.concatenate(priced)), last_calendar(db, name)
    if chosen and chosen.calendar:
        earlier = TradingCalendar(chosen.calendar).sessions(earlier[0].item(), days[0].item())
    else:
        earlier = earlier[np.is_busday(earlier)]
    return np.append(earlier[earlier < days[0]], days)


def try_trades(
    db: Database, plans: Plans, name: str, units: Mapping[str, float]
) -> list[dict[str, Any]]:
    """One record for each model and level."""
    if name not in plans.portfolios:
        raise InputError(f"There is no portfolio named '{name}'.{suggest(name, plans.portfolios)}")
    if not plans.portfolios[name].rules.has_holdings:
        raise InputError(f"'{name}' has only your own VaR, and no holdings to trade.")
    latest = [t.latest for t in standing.watched_tracks(db) if t.latest.forecast.series == name]
    fitted = [(forecast, fit) for forecast, fit, _ in latest if fit]
    if not fitted:
        raise InputError(f"'{name}' has no fit at its latest close. See `varmon status`.")
    quotes, uses = Quotes(partial(load_prices, db)), latest_uses(db, (f for f, _ in fitted))
    records, losses = [], dict[date, list[dict[str, Any]]]()
    for forecast, fit in fitted:
        held = load_holdings(db, forecast.track, forecast.as_of)
        trades = _in_money(plans, quotes, forecast, held, units)
        bought = {leg.holding for leg in trades} - {each.holding for each in held}
        bought = {each for each in bought if not cash_currency(each)}
        bought |= {plans.proxies[each] for each in bought if each in plans.proxies}
        what_if, longer = (
            what_if_on(db, plans, quotes, forecast, fit, each) for each in ((), bought)
        )
        before, after = what_if.after({}), longer.after(trades)
        if forecast.as_of not in losses:
            losses[forecast.as_of] = list(
                _scenarios(plans, quotes, (what_if, before), (longer, after))
            )
        records.append(
            {
                **forecast.track._asdict(),
                "as_of": forecast.as_of,
                "currency": forecast.currency,
                "var_before": before.var,
                "var_after": after.var,
                "es_before": before.es,
                "es_after": after.es,
                "limits": [
                    {
                        "rule": use.rule,
                        "as_of": use.as_of,
                        "utilisation_before": _use(use, before),
                        "utilisation_after": _use(use, after),
                    }
                    for use in uses[forecast.track]
                ],
                "scenarios": losses[forecast.as_of],
            }
        )
    return records


def _in_money(
    plans: Plans,
    quotes: Quotes,
    forecast: Forecast,
    held: Sequence[Holding],
    units: Mapping[str, float],
) -> dict[Leg, float]:
    """What is held is traded at the price and rate that the forecast had."""
    day, named = (
        forecast.as_of,
        zip(series_names(list(units), plans.series), units.values(), strict=True),
    )
    traded = {name: amount for name, amount in named if amount}
    known = {
        leg: traded.pop(each.holding) * each.price * (each.multiplier or 1) * each.fx_rate
        for leg, each in zip(legs_of(held), held, strict=True)
        if each.holding in traded
    }
    cash = {
        code.upper(): traded.pop(name) for name in list(traded) if (code := cash_currency(name))
    }
    part = Part(
        forecast.series, Positions([day], [traded], True, "the trades"), forecast.currency, cash
    )
    inventory = Inventory([part], forecast.currency, plans.listings, quotes, day)
    if unpriced := inventory.left_out(day):
        raise InputError(f"'{min(unpriced)}' had no price or rate at the close of {day}.")
    return known | {each.leg: each.exposure for each in inventory.at(day)}


def _use(use: LimitUse, trial: Trial) -> float:
    """With the NAV and the reference's VaR as they are."""
    if use.rule == PLAIN:
        return trial.var / use.threshold
    var = ruled_var(use.level, trial.var, trial.horizon_var)
    return var / (use.reference_var or use.nav or 0) / use.threshold


def _scenarios(
    plans: Plans, quotes: Quotes, *trials: tuple[WhatIf, Trial]
) -> Iterator[dict[str, Any]]:
    """Those that cannot be run are left out, as they are from the record."""
    forecast = trials[0][0].forecast
    both = [
        (Moves(quotes, on.history.days, plans.proxies, each.legs), each.exposure)
        for on, each in trials
    ]

    def pnl(scenario: scenarios.Scenario, moves: Moves, exposure: Any) -> float | None:
        with suppress(InputError):
            scenarios.check_names(scenario, plans.series)
            if not moves.names:
                return 0.0
            result = scenarios.stress(forecast.track, forecast.as_of, scenario, moves, exposure)
            return result.pnl if result else None
        return None

    for scenario in plans.scenarios:
        before, after = (pnl(scenario, *each) for each in both)
        if before is not None or after is not None:
            yield {"scenario": scenario.name, "pnl_before": before, "pnl_after": after}
