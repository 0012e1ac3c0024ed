"""The step that adds each update to the record, with its problems, and sums up the cycle."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime

from jobs.alerts.news import Event, note_failed_fits, track_news
from jobs.cycle.file_reads import FileReads
from jobs.cycle.notes.file_readings import note_readings
from jobs.cycle.notes.freshness import note_portfolio, note_series
from jobs.cycle.notes.funds import note_fund
from jobs.cycle.run import Run
from jobs.cycle.update import PortfolioInputs, SeriesInputs, Update
from monitor.prices.suspicions import MarketMoves
from monitor.record import DataIssue, LimitUse
from monitor.tracks.amending import amended_rows, changed_hits
from monitor.tracks.scoring import holding_profits
from storage.reading.prices import each_series_prices
from storage.writing.runs import clear_watch_list

_NEVER = datetime.max.replace(tzinfo=UTC)


@dataclass
class Summary:
    """`next_closes` and `quiet_until` are as in `Receipt`.

    `settled` has, for each series that is not stale, the last day that it has dealt with.
    """

    forecasts: int = 0
    events: list[Event] = field(default_factory=list)
    uses: list[LimitUse] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    next_closes: set[datetime | None] = field(default_factory=set)
    settled: list[date] = field(default_factory=list)
    quiet_until: datetime = _NEVER


def store(
    run: Run, updates: Iterable[Update], files: FileReads, on_series: Callable[[], None]
) -> Summary:
    plans, summary = run.plans.everything, Summary()
    markets = {plan.market for plan in plans.values()}
    positions = {name: position for position, name in enumerate(plans)}
    run.problems.keep_only({(n, m) for n, plan in plans.items() for m in (None, *plan.models)})
    clear_watch_list(run.db)
    market, doubts = MarketMoves(), list[DataIssue]()
    for update in updates:
        plan, inputs = update.plan, update.inputs
        summary.events += _store(run, update)
        summary.forecasts += sum(len(days.forecasts) for days in update.days)
        summary.uses += update.uses
        faults = update.source_error, update.failure, update.limit_fault
        summary.failures += [f"{plan.name}: {why}" for why in faults if why]
        note_fund(run, update)
        if isinstance(inputs, PortfolioInputs):
            note_readings(run, plan.name, inputs)
            note_portfolio(run, update, inputs, positions[plan.name])
            if inputs.ground:
                markets.add(replace(plan.market, calendar=inputs.ground.calendar))
            if plan.rules.files:
                summary.next_closes.add(None)
        elif update.only_model is None:
            is_fresh = note_series(run, plan, inputs, positions[plan.name])
            summary.next_closes.add(plan.market.next_close(inputs.prices))
            if plan.rules.file is None and plan.market.may_add_to(inputs.prices, run.moment):
                summary.quiet_until = run.moment.now
            if is_fresh and inputs.prices.last_usable_day:
                summary.settled.append(plan.market.known_through(inputs.prices))
            market.add(plan.name, inputs.prices, only_lately=inputs.is_recent)
            files.keep(plan.name, update.bookmark)
            doubts += update.doubts
            on_series()
    run.ledger.add(_unshared(run, market, doubts))
    moves = (each.cutoff_moves_at(run.moment) for each in markets)
    summary.quiet_until = min([summary.quiet_until, *filter(None, moves)])
    return summary


def _unshared(run: Run, market: MarketMoves, doubts: list[DataIssue]) -> list[DataIssue]:
    if doubts and (unknown := market.unknown_on(min(doubt.day for doubt in doubts))):
        run.ledger.flush()
        for name, prices in each_series_prices(run.db, unknown):
            market.add(name, prices)
    return list(market.unshared(doubts))


def _store(run: Run, update: Update) -> list[Event]:
    plan, inputs, problems = update.plan, update.inputs, run.problems
    events: list[Event] = []
    if update.source_error:
        problems.begin("source_failed", plan.name, update.source_error)
    elif update.was_fetched and isinstance(inputs, SeriesInputs):
        problems.end("source_failed", plan.name, "The source is answering again.")
    elif update.was_fetched:
        problems.end("source_failed", plan.name, "Its files can be read again.")
    if update.mismatch:
        problems.mention(update.mismatch.kind, plan.name, update.mismatch.detail)
    run.ledger.add(update.rows)
    for days in update.days:
        assessed = update.backtests[days.track]
        run.ledger.add(
            [*days.forecasts, *update.outcomes[days.track], *days.details, *assessed.rows]
        )
        amended = update.amended[days.track]
        run.ledger.add([*holding_profits(days.track, days.results), *amended_rows(amended)])
        run.ledger.add(changed_hits(amended) if plan.alerts_on(days.track) else ())
        events += track_news(plan, days, assessed.new_hits)
        if days.track.level == plan.rules.levels[0]:
            note_failed_fits(problems, days)
    if update.failure:
        problems.begin("series_failed", plan.name, update.failure, update.only_model)
    else:
        problems.end("series_failed", plan.name, "It is being processed again.", update.only_model)
    return events
