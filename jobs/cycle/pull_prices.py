"""The first step: fetch each series' new prices, then gather what each portfolio rests on."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import cached_property, partial
from typing import cast

from jobs import clock
from jobs.cycle.inputs.portfolios import gather
from jobs.cycle.run import Run
from jobs.cycle.update import PortfolioInputs, SeriesInputs, Update, attempt
from jobs.plan import AnyPlan, companion_name
from jobs.sources.fetching import BEGINNING, Sources, open_sources
from monitor.prices.checking import Checks, check_download, first_day_wanted
from monitor.prices.download import NoSeriesError, SourceError
from monitor.prices.history import Prices
from monitor.prices.intake import Patience
from monitor.prices.suspicions import MARKET_KINDS
from monitor.record import Absence, Seam
from monitor.walk import FEWEST_RETURNS
from storage.reading import standing, state
from storage.reading.prices import load_last_sources, load_prices, load_revisions
from storage.writing.ledger import PriceBatch, Supplements

# Series are read and written this many at a time: few queries, and bounded memory.
_BATCH = 100
_RECENT_ISSUES = 20


def pull_prices(run: Run) -> Iterator[Update]:
    """Whatever reads another series' prices comes after every series."""
    with open_sources(run.settings, partial(_first_wanted, run)) as sources:
        yield from _pull_from(sources, run)


def _pull_from(sources: Sources, run: Run) -> Iterator[Update]:
    plans, were_too_short = list(run.plans.series.values()), set()
    revised, down, withheld = load_revisions(run.db), set[str](), set[str]()
    puller = _Puller(run, sources)
    for start in range(0, len(plans), _BATCH):
        batch = plans[start : start + _BATCH]
        recorded = _recorded(run, [plan.name for plan in batch])
        for plan in batch:
            stored = recorded[plan.name]
            if is_short := len(stored) > 0 and len(stored.moves()) < FEWEST_RETURNS:
                were_too_short.add(plan.name)
            inputs = SeriesInputs(stored, stored, stored.last_move, is_short)
            update = Update(plan, inputs, revisions=revised)
            yield (update := attempt(puller.pull, run, update))
            if update.is_down or update.is_void:
                down.add(plan.name)
            if update.is_withheld:
                withheld.add(plan.name)
    run.ledger.flush()
    revised = load_revisions(run.db)
    for plan in plans:
        for label, model in plan.models.items():
            if model.companion is not None:
                other = companion_name(model, run.plans.series)
                recorded = _recorded(run, list({plan.name, other}))
                own, is_short = recorded[plan.name], plan.name in were_too_short
                inputs = SeriesInputs(own, own, None, is_short, recorded[other])
                yield Update(plan, inputs, label, revisions=revised)
    step = partial(gather, sources=sources, down=down, withheld=withheld)
    for portfolio in run.plans.portfolios.values():
        yield attempt(step, run, Update(portfolio, PortfolioInputs(), revisions=revised))


def _recorded(run: Run, names: list[str]) -> dict[str, Prices]:
    run.ledger.flush()
    return load_prices(run.db, names)


def _first_wanted(run: Run, names: list[str]) -> date:
    return min(
        first_day_wanted(stored, run.plans.series[name].market.cutoff(run.moment)) or BEGINNING
        for start in range(0, len(names), _BATCH)
        for name, stored in load_prices(run.db, names[start : start + _BATCH]).items()
    )


class _Puller:
    def __init__(self, run: Run, sources: Sources) -> None:
        self._db, self._sources = run.db, sources
        self._last_sources = load_last_sources(run.db)
        self._absences = state.load_absences(run.db)
        self._corrections, self._seams = state.load_corrections(run.db), state.load_seams(run.db)

    def pull(self, run: Run, update: Update) -> Update:
        plan, inputs = update.plan, cast("SeriesInputs", update.inputs)
        name, stored, market = plan.name, inputs.stored, plan.market
        cutoff, was_down = market.cutoff(run.moment), bool(run.problems.find("source_failed", name))
        is_moved = self._last_sources.get(name, plan.rules.source) != plan.rules.source
        first = first_day_wanted(stored, cutoff, is_new_source=is_moved)
        # A file is always read; a vendor is asked only once there can be a new close.
        is_rationed = self._sources.is_rationed(plan.rules)
        if is_rationed and not (market.may_add_to(stored, run.moment) or was_down):
            return update
        checks = self._checks(plan, cutoff, after_outage=was_down and len(stored) > 0)
        checks = replace(checks, is_new_source=is_moved)
        try:
            # Up to the present even in a replay: the splits since then give the closes their basis.
            download = self._sources.fetch(plan.rules, first or BEGINNING, clock.tomorrow())
            checked = check_download(
                download, stored, market.final_through(run.moment, download), checks
            )
        except SourceError as error:
            is_down = not isinstance(error, NoSeriesError)
            return replace(update, source_error=str(error), is_down=is_down)
        rows = (
            Supplements(name, checked.supplements),
            PriceBatch(name, download.source, clock.stamp(), checked.revised + checked.new),
            *(Absence(name, day, checks.patience.today) for day in checked.late),
            *(issue for issue in checked.issues if issue.kind not in MARKET_KINDS),
            *([Seam(name, checked.seam)] if checked.seam else []),
        )
        revised = [(run.id, day) for day in checked.revised.day[:1].tolist()]
        return replace(
            update,
            inputs=inputs._replace(prices=checked.prices, newest=checked.newest),
            rows=rows,
            revisions={name: [*update.revisions.get(name, ()), *revised]},
            doubts=tuple(issue for issue in checked.issues if issue.kind in MARKET_KINDS),
            mismatch=checked.mismatch,
            is_withheld=bool(checked.late),
            was_fetched=True,
        )

    def _checks(self, plan: AnyPlan, cutoff: date, *, after_outage: bool) -> Checks:
        name, rules, calendar = plan.name, plan.rules, plan.market.calendar
        # Runs at a weekend, or after midnight, belong to the last trading day.
        today = calendar.session_up_to(cutoff) if calendar else cutoff
        return Checks(
            name,
            calendar,
            Patience(rules.late_wait_days, today, self._absences.get(name, {}), after_outage),
            rules.currency,
            is_index=rules.kind == "returns",
            is_file=self._sources.gives_whole_history(rules),
            undo_slips=rules.undo_unit_slips,
            corrections=self._corrections.get(name, ()),
            seam=self._seams.get(name, date.min),
            slip_is_known=lambda: name in self._slipped_lately,
        )

    @cached_property
    def _slipped_lately(self) -> set[str]:
        issues = standing.recent_issues(self._db, _RECENT_ISSUES)
        return {issue.series for issue in issues if issue.kind == "unit_slip"}
