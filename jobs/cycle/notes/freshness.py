"""Noting how up to date each series and portfolio is, and alerting when one goes stale."""

from dataclasses import replace
from datetime import date

import numpy as np

from jobs import clock
from jobs.cycle.run import Run
from jobs.cycle.update import PortfolioInputs, SeriesInputs, Update
from jobs.plan import AnyPlan
from monitor.portfolios.currencies import Leg
from monitor.portfolios.ground import Ground
from monitor.portfolios.waiting import MOST_CARRIED, carried
from monitor.record import EXTERNAL, DataIssue, WatchedSeries, WatchedTrack
from monitor.tracks.new_days import NewDays
from templates.wording.formats import some_of


def note_series(run: Run, plan: AnyPlan, inputs: SeriesInputs, position: int) -> bool:
    """Gives whether the series is fresh."""
    source, newest, last_close = plan.rules.source, inputs.newest, inputs.prices.last_day
    _list(run, plan, position, source, last_close, newest)
    if_stale = (
        f"There is no close after {newest} in {source}, so no new forecast. Check the source; if "
        "the series has ended, remove it from the settings."
    )
    if newest and last_close and last_close > newest:
        if_stale = (
            f"The closes after {newest} in {source} yield no return, so no new forecast. A return "
            "needs two prices above zero in one download: check them, and keep earlier rows."
        )
    moved_on = len(inputs.prices) > len(inputs.stored)
    return newest is not None and _is_fresh(run, plan, newest, if_stale, moved_on=moved_on)


def note_portfolio(run: Run, update: Update, inputs: PortfolioInputs, position: int) -> None:
    plan = update.plan
    # With holdings it is their track that must move on, even if the user's own VaR comes first.
    track = next((each for each in plan.tracks if each.model != EXTERNAL), plan.tracks[0])
    before = run.tracks.get(track)
    earlier = [before.closed_on or before.latest.forecast.as_of] if before else []
    own = [days for days in update.days if days.track == track]
    reached = [f.as_of for days in own for f in days.forecasts]
    reached += [result.day for days in own for result in days.results]
    last = max(earlier + reached, default=None)
    # With nothing held, there is no price to go stale.
    is_flat = bool(own and own[0].last and own[0].last.is_flat) or not (
        inputs.positions is None or inputs.ground or update.failure
    )
    newest = run.moment.today if is_flat else last
    waits_for = _note_wait(run, plan, inputs)
    source = "portfolio" if plan.rules.has_holdings else "own VaR"
    if inputs.ground and newest:
        plan = _with_longest_holiday(plan, inputs.ground, newest)
    _list(run, plan, position, source, last, newest, waits_for)
    if own:
        _note_carried(run, own[0], inputs)
    if newest is not None:
        usually = "its prices" if plan.rules.has_holdings else "its VaR and P&L files"
        if_stale = f"It has not moved on since {last}, and waits for {waits_for or usually}."
        _is_fresh(run, plan, newest, if_stale, moved_on=bool(reached))
    if plan.rules.has_holdings and last and not run.problems.find("source_failed", plan.name):
        _watch_files(run, plan, inputs, last)


def _with_longest_holiday(plan: AnyPlan, ground: Ground, newest: date) -> AnyPlan:
    """A portfolio is not stale while its own market may be on holiday."""
    markets = plan.market, replace(plan.market, calendar=ground.calendar or plan.market.calendar)
    market = max(markets, key=lambda each: each.stale_on(newest))
    return replace(plan, market=market)


def _note_wait(run: Run, plan: AnyPlan, inputs: PortfolioInputs) -> str | None:
    """What the portfolio's next day waits for, once that day is over."""
    if (halt := inputs.halt) is None or inputs.ground is None:
        return None
    waiting = inputs.ground.closes.waiting
    if overdue := [name for name in halt.prices if waiting.is_overdue(name, halt.day)]:
        waits_for = f"a price of {some_of(overdue)}"
        if halt.day <= waiting.latest:
            detail = f"The portfolio's day waits for {waits_for}."
            run.ledger.add([DataIssue(plan.name, halt.day, "late_price", detail)])
        return waits_for
    return "a fault to be mended" if halt.fault else halt.positions


def _note_carried(run: Run, days: NewDays, inputs: PortfolioInputs) -> None:
    """Of a backfill, only the present is news."""
    name = days.track.series
    for result in days.results[0 if days.state else -1 :]:
        if (share := result.carried or 0) <= MOST_CARRIED:
            run.problems.end("carried_prices", name, f"It is priced again, from {result.day}.")
        elif inputs.ground and not run.problems.find("carried_prices", name):
            quotes, listings = inputs.ground.closes.inventory.quotes, run.plans.listings
            lacking = carried(map(Leg, result.parts), quotes, listings, result.day)
            detail = (
                f"From {result.day}, {share:.0%} of the gross exposure has no new price or rate "
                f"({some_of(sorted(lacking) or ['an exchange rate'])}), and is carried. "
                "The P&L lacks those moves until they come. Check the source of the prices."
            )
            run.problems.begin("carried_prices", name, detail)


def _list(
    run: Run,
    plan: AnyPlan,
    position: int,
    source: str,
    last_close: date | None,
    newest: date | None,
    waits_for: str | None = None,
) -> None:
    stale_at = clock.stamp(plan.market.due_at(plan.market.stale_on(newest))) if newest else None
    row = WatchedSeries(
        position, plan.name, source, last_close, stale_at, not plan.tracks, waits_for
    )
    ruled = plan.ruled_tracks
    run.ledger.add([row, *(WatchedTrack(i, *t, t in ruled) for i, t in enumerate(plan.tracks))])


def _is_fresh(run: Run, plan: AnyPlan, newest: date, if_stale: str, *, moved_on: bool) -> bool:
    problems, name = run.problems, plan.name
    stale = problems.find("stale_prices", name)
    if is_fresh := plan.market.stale_on(newest) > plan.market.cutoff(run.moment):
        # A clock set back, or an earlier --as-of, is no recovery.
        if stale is not None and (moved_on or run.moment.today >= stale.day):
            problems.end("stale_prices", name, f"It is up to date again, to {newest}.")
    elif not (problems.find("source_failed", name) or problems.find("series_failed", name)):
        problems.begin("stale_prices", name, if_stale)
    return is_fresh


def _watch_files(run: Run, plan: AnyPlan, inputs: PortfolioInputs, reached: date) -> None:
    """The forecasts never wait for these files, so their silence needs an alert of its own."""
    rules, pnl, var = plan.rules, inputs.pnl, inputs.own_var
    files = [(rules.pnl_file or rules.var_file, "P&L", pnl.days, pnl.actual)] if pnl else []
    files += [(rules.var_file, "VaR", var.days, var.var)] if var else []
    stale = [
        f"{file.name} has no {what} after {day}"
        for file, what, days, figures in files
        for day in days[~np.isnan(figures)][-1:].tolist()
        if plan.market.stale_on(day) <= reached
    ]
    # Filed under a model, to stand apart from the staleness of the portfolio itself.
    for label in plan.models:
        if stale and label == plan.tracks[0].model:
            detail = f"{' and '.join(stale)}, so hits on later days go uncounted. Check its source."
            run.problems.begin("stale_prices", plan.name, detail, label)
        else:
            run.problems.end("stale_prices", plan.name, "Its files are up to date again.", label)
