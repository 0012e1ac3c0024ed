"""Fetching series' new prices, and holding them against the record."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import NamedTuple, cast

from jobs import clock
from jobs.cycle.file_reads import FileReads
from jobs.cycle.run import Run
from jobs.cycle.update import SeriesInputs, Update, attempt
from jobs.files.hints import Bookmark
from jobs.plan import AnyPlan, SeriesPlan
from jobs.sources.fetching import BEGINNING, Sources
from jobs.sources.own_files import FileRead
from monitor.prices.appending import appended, plain_new_rows, repeats, with_rows
from monitor.prices.checking import Checked, Checks, check_download, first_day_wanted
from monitor.prices.download import Download, NoSeriesError, SourceError
from monitor.prices.history import Prices
from monitor.prices.intake import Patience
from monitor.prices.suspicions import MARKET_KINDS
from monitor.record import Absence, Seam
from monitor.tracks.reach import Need, need_of, reaches
from monitor.walk import FEWEST_RETURNS
from storage.reading import standing, state
from storage.reading.prices import load_last_sources, load_prices, load_revisions
from storage.writing.ledger import PriceBatch, Supplements

log = logging.getLogger(__name__)

_RECENT_ISSUES = 20


class _Plain(NamedTuple):
    """A file that has only gained rows which raise no doubt."""

    download: Download
    stored: Prices
    is_recent: bool
    new: Prices
    checks: Checks
    mark: Bookmark


class Puller:
    def __init__(self, run: Run, sources: Sources, files: FileReads) -> None:
        self._run, self._sources, self._files = run, sources, files
        self._revised = load_revisions(run.db)
        self._absences = state.load_absences(run.db)
        self._corrections, self._seams = state.load_corrections(run.db), state.load_seams(run.db)
        files.check_against(run.db)

    def pull(self, plans: list[SeriesPlan]) -> Iterator[Update]:
        reads = {plan.name: self._files.read(plan.rules) for plan in plans}
        done = self._extended(
            {p.name: read for p in plans if (read := reads[p.name]) and read.is_end}
        )
        if rest := [plan.name for plan in plans if plan.name not in done]:
            self._run.ledger.flush()  # which bounds the memory
        recorded = load_prices(self._run.db, rest) if rest else {}
        for plan in plans:
            if plain := done.pop(plan.name, None):
                begun = self._begun(plan, plain.stored, is_recent=plain.is_recent)
                yield attempt(self._append, plain, begun)
            else:
                yield attempt(self._pull, reads[plan.name], self._begun(plan, recorded[plan.name]))

    def _extended(self, ends: dict[str, FileRead]) -> dict[str, _Plain]:
        """The files that have only gained plain rows. Any other is left to be checked in full."""
        run, plain = self._run, {}
        needs = {name: self._needs(run.plans.series[name]) for name in ends}
        recent = {name: own for name, own in needs.items() if own is not None}
        marks = {name: read.bookmark for name, read in ends.items() if read.bookmark}
        needed = [need.first_day for own in recent.values() for need in own]
        since = min([*needed, *(marks[name].day for name in recent)], default=date.min)
        loaded = load_prices(run.db, list(recent), since) if recent else {}
        if whole := [name for name in ends if name not in recent]:
            loaded |= load_prices(run.db, whole)
        for name, stored in loaded.items():
            plan, download, mark = run.plans.series[name], ends[name].download, marks[name]
            if name in recent and since > mark.first_day and not reaches(stored, recent[name]):
                continue
            with suppress(Exception):  # it comes up again in the full check
                checks, cutoff = self._checks(plan), plan.market.final_through(run.moment, download)
                if (new := plain_new_rows(download, stored, cutoff, checks)) is not None:
                    plain[name] = _Plain(download, stored, name in recent, new, checks, mark)
        return plain

    def _append(self, plain: _Plain, update: Update) -> Update:
        """Joined only now, so that the forecast finds the prices in the processor's cache."""
        checked = with_rows(plain.stored, plain.new)
        return self._taken(update, plain.download, checked, plain.checks, plain.mark)

    def _needs(self, plan: SeriesPlan) -> list[Need] | None:
        """None if a track needs the whole history, as it may to judge revised days again."""
        needs, revised_in = [], max((run for run, _ in self._revised.get(plan.name, ())), default=0)
        for track in plan.tracks:
            before = self._run.tracks.get(track)
            need = need_of(plan.models[track.model], before, plan.terms)
            if need is None or before is None or before.issued_in < revised_in:
                return None
            needs.append(need)
        return needs

    def _begun(self, plan: SeriesPlan, stored: Prices, *, is_recent: bool = False) -> Update:
        is_short = len(stored) > 0 and len(stored.moves()) < FEWEST_RETURNS
        inputs = SeriesInputs(stored, stored, stored.last_move, is_short, is_recent=is_recent)
        return Update(plan, inputs, revisions={plan.name: self._revised.get(plan.name, [])})

    def _pull(self, read: FileRead | None, update: Update) -> Update:
        plan, moment = update.plan, self._run.moment
        stored = cast("SeriesInputs", update.inputs).stored
        market, was_down = plan.market, bool(self._run.problems.find("source_failed", plan.name))
        # A file is always read; a vendor is asked only once there can be a new close.
        is_rationed = self._sources.is_rationed(plan.rules)
        if is_rationed and not (market.may_add_to(stored, moment) or was_down):
            return update
        checks = self._checks(plan, after_outage=was_down and len(stored) > 0)
        if not (read and read.is_end) and len(stored):  # a bookmark is of the source on record
            last_source = self._last_sources.get(plan.name, plan.rules.source)
            checks = replace(checks, is_new_source=last_source != plan.rules.source)
        first = first_day_wanted(stored, market.cutoff(moment), is_new_source=checks.is_new_source)
        if read and read.is_end:
            read = self._files.read(plan.rules, whole=True)
        try:
            # Up to the present even in a replay: the splits since then give the closes their basis.
            download = (
                read.download
                if read
                else self._sources.fetch(plan.rules, first or BEGINNING, clock.tomorrow())
            )
            given = download, stored, market.final_through(moment, download), checks
            checked = appended(*given) or check_download(*given)
        except SourceError as error:
            is_down = not isinstance(error, NoSeriesError)
            return replace(update, source_error=str(error), is_down=is_down)
        mark, prices = read.bookmark if read else None, checked.prices
        is_sound = mark and mark.day <= prices.day[-1].item() and repeats(download, prices, checks)
        return self._taken(update, download, checked, checks, mark if is_sound else None)

    def _taken(
        self,
        update: Update,
        download: Download,
        checked: Checked,
        checks: Checks,
        mark: Bookmark | None,
    ) -> Update:
        name, inputs = update.plan.name, cast("SeriesInputs", update.inputs)
        added = checked.revised + checked.new if len(checked.revised) else checked.new
        rows = (
            Supplements(name, checked.supplements),
            PriceBatch(name, download.source, clock.stamp(), added),
            *(Absence(name, day, checks.patience.today) for day in checked.late),
            *(issue for issue in checked.issues if issue.kind not in MARKET_KINDS),
            *([Seam(name, checked.seam)] if checked.seam else []),
        )
        if checked.late:
            log.warning("%r waits for the close of %s, which was skipped.", name, checked.late[0])
        revised = [(self._run.id, day) for day in checked.revised.day[:1].tolist()]
        return replace(
            update,
            inputs=inputs._replace(prices=checked.prices, newest=checked.newest),
            rows=rows,
            revisions={name: [*update.revisions[name], *revised]},
            doubts=tuple(issue for issue in checked.issues if issue.kind in MARKET_KINDS),
            mismatch=checked.mismatch,
            bookmark=mark,
            is_withheld=bool(checked.late),
            was_fetched=True,
        )

    def _checks(self, plan: AnyPlan, *, after_outage: bool = False) -> Checks:
        name, rules, calendar = plan.name, plan.rules, plan.market.calendar
        cutoff = plan.market.cutoff(self._run.moment)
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
    def _last_sources(self) -> dict[str, str]:
        return load_last_sources(self._run.db)

    @cached_property
    def _slipped_lately(self) -> set[str]:
        issues = standing.recent_issues(self._run.db, _RECENT_ISSUES)
        return {issue.series for issue in issues if issue.kind == "unit_slip"}
