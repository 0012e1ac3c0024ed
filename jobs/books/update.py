"""Bringing every portfolio up to date, once the series have their prices."""

from dataclasses import dataclass, field
from datetime import date

from jobs.books.actuals import new_actuals
from jobs.books.currencies import Currencies
from jobs.books.external import advance_external
from jobs.books.forecasting import Book, BookTrack
from jobs.books.holdings import load_holdings
from jobs.books.quotes import Quotes
from jobs.cycle.context import Run
from jobs.cycle.freshness import note_freshness
from jobs.cycle.plan import EXTERNAL, BookPlan, Plans
from jobs.cycle.work import Work, settle
from jobs.files.pnl import Pnl, read_pnl, read_var
from monitor.errors import InputError
from storage import state
from storage.ledger import Ledger
from storage.rows import ActualRow, IssueRow


@dataclass
class _Progress:
    """`waits_for` names what holds the next forecast back."""

    works: list[Work] = field(default_factory=list)
    waits_for: str = "its prices"
    gap: str | None = None
    is_flat: bool = False


def update_portfolios(run: Run) -> None:
    reported = state.load_currencies(run.db) if run.plans.books else {}
    for position, plan in enumerate(run.plans.books.values(), len(run.plans.series)):
        ledger, done = Ledger(), _Progress()
        with run.isolated(plan.name):
            draft = Ledger()
            progress = _update(run, plan, reported, draft)
            ledger, done = draft, progress
            if done.gap is not None:
                raise InputError(done.gap)
        _note_standing(run, position, plan, done, ledger)
        ledger.write(run.db, run.id)


def try_portfolio(plan: BookPlan, plans: Plans) -> str:
    """Read the portfolio's files and resolve its holdings, for `varmon check`."""
    rules, found = plan.rules, []
    if rules.has_holdings:
        held = {name for book in load_holdings(rules, plans.series).books for name in book}
        currencies = Currencies(rules.currency, held, plans.series, {})
        rates = {currencies.leg(name).fx for name in held} - {None}
        found.append(f"holdings: {len(held)}, exchange rates: {len(rates)}")
    if rules.var_file is not None:
        var = read_var(rules.var_file.path, rules.var_file.hints, rules.var_file.column)
        found.append(f"VaR up to {var.days[-1]}")
    if (pnl := _read_pnl(plan)) is not None:
        found.append(f"P&L up to {pnl.days[-1]}")
    return ", ".join(found)


def _update(run: Run, plan: BookPlan, reported: dict[str, str], ledger: Ledger) -> _Progress:
    rules = plan.rules
    progress = _advance_models(run, plan, reported, ledger) if rules.has_holdings else _Progress()
    modelled, external, pnl = list(progress.works), [], None
    try:
        pnl = _read_pnl(plan)
        if rules.var_file is not None and pnl is not None:
            var = read_var(rules.var_file.path, rules.var_file.hints, rules.var_file.column)
            external = [advance_external(run, plan, plan.tracks_of(EXTERNAL)[0], var, pnl)]
    except InputError as error:
        # Tomorrow's VaR does not depend on these files.
        run.fail("source_failed", plan.name, str(error))
    else:
        run.watch.end("source_failed", plan.name, "Its files can be read again.")
    if not rules.has_holdings:
        progress.waits_for = "its VaR and P&L files"

    progress.works += external
    recorded = state.load_actuals(run.db, plan.name)
    has_hypothetical = pnl.hypothetical is not None if pnl else bool(recorded)
    actuals = None
    if (rules.pnl_file or rules.var_file) and (modelled or has_hypothetical):
        actuals = recorded | _take_actuals(run, plan, pnl, recorded, progress.works, ledger)
    # Without a hypothetical column, the user's own VaR is already scored on the actual P&L.
    settle(run, plan, external, ledger, actuals if has_hypothetical else None)
    settle(run, plan, modelled, ledger, actuals)
    return progress


def _advance_models(
    run: Run, plan: BookPlan, reported: dict[str, str], ledger: Ledger
) -> _Progress:
    holdings = load_holdings(plan.rules, run.plans.series)
    held = {name for book in holdings.books for name in book}
    currencies = Currencies(plan.rules.currency, held, run.plans.series, reported)
    book, progress = Book(plan, holdings, currencies, Quotes(run)), _Progress()
    for label, model in plan.models.items():
        for track in plan.tracks_of(label):
            if model is not None:
                walker = BookTrack(run, book, track, model)
                progress.works.append(walker.advance())
                if walker.gap is not None:
                    progress.gap = (
                        f"{holdings.file_name} has positions for nearly every day, but none for "
                        f'{walker.gap}. Add that day, or set positions_every = "change" to carry '
                        "the last positions over."
                    )

    legs = book.legs(holdings.at(run.moment.today))
    progress.is_flat = not legs
    if legs:
        next_day, awaited = book.quotes.next_day(legs), book.quotes.overdue(legs)
        progress.waits_for = f"a price of {', '.join(awaited or book.quotes.laggards(legs))}"
        if awaited:
            detail = f"The portfolio's day waits for {progress.waits_for}."
            ledger.rows.append(IssueRow(plan.name, next_day, "late_price", detail))
        elif holdings.is_daily:
            progress.waits_for = f"positions after {holdings.days[-1]} in {holdings.file_name}"
    return progress


def _read_pnl(plan: BookPlan) -> Pnl | None:
    """A var_file holds the P&L too, unless there is a pnl_file."""
    own, shared = plan.rules.pnl_file, plan.rules.var_file
    if own is not None:
        return read_pnl(own.path, own.hints, own.column)
    return read_pnl(shared.path, shared.hints) if shared else None


def _take_actuals(
    run: Run,
    plan: BookPlan,
    pnl: Pnl | None,
    recorded: dict[date, ActualRow],
    works: list[Work],
    ledger: Ledger,
) -> dict[date, ActualRow]:
    if pnl is None:
        return {}
    scored = [scored.day for scored in state.load_scored_days(run.db, plan.tracks[0])]
    scored += [o.day for work in works for o in work.outcomes if o.hit is not None]
    rows, issues = new_actuals(plan, pnl, recorded, scored, run.moment.today)
    ledger.rows += [*rows, *issues]
    return {row.day: row for row in rows}


def _note_standing(
    run: Run, position: int, plan: BookPlan, done: _Progress, ledger: Ledger
) -> None:
    before = run.tracks.get(plan.tracks[0])
    earlier = [before.closed_on or before.latest.forecast.as_of] if before else []
    primary = [work for work in done.works if work.track == plan.tracks[0]]
    reached = [f.as_of for work in primary for f in work.forecasts]
    reached += [o.day for work in primary for o in work.outcomes]
    last = max(earlier + reached, default=None)
    note_freshness(
        run,
        plan,
        ledger,
        position=position,
        source="portfolio" if plan.rules.has_holdings else "own VaR",
        last_close=last,
        newest=run.moment.today if done.is_flat else last,
        moved_on=bool(reached),
        if_stale=f"It has not moved on since {last}, and waits for {done.waits_for}.",
    )
    if plan.rules.positions_file or plan.rules.pnl_file or plan.rules.var_file:
        run.tally.next_due.append(None)
