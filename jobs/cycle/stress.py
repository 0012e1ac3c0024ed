"""The step that revalues each new close under the scenarios, and finds its stressed VaR."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from jobs.cycle.run import Run
from jobs.cycle.update import PortfolioInputs, SeriesInputs, Update
from monitor.errors import InputError
from monitor.portfolios.currencies import legs_of
from monitor.portfolios.ground import Ground
from monitor.portfolios.history import Recipe
from monitor.portfolios.stress import scenarios
from monitor.portfolios.stress.moves import Moves
from monitor.portfolios.stress.stressed_var import Past, stressed_var
from monitor.prices.history import Prices
from monitor.record import EXTERNAL, Holding, StressedVar
from monitor.tracks.new_days import NewDays
from storage.reading import state
from storage.reading.stress import last_results, last_stressed_vars


def stress(run: Run, updates: Iterable[Update]) -> Iterator[Update]:
    """No fault here stops a forecast."""
    lasts = last_stressed_vars(run.db)
    for update in updates:
        inputs, last = update.inputs, lasts.get(update.plan.name)
        lead = next((days for days in update.days if days.track.model != EXTERNAL), None)
        try:
            if lead and isinstance(inputs, SeriesInputs) and not update.only_model:
                update = _series(update, lead, inputs.prices, last)
            elif lead and isinstance(inputs, PortfolioInputs) and inputs.ground:
                update = _portfolio(run, update, lead, inputs.ground, last)
        except Exception as error:
            update = replace(update, stress_faults=(update.reason_for(error),))
        yield update


def _series(update: Update, days: NewDays, prices: Prices, last: StressedVar | None) -> Update:
    new = [each for each in days.forecasts if last is None or each.as_of > last.as_of]
    if days.terms.value is None or not new:
        return update
    past, exposure, rows = Past.of_series(prices.moves()), np.array([days.terms.value]), []
    for forecast in new:
        if found := stressed_var(days.track, forecast.as_of, past, exposure, last):
            rows.append(last := found)
    return replace(update, rows=(*update.rows, *rows), stress_faults=())


def _portfolio(
    run: Run, update: Update, days: NewDays, ground: Ground, last: StressedVar | None
) -> Update:
    """A scenario that is new is run on the latest close too."""
    done = last_results(run.db, days.track.series)
    closes: dict[date, list[Holding]] = defaultdict(list)
    held = [row for row in days.details if isinstance(row, Holding)]
    if not held and days.last and days.last.fit_id and _has_these_days(days, ground):
        held = state.load_holdings(run.db, days.track, days.last.as_of)
    for row in held:
        closes[row.as_of].append(row)

    rows: list[Any] = []
    moves, faults = None, list[str]()
    for as_of, held in closes.items():
        if done and as_of < done[0].as_of:
            continue
        if moves is None or moves.legs != legs_of(held):
            quotes = ground.closes.inventory.quotes
            moves = Moves(quotes, ground.history.days, run.plans.proxies, legs_of(held))
        exposure, faults = np.array([each.exposure for each in held]), []
        had = {result.scenario for result in done if result.as_of == as_of}
        for scenario in (each for each in run.plans.scenarios if each.name not in had):
            try:
                scenarios.check_names(scenario, run.plans.series)
                rows.append(scenarios.stress(days.track, as_of, scenario, moves, exposure))
            except InputError as error:
                faults.append(str(error))
        if last is None or as_of > last.as_of:
            rows.append(
                found := stressed_var(days.track, as_of, Past.of_portfolio(moves), exposure, last)
            )
            last = found or last
    rows = [row for row in rows if row is not None]
    return replace(
        update, rows=(*update.rows, *rows), stress_faults=tuple(faults) if moves else None
    )


def _has_these_days(days: NewDays, ground: Ground) -> bool:
    """After a change of calendar, scenarios wait for the first close under it."""
    recipe = Recipe.of(days.state.latest.fit) if days.state else None
    return (recipe.calendar if recipe else 1) == ground.history.calendar
