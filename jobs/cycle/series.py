"""Bringing every series up to date, so that one that fails never stops the others."""

from collections.abc import Callable

import numpy as np

from jobs.cycle.context import Run
from jobs.cycle.forecasting import FEWEST_RETURNS, advance_model
from jobs.cycle.freshness import note_freshness
from jobs.cycle.plan import SeriesPlan, companion_name
from jobs.cycle.pull import Pulled, Puller, last_move
from jobs.cycle.work import settle
from jobs.prices.sources import Sources
from monitor.errors import VarmonError
from monitor.prices import Prices
from storage import state
from storage.ledger import Ledger
from storage.rows import IssueRow

# Series are read and written this many at a time: few queries, and bounded memory.
_BATCH = 100
_ROWS_IN_MEMORY = 50_000


def update_series(run: Run, sources: Sources, on_series: Callable[[], None]) -> None:
    plans, puller = list(run.plans.series.values()), Puller(run, sources)
    for start in range(0, len(plans), _BATCH):
        batch, ledger = plans[start : start + _BATCH], Ledger()
        stored = state.load_prices(run.db, [plan.name for plan in batch])
        for position, plan in enumerate(batch, start):
            pulled = _update(run, plan, puller, stored[plan.name], ledger)
            _note_standing(run, position, plan, stored[plan.name], pulled, ledger)
            on_series()
            if len(ledger.rows) > _ROWS_IN_MEMORY:
                ledger.write(run.db, run.id)
                ledger = Ledger()
        ledger.write(run.db, run.id)
    _update_companion_models(run)


def _update(run: Run, plan: SeriesPlan, puller: Puller, stored: Prices, ledger: Ledger) -> Pulled:
    with run.isolated(plan.name):
        draft = Ledger()
        pulled = puller.pull(plan, stored, draft)
        moves = pulled.prices.moves()
        if len(stored) and len(stored.moves()) < FEWEST_RETURNS:
            run.tally.were_too_short.add(plan.name)
        if len(pulled.prices) and len(moves) < FEWEST_RETURNS and plan.models:
            detail = f"Forecasts begin once there are {FEWEST_RETURNS} returns."
            first_day = pulled.prices.day[0].item()
            draft.rows.append(IssueRow(plan.name, first_day, "short_history", detail))
        works = [
            work
            for label, model in plan.models.items()
            if model.companion is None
            for work in advance_model(run, plan, label, model, moves, len(moves))
        ]
        settle(run, plan, works, draft)
        ledger.prices += draft.prices
        ledger.rows += draft.rows
        return pulled
    return Pulled(stored, last_move(stored))


def _update_companion_models(run: Run) -> None:
    """These wait until every series has its prices, and go only as far as the companion has."""
    ledger = Ledger()
    for plan in run.plans.series.values():
        for label, model in plan.models.items():
            if model.companion is None:
                continue
            other = run.plans.series[companion_name(model, run.plans.series)]
            prices = state.load_prices(run.db, list({plan.name, other.name}))
            with run.isolated(plan.name, label):
                moves, beside = prices[plan.name].moves(), prices[other.name]
                if not len(beside.usable()):
                    raise VarmonError(f"{label} reads {other.name}, which has no prices.")
                through = np.datetime64(other.market.known_through(beside))
                known = int(moves.day.searchsorted(through, side="right"))
                paired = model.with_companion(beside.returns_on(moves.day[:known]))
                settle(
                    run, plan, list(advance_model(run, plan, label, paired, moves, known)), ledger
                )
    ledger.write(run.db, run.id)


def _note_standing(
    run: Run, position: int, plan: SeriesPlan, stored: Prices, pulled: Pulled, ledger: Ledger
) -> None:
    market, prices, source = plan.market, pulled.prices, plan.rules.source
    note_freshness(
        run,
        plan,
        ledger,
        position=position,
        source=source,
        last_close=prices.last_day,
        newest=pulled.newest,
        moved_on=len(prices) > len(stored),
        if_stale=_why_stale(source, pulled),
    )
    next_day = market.day_after(prices.day) if len(prices) else None
    run.tally.next_due.append(market.due_at(next_day) if market.calendar and next_day else None)
    if pulled.newest and market.stale_on(pulled.newest) > market.cutoff(run.moment):
        run.tally.settled += [market.known_through(prices)] if np.any(prices.adjusted > 0) else []


def _why_stale(source: str, pulled: Pulled) -> str:
    newest, last_close = pulled.newest, pulled.prices.last_day
    if newest and last_close and last_close > newest:
        return (
            f"The closes after {newest} in {source} yield no return, so no new forecast. A return "
            "needs two prices above zero in one download: check them, and keep earlier rows."
        )
    return (
        f"There is no close after {newest} in {source}, so no new forecast. Check the source; if "
        "the series has ended, remove it from the settings."
    )
