"""Running the cycle only if it could find something to do, and else just logging a run.

Whatever is in doubt, or goes wrong here, leads to the whole cycle.
"""

import hashlib
import logging
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date
from importlib.metadata import version
from pathlib import Path

from pydantic import BaseModel

from jobs import clock
from jobs.alerts.alarm import standing_alarm
from jobs.alerts.heartbeat import beat
from jobs.cycle.file_reads import FileReads
from jobs.cycle.receipt import Receipt
from jobs.settings.schema import Settings
from storage.disk.database import open_working, publish, transaction
from storage.disk.folder import DataFolder, replacing
from storage.writing import runs

log = logging.getLogger(__name__)

_SIDE_FILES = ("", ".wal", "-wal")  # a database may hold its newest rows beside it


class _LastCycle(BaseModel):
    """`terms` and `files` are digests of what it was given."""

    terms: str
    files: str
    pages: list[int]
    receipt: Receipt


def run_when_due(
    settings: Settings, as_of: date | None = None, on_series: Callable[[], None] = lambda: None
) -> Receipt:
    said = version("varmon"), settings.for_the_record(), as_of, clock.now().date()
    terms = hashlib.sha256(repr(said).encode()).hexdigest()
    files, receipt = None, None
    try:
        last = _LastCycle.model_validate_json(settings.folder.last_cycle.read_bytes())
        is_same = (last.terms, last.pages) == (terms, _page_times(settings.folder))
        if is_same and clock.now() < last.receipt.quiet_until:
            files = _digest_of_files(settings)
            receipt = _log_idle_run(settings, as_of, last.receipt) if files == last.files else None
    except Exception:
        log.debug("The last cycle cannot stand for this one", exc_info=True)
    if receipt is None:
        reads = FileReads(settings, as_of)
        # Before any is read, so that an edit during the cycle counts.
        with reads.ahead(first=lambda: files or _digest_of_files(settings)) as hashed:
            from jobs.cycle.daily import run_cycle

            files = hashed()
            receipt = run_cycle(settings, as_of, on_series, reads)
    if files and not receipt.failures:
        with suppress(OSError), replacing(settings.folder.last_cycle) as draft:
            pages = _page_times(settings.folder)
            last = _LastCycle(terms=terms, files=files, pages=pages, receipt=receipt)
            draft.write_text(last.model_dump_json())
    return receipt


def _digest_of_files(settings: Settings) -> str | None:
    """None if an input can be known only by asking for it."""
    if settings.source:
        return None
    paths = {series.file for series in settings.series}
    paths |= {file.path for portfolio in settings.portfolio for file in portfolio.files}
    digest = hashlib.sha256()
    try:
        for path in sorted(os.path.realpath(path) for path in paths if path):
            parts = (path + ending for ending in _SIDE_FILES)
            for part in map(Path, filter(os.path.exists, parts)):
                if not part.is_file():
                    return None
                with part.open("rb") as file:
                    digest.update(bytes(part) + hashlib.file_digest(file, "sha256").digest())
    except OSError:
        return None
    return digest.hexdigest()


def _page_times(folder: DataFolder) -> list[int]:
    places = folder.reports, folder.reports / "series", folder.reports / "index.html"
    return [place.stat().st_ctime_ns for place in places if place.exists()]


def _log_idle_run(settings: Settings, as_of: date | None, last: Receipt) -> Receipt | None:
    from storage.integrity import chain

    with (folder := settings.folder).locked(wait=0):
        if folder.unfinished.exists() or standing_alarm(folder):
            return None
        with open_working(folder) as db:
            link = chain.last_link(db)
            if link.head != last.head or not runs.ended_well_last(db, link.run_id):
                return None
            recorded = settings.for_the_record()
            run_id = runs.begin_run(db, "run", clock.stamp(), version("varmon"), recorded, as_of)
            with transaction(db):
                head = chain.seal(db, run_id)
                runs.finish_run(db, run_id, clock.stamp(), "ok", None)
        publish(folder)
    beat(settings, all_is_well=True)
    return replace(last, forecasts=0, sent=[], head=head)
