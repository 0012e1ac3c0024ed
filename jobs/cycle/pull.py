"""Bringing a series' recorded prices up to date."""

from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jobs import clock
from jobs.cycle.context import Run
from jobs.cycle.plan import SeriesPlan
from jobs.prices.download import Download, SourceError
from jobs.prices.findings import findings
from jobs.prices.harmonise import in_recorded_unit, with_corrections
from jobs.prices.index import anchored
from jobs.prices.intake import Patience, take_in
from jobs.prices.returns import Reading, take_returns
from jobs.prices.sources import BEGINNING, Sources
from jobs.prices.suspicions import suspicions
from monitor.prices import Prices
from storage import standing, state
from storage.ledger import Ledger, PriceBatch
from storage.rows import AbsenceRow, IssueRow

# Long enough to catch most revisions, and to hold the last close whatever the holidays.
_OVERLAP = timedelta(days=14)
_RECENT_ISSUES = 20


class Pulled(NamedTuple):
    """`newest` is the source's last move, which is ahead of `prices` while a close is awaited."""

    prices: Prices
    newest: date | None


class Puller:
    def __init__(self, run: Run, sources: Sources) -> None:
        self._run, self._sources = run, sources
        self._absences = state.load_absences(run.db)
        self._corrected = state.load_corrected_days(run.db)

    def pull(self, plan: SeriesPlan, stored: Prices, ledger: Ledger) -> Pulled:
        if self._is_due(plan, stored):
            try:
                download, reading = self._read(plan, stored)
            except SourceError as error:
                self._run.fail("source_failed", plan.name, str(error))
            else:
                pulled = self._take_in(plan, stored, download, reading, ledger)
                self._run.watch.end("source_failed", plan.name, "The source is answering again.")
                return pulled
        return Pulled(stored, last_move(stored))

    @cached_property
    def _slipped_lately(self) -> set[str]:
        issues = standing.recent_issues(self._run.db, _RECENT_ISSUES)
        return {issue.series for issue in issues if issue.kind == "unit_slip"}

    def _is_due(self, plan: SeriesPlan, stored: Prices) -> bool:
        """A file is always read; Yahoo is asked only once there can be a new close."""
        if plan.rules.file or not len(stored) or self._run.watch.find("source_failed", plan.name):
            return True
        return plan.market.day_after(stored.day) <= plan.market.cutoff(self._run.moment)

    def _read(self, plan: SeriesPlan, stored: Prices) -> tuple[Download, Reading]:
        cutoff, anchor = plan.market.cutoff(self._run.moment), _last_usable(stored)
        first = min(anchor, cutoff) - _OVERLAP if anchor else BEGINNING
        download = self._sources.fetch(plan.rules, first, cutoff)
        if plan.rules.kind == "returns":
            download = anchored(download, stored, plan.market.calendar)
        if download.served_at is not None:
            # A clock that runs ahead must not make a bar final while it is still trading.
            served = replace(self._run.moment, now=download.served_at)
            cutoff = min(cutoff, plan.market.cutoff(served))
        if plan.name in self._corrected:
            download = with_corrections(download, stored, self._corrected[plan.name])
        undo_slips = plan.rules.undo_unit_slips
        reading = take_returns(download, plan.market.calendar, cutoff, undo_slips=undo_slips)
        if not len(stored) and not len(reading.prices):
            raise SourceError(
                f"{download.source} has no closing price on or before {cutoff}. Check the source, "
                "and the date if you gave --as-of."
            )
        # A file that changes unit throughout was converted on purpose.
        if undo_slips and not download.splits and (plan.rules.ticker or reading.slipped.any()):
            reading = in_recorded_unit(reading, stored)
        return download, reading

    def _take_in(
        self, plan: SeriesPlan, stored: Prices, download: Download, reading: Reading, ledger: Ledger
    ) -> Pulled:
        # Runs at a weekend, or after midnight, belong to the last trading day.
        name, today = plan.name, plan.market.cutoff(self._run.moment)
        if plan.market.calendar is not None:
            today = plan.market.calendar.session_up_to(today)
        after_outage = len(stored) > 0 and self._run.watch.find("source_failed", name) is not None
        lacked_on = self._absences.get(name, {})
        patience = Patience(plan.rules.late_wait_days, today, lacked_on, after_outage)
        intake = take_in(stored, reading, download.tick, patience)
        added = intake.revised + intake.new
        prices = (stored + added).current() if len(added) else stored
        if len(added):
            batch = PriceBatch(name, download.source, download.currency, clock.stamp(), added)
            ledger.prices.append(batch)
        ledger.rows += [AbsenceRow(name, day, today) for day in intake.late]
        slip_is_known = bool(reading.slipped.any()) and name in self._slipped_lately
        doubts = (
            *findings(stored, reading, intake, plan.market.calendar, slip_is_known=slip_is_known),
            *suspicions(prices, len(intake.new)),
        )
        ledger.rows += [IssueRow(name, *doubt) for doubt in doubts]
        return Pulled(prices, last_move(reading.prices if intake.late else prices))


def last_move(prices: Prices) -> date | None:
    """A close that yields no return yields no forecast, so it does not keep a series fresh."""
    days = np.append(prices.day[:1], prices.day[~np.isnan(prices.move)])
    return days[-1].item() if len(days) else None


def _last_usable(prices: Prices) -> date | None:
    days = prices.day[prices.adjusted > 0]
    return days[-1].item() if len(days) else None
