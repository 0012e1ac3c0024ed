"""Checking a record: its shape, its hash chain, and every figure that can be recomputed."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from heapq import nsmallest
from pathlib import Path

import duckdb
import numpy as np

from jobs.audit.check_assessments import check_assessments
from jobs.audit.check_forecasts import UNCOMPUTABLE, SecondOpinion, check_forecasts
from jobs.audit.check_funds import check_funds
from jobs.audit.check_outcomes import check_outcomes
from jobs.audit.check_prices import check_prices
from jobs.audit.past import Past
from jobs.workers import in_order
from monitor.errors import InputError
from monitor.record import EXTERNAL
from storage.disk.database import Database, first_line
from storage.disk.folder import DataFolder
from storage.disk.migrate import format_version
from storage.disk.snapshots import Portable, Snapshot, readable, snapshots
from storage.integrity import schema_check
from storage.integrity.chain_check import ChainCheck, check_chain
from storage.integrity.findings import Finding
from storage.reading import recorded
from storage.reading.recorded import TrackRecord

_FINDINGS_KEPT = 20
_OF_FUNDS = ("limits", "stress", "stressed_vars")
# A fault spreads in this order, so the earliest table of the earliest day is the likeliest cause.
_FLOW = (
    "prices",
    "holdings",
    "forecasts",
    "outcomes",
    "amendments",
    "assessments",
    "changes",
    *_OF_FUNDS,
)


@dataclass
class Verdict:
    """`breaches` are faults of the file or its chain; `errors`, the first of its wrong figures."""

    paths: list[Path]
    chain: ChainCheck = field(default_factory=ChainCheck)
    breaches: list[Finding] = field(default_factory=list)
    errors: list[Finding] = field(default_factory=list)
    error_count: int = 0
    checked: Counter[str] = field(default_factory=Counter)
    second_opinion: SecondOpinion | None = None

    @property
    def findings(self) -> list[Finding]:
        return self.breaches + self.errors

    def add_errors(self, findings: Iterable[Finding]) -> None:
        new = list(findings)
        self.error_count += len(new)
        self.errors = nsmallest(_FINDINGS_KEPT, self.errors + new, key=_earliest)

    def take_in(self, part: "Verdict") -> None:
        self.add_errors(part.errors)
        self.error_count += part.error_count - len(part.errors)
        self.checked.update(part.checked)
        if (ours := self.second_opinion) and (theirs := part.second_opinion):
            ours.covered += theirs.covered
            ours.largest = max(ours.largest, theirs.largest)


def parse_head(text: str) -> str:
    head = text.strip().lower()
    if not re.fullmatch("[0-9a-f]{64}", head):
        raise InputError(
            f"'{text}' is not a chain head. Copy all 64 hexadecimal digits from the end of a mail."
        )
    return head


def verify(
    folder: DataFolder,
    head: str | None = None,
    names: Iterable[str] = (),
    *,
    independent: bool = False,
) -> list[Verdict]:
    """One verdict for each distinct file. `names` confines the recomputing, never the chain."""
    with snapshots(folder) as found:
        verdicts = [_examine(snapshot, list(names), independent) for snapshot in found]
    for verdict in verdicts:
        if head is not None and head not in verdict.chain.heads:
            problem = (
                f"{head} is not a head of this chain. The record up to that mail was altered, cut "
                "short or rebuilt, or the mail is from another record."
            )
            verdict.breaches.append(Finding(problem))
    if len(verdicts) == 2 and not any(verdict.findings for verdict in verdicts):
        copy, working = verdicts
        if copy.chain.heads and copy.chain.head not in working.chain.heads:
            problem = (
                "Its chain lacks the audit copy's head: one was cut short or rebuilt, or this is "
                "a restored backup and no cycle has run since."
            )
            working.breaches.append(Finding(problem))
    return verdicts


def _examine(snapshot: Snapshot, names: list[str], independent: bool) -> Verdict:
    verdict = Verdict(snapshot.paths, second_opinion=SecondOpinion() if independent else None)
    damage = snapshot.damage
    try:
        if snapshot.db is not None:
            _check(snapshot.db, verdict, names)
    except duckdb.Error as error:
        damage = first_line(error)
    except InputError:
        raise
    except UNCOMPUTABLE as error:
        damage = f"it holds values that varmon never writes ({error!r})"
    if damage is not None:
        problem = f"The file is damaged: {damage.rstrip('.')}. Restore it from a copy or a backup."
        verdict.breaches.append(Finding(problem))
    return verdict


def _check(db: Database, verdict: Verdict, names: list[str]) -> None:
    if "record.migrations" not in schema_check.schema_of(db).tables:
        verdict.breaches.append(Finding("The table record.migrations was dropped."))
        return
    version = format_version(db, verdict.paths[0])
    verdict.breaches += schema_check.check_tables(db, version)
    if verdict.breaches:
        return
    verdict.chain = check_chain(db)
    verdict.breaches += verdict.chain.findings
    verdict.breaches += schema_check.check_views(db, version)
    schema_check.read_every_table(db)
    with readable(db) as current:
        _recompute(current, verdict, names)


def _recompute(db: Database, verdict: Verdict, names: list[str]) -> None:
    sizes = recorded.series_sizes(db)
    if not verdict.breaches:
        recorded.check_names(names, sizes)
    verdict.add_errors(recorded.orphans(db, _FINDINGS_KEPT))
    verdict.add_errors(recorded.unbalanced_outcomes(db, _FINDINGS_KEPT))
    batches = list(recorded.batches({n: s for n, s in sizes.items() if n in names or not names}))
    check = partial(_check_batch, Portable(db), verdict.second_opinion is not None)
    for part in in_order(check, batches, len(batches)):
        verdict.take_in(part)


def _check_batch(source: Portable, independent: bool, names: list[str]) -> Verdict:
    verdict = Verdict([], second_opinion=SecondOpinion() if independent else None)
    past = Past(source.db, names)
    for name, log in past.logs(names).items():
        verdict.add_errors(check_prices(name, log))
        verdict.checked["prices"] += len(log.rows)
    for record in recorded.load_track_records(source.db, names):
        with np.errstate(all="ignore"):
            _check_track(past, record, verdict)
    return verdict


def _check_track(past: Past, record: TrackRecord, verdict: Verdict) -> None:
    verdict.add_errors(check_forecasts(past, record, verdict.second_opinion))
    verdict.add_errors(check_outcomes(past, record))
    verdict.add_errors(check_assessments(record))
    verdict.add_errors(check_funds(past, record))
    kind = "external" if record.track.model == EXTERNAL else "forecasts"
    verdict.checked[kind] += len(record.forecasts)
    for table in ("outcomes", "amendments", "assessments", "changes", *_OF_FUNDS):
        verdict.checked[table] += len(getattr(record, table))


def _earliest(finding: Finding) -> tuple[date, int]:
    return finding.day or finding.as_of or date.min, _FLOW.index(finding.table or _FLOW[0])
