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
    inputs: str
    pages: list[int]
    receipt: Receipt


def run_when_due(
    settings: Settings, as_of: date | None = None, on_series: Callable[[], None] = lambda: None
) -> Receipt:
    inputs = _digest_of_inputs(settings, as_of)  # first, so that an edit during the cycle counts
    try:
        receipt = _log_idle_run(settings, as_of, inputs) if inputs else None
    except Exception:
        log.debug("The last cycle cannot stand for this one", exc_info=True)
        receipt = None
    if receipt is None:
        files = FileReads(settings, as_of)
        with files.ahead():
            from jobs.cycle.daily import run_cycle

            receipt = run_cycle(settings, as_of, on_series, files)
    if inputs and not receipt.failures:
        with suppress(OSError), replacing(settings.folder.last_cycle) as draft:
            last = _LastCycle(inputs=inputs, pages=_page_times(settings.folder), receipt=receipt)
            draft.write_text(last.model_dump_json())
    return receipt


def _digest_of_inputs(settings: Settings, as_of: date | None) -> str | None:
    """None if an input can be known only by asking for it."""
    if settings.source:
        return None
    said = version("varmon"), settings.for_the_record(), as_of, clock.now().date()
    paths = {series.file for series in settings.series}
    paths |= {file.path for portfolio in settings.portfolio for file in portfolio.files}
    digest = hashlib.sha256(repr(said).encode())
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


def _log_idle_run(settings: Settings, as_of: date | None, inputs: str) -> Receipt | None:
    folder = settings.folder
    last = _LastCycle.model_validate_json(folder.last_cycle.read_bytes())
    is_same = (last.inputs, last.pages) == (inputs, _page_times(folder))
    if not is_same or clock.now() >= last.receipt.quiet_until:
        return None
    from storage.integrity import chain

    with folder.locked(wait=0):
        if folder.unfinished.exists() or standing_alarm(folder):
            return None
        with open_working(folder) as db:
            link = chain.last_link(db)
            if link.head != last.receipt.head or not runs.ended_well_last(db, link.run_id):
                return None
            recorded = settings.for_the_record()
            run_id = runs.begin_run(db, "run", clock.stamp(), version("varmon"), recorded, as_of)
            with transaction(db):
                head = chain.seal(db, run_id)
                runs.finish_run(db, run_id, clock.stamp(), "ok", None)
        publish(folder)
    beat(settings, all_is_well=True)
    return replace(last.receipt, forecasts=0, sent=[], head=head)
