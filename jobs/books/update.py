"""Bringing every portfolio up to date, once the series have their prices."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date

import numpy as np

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
from monitor.arrays import Days, Floats
from monitor.errors import InputError
from storage import state
from storage.ledger import Ledger
from storage.rows import ActualRow, IssueRow


@dataclass
class _Progress:
    """`waits_for` names what holds the next forecast back, and `files_end` each file's last day."""

    works: list[Work] = field(default_factory=list)
    faults: list[Exception] = field(default_factory=list)
    waits_for: str = "its prices"
    is_flat: bool = False
    files_end: list[tuple[date, str]] = field(default_factory=list)

    @contextmanager
    def keeping_faults(self) -> Iterator[None]:
        """A fault is reported once the portfolio's other tracks have done their work."""
        try:
            yield
        except Exception as error:
            self.faults.append(error)


def update_portfolios(run: Run) -> None:
    reported = state.load_currencies(run.db) if run.plans.books else {}
    for position, plan in enumerate(run.plans.books.values(), len(run.plans.series)):
        ledger, done = Ledger(), _Progress()
        with run.isolated(plan.name):
            draft = Ledger()
            progress = _update(run, plan, reported, draft)
            ledger, done = draft, progress
            if done.faults:
                raise done.faults[0]
        _note_standing(run, position, plan, done, ledger)
        ledger.write(run.db, run.id)


def try_portfolio(plan: BookPlan, plans: Plans) -> str:
    """Read the portfolio's files and resolve its holdings, for `varmon check`."""
    rules, found = plan.rules, []
    if rules.has_holdings:
        books = load_holdings(plan, plans.series).books
        ever_held = {name for book in books for name in book}
        held = (ever_held & plans.series.keys()).union(books[-1])
        currencies = Currencies(rules.currency, held, plans.series, {})
        rates = {currencies.leg(name).fx for name in held} - {None}
        found.append(f"holdings: {len(held)}, exchange rates: {len(rates)}")
        if gone := sorted(ever_held - held):
            found.append(f"earlier holdings that are no series: {', '.join(gone)}")
    if rules.var_file is not None:
        var = read_var(rules.var_file.path, rules.var_file.hints, rules.var_file.column)
        found.append(f"VaR up to {var.days[-1]}")
    if (pnl := _read_pnl(plan)) is not None:
        found.append(f"P&L up to {pnl.days[-1]}")
    return ", ".join(found)


def _update(run: Run, plan: BookPlan, reported: dict[str, str], ledger: Ledger) -> _Progress:
    rules, progress = plan.rules, _Progress()
    if rules.has_holdings:
        with progress.keeping_faults():
            _advance_models(run, plan, reported, progress, ledger)
    modelled, external, pnl = list(progress.works), [], None
    try:
        pnl = _read_pnl(plan)
        if pnl is not None and (file := rules.pnl_file or rules.var_file):
            progress.files_end += _end_of(pnl.days, pnl.actual, f"{file.path.name} has no P&L")
        if pnl is not None and (file := rules.var_file):
            var = read_var(file.path, file.hints, file.column)
            progress.files_end += _end_of(var.days, var.var, f"{file.path.name} has no VaR")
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
    run: Run, plan: BookPlan, reported: dict[str, str], progress: _Progress, ledger: Ledger
) -> None:
    holdings = load_holdings(plan, run.plans.series)
    held = {name for book in holdings.books for name in book}
    currencies = Currencies(plan.rules.currency, held, run.plans.series, reported)
    book = Book(plan, holdings, currencies, Quotes(run))
    for track in plan.tracks:
        if (model := plan.models[track.model]) is not None:
            with progress.keeping_faults():
                walker = BookTrack(run, book, track, model)
                progress.works.append(walker.advance())
                progress.faults += [walker.fault] if walker.fault else []

    legs = book.legs(holdings.at(run.moment.today))
    progress.is_flat = not legs
    if legs:
        next_day, awaited = book.quotes.next_day(legs), book.quotes.overdue(legs)
        progress.waits_for = f"a price of {', '.join(awaited or book.quotes.laggards(legs))}"
        if awaited:
            detail = f"The portfolio's day waits for {progress.waits_for}."
            ledger.rows.append(IssueRow(plan.name, next_day, "late_price", detail))
        elif holdings.working_days is not None:
            progress.waits_for = f"positions after {holdings.days[-1]} in {holdings.file_name}"


def _end_of(days: Days, figures: Floats, lack: str) -> list[tuple[date, str]]:
    return [(day, lack) for day in days[~np.isnan(figures)][-1:].tolist()]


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
    # With holdings it is their track that must move on, even if the user's own VaR comes first.
    track = next((each for each in plan.tracks if each.model != EXTERNAL), plan.tracks[0])
    before = run.tracks.get(track)
    earlier = [before.closed_on or before.latest.forecast.as_of] if before else []
    primary = [work for work in done.works if work.track == track]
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
    if plan.rules.has_holdings and last is not None:
        _watch_files(run, plan, done, last)


def _watch_files(run: Run, plan: BookPlan, done: _Progress, reached: date) -> None:
    """The forecasts never wait for these files, so their silence needs an alert of its own."""
    if run.watch.find("source_failed", plan.name):
        return
    stale = [
        f"{lack} after {day}"
        for day, lack in done.files_end
        if plan.market.stale_on(day) <= reached
    ]
    # Filed under a model, to stand apart from the staleness of the portfolio itself.
    for label in plan.models:
        if stale and label == plan.tracks[0].model:
            detail = f"{' and '.join(stale)}, so hits on later days go uncounted. Check its source."
            run.watch.begin("stale_prices", plan.name, detail, label)
        else:
            run.watch.end("stale_prices", plan.name, "Its files are up to date again.", label)
