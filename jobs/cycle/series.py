"""Bringing every series up to date, so that one that fails never stops the others."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, datetime

from jobs import clock
from jobs.cycle.forecasting import FEWEST_RETURNS, is_short, issue_forecasts
from jobs.cycle.plan import Plan, keep_recorded_labels
from jobs.cycle.pull import Pulled, is_due, pull_prices
from jobs.cycle.scoring import score, update_backtests
from jobs.cycle.watch import Watch
from jobs.prices.download import SourceError
from jobs.prices.market import Moment
from jobs.prices.sources import Sources
from monitor.prices import Prices
from monitor.walk import Walk
from storage import runs, state
from storage.database import Database
from storage.ledger import Ledger
from storage.rows import IssueRow, TrackKey, WatchedSeriesRow, WatchedTrackRow

log = logging.getLogger(__name__)

# Series are read and written this many at a time: few queries, and bounded memory.
_BATCH = 100


@dataclass
class Tally:
    """`next_due` has, for each series, when its next close can be had, if that is known."""

    forecasts: int = 0
    started: list[TrackKey] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    next_due: list[datetime | None] = field(default_factory=list)


class SeriesUpdate:
    def __init__(self, db: Database, sources: Sources, watch: Watch, moment: Moment) -> None:
        self._db, self._sources, self._watch, self._moment = db, sources, watch, moment
        self._tracks = state.load_tracks(db)
        self._absences = state.load_absences(db)
        self._tally = Tally()

    def run(self, plans: list[Plan], run_id: int, on_series: Callable[[], None]) -> Tally:
        keep_recorded_labels(plans, self._tracks)
        self._watch.keep_only({(p.name, m) for p in plans for m in (None, *p.models.values())})
        runs.clear_watch_list(self._db)
        for start in range(0, len(plans), _BATCH):
            batch, ledger = plans[start : start + _BATCH], Ledger()
            stored = state.load_prices(self._db, [plan.name for plan in batch])
            for position, plan in enumerate(batch, start):
                self._update(position, plan, stored[plan.name], ledger)
                on_series()
            ledger.write(self._db, run_id)
        return self._tally

    def _update(self, position: int, plan: Plan, stored: Prices, ledger: Ledger) -> None:
        pulled, draft = Pulled(stored, stored.last_day), Ledger()
        try:
            fresh = self._pull(plan, stored, draft)
            self._advance_tracks(plan, fresh.prices, draft)
        except Exception as error:
            log.debug("%s failed", plan.name, exc_info=True)
            cause = f"An unexpected {type(error).__name__} stopped this series: {error}"
            self._fail("series_failed", plan, f"{cause}. The next cycle tries again.")
        else:
            self._watch.end("series_failed", plan.name, "The series is being processed again.")
            ledger.prices += draft.prices
            ledger.rows += draft.rows
            pulled = fresh
        self._note_freshness(
            position, plan, pulled, ledger, moved_on=len(pulled.prices) > len(stored)
        )

    def _pull(self, plan: Plan, stored: Prices, ledger: Ledger) -> Pulled:
        if is_due(plan, stored, self._moment) or self._watch.find("source_failed", plan.name):
            lacked_on = self._absences.get(plan.name, {})
            try:
                pulled = pull_prices(plan, stored, lacked_on, self._sources, self._moment, ledger)
            except SourceError as error:
                self._fail("source_failed", plan, str(error))
            else:
                self._watch.end("source_failed", plan.name, "The source is answering again.")
                return pulled
        return Pulled(stored, stored.last_day)

    def _advance_tracks(self, plan: Plan, prices: Prices, ledger: Ledger) -> None:
        moves = prices.moves()
        if len(prices) and len(moves) < FEWEST_RETURNS:
            detail = f"Forecasts begin once there are {FEWEST_RETURNS} returns."
            ledger.rows.append(IssueRow(plan.name, prices.day[0].item(), "short_history", detail))
        returns = moves.model_returns() * (-1 if is_short(plan.series.value) else 1)
        started, faults, count = [], {}, 0
        for model, label in plan.models.items():
            walk = Walk(model, returns, plan.schedule)
            for level in plan.levels:
                track = TrackKey(plan.name, label, level)
                before = self._tracks.get(track)
                issued = issue_forecasts(plan, track, before, walk, moves)
                if not issued.forecasts:
                    continue
                closed = ([before.forecast] if before else []) + issued.forecasts[:-1]
                outcomes = score(plan, closed, prices, before.scored_days if before else 0)
                assessments, changes = update_backtests(
                    track, before, outcomes, plan.series.backtest_days, plan.alerts_on(track)
                )
                ledger.rows += [*issued.fits, *issued.forecasts, *issued.issues]
                ledger.rows += [*outcomes, *assessments, *changes]
                count += len(issued.forecasts)
                started += [track] * (before is None)
                if level == plan.levels[0]:
                    # Of a backfill, only the present matters.
                    faults[label] = issued.faults if before else issued.faults[-1:]
        self._tally.forecasts += count
        self._tally.started += started
        self._note_faults(plan, faults)

    def _note_faults(self, plan: Plan, faults: dict[str, list[str | None]]) -> None:
        for model, each_day in faults.items():
            for fault in each_day:
                if fault is None:
                    detail = f"{model} is forecasting from its own fit again."
                    self._watch.end("fit_failed", plan.name, detail, model)
                else:
                    self._watch.begin("fit_failed", plan.name, f"{model}: {fault}", model)

    def _note_freshness(
        self, position: int, plan: Plan, pulled: Pulled, ledger: Ledger, *, moved_on: bool
    ) -> None:
        market, prices = plan.market, pulled.prices
        stale_at = next_due = None
        if pulled.newest is not None:
            stale_on = market.stale_on(pulled.newest)
            stale_at = clock.stamp(market.due_at(stale_on))
            self._watch_staleness(plan, pulled.newest, stale_on, moved_on=moved_on)
        if market.calendar is not None and len(prices):
            next_due = market.due_at(market.day_after(prices.day))
        self._tally.next_due.append(next_due)
        source = plan.series.source
        ledger.rows.append(WatchedSeriesRow(position, plan.name, source, prices.last_day, stale_at))
        ledger.rows += [WatchedTrackRow(i, *track) for i, track in enumerate(plan.tracks)]

    def _watch_staleness(self, plan: Plan, newest: date, stale_on: date, *, moved_on: bool) -> None:
        stale = self._watch.find("stale_prices", plan.name)
        if stale_on > plan.market.cutoff(self._moment):
            # A clock set back, or an earlier --as-of, is no recovery.
            if stale is not None and (moved_on or self._moment.today >= stale.day):
                self._watch.end("stale_prices", plan.name, f"Prices are in up to {newest}.")
        elif self._watch.find("source_failed", plan.name) is None:
            detail = (
                f"There is no close after {newest} in {plan.series.source}, so no new forecast. "
                "Check the source; if the series has ended, remove it from the settings."
            )
            self._watch.begin("stale_prices", plan.name, detail)

    def _fail(self, kind: str, plan: Plan, detail: str) -> None:
        self._watch.begin(kind, plan.name, detail)
        self._tally.failures.append(f"{plan.name}: {detail}")
