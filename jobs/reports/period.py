"""Writing the report on a period."""

import json
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import Any

from jobs import clock
from jobs.reports.recorded_plans import recorded_plans
from monitor.errors import InputError
from storage.disk.database import Database, open_history
from storage.disk.folder import DataFolder, replacing
from storage.integrity.chain import last_link
from storage.reading.period import checked_period
from storage.reading.rewinding import last_run_on
from storage.reading.summaries import period_rows, settings_by_day
from templates.pages.period import SettingChange, render_period

# What makes the model and its limit.
_KEYS = ("models", "levels", "window", "refit_every", "horizon", "rule", "reference", "limit")


def write_period_report(
    folder: DataFolder,
    first: date | None,
    last: date | None,
    names: Sequence[str],
    out: Path | None,
) -> Path:
    """The period defaults to every day with a forecast."""
    if out is not None and (out.suffix.lower() not in (".html", ".htm") or out.is_dir()):
        raise InputError(f"The report is a web page. Give --out a file such as {out.stem}.html.")
    with open_history(folder) as db:
        first, last = checked_period(db, first, last, names)
        then = recorded_plans(db, last_run_on(db, last)).everything.values()
        plans = (*then, *recorded_plans(db).everything.values())
        order = list(dict.fromkeys(track for plan in plans for track in plan.tracks))
        rows, changes = period_rows(db, first, last, names, order), _changes(db, first, last)
        page = render_period((first, last), rows, changes, last_link(db).head, clock.now())
    out = out or Path(f"varmon-report-{first}-{last}.html")
    with replacing(out) as draft:
        draft.write_text(page, encoding="utf-8")
    return out


def _changes(db: Database, first: date, last: date) -> dict[str, list[SettingChange]]:
    versions = ((day, _by_name(json.loads(text))) for day, text in settings_by_day(db))
    changes: dict[str, list[SettingChange]] = defaultdict(list)
    for (_, before), (day, after) in pairwise(versions):
        for name in before.keys() & after.keys() if first <= day <= last else ():
            pairs = ((key, before[name].get(key), after[name].get(key)) for key in _KEYS)
            changes[name] += [
                SettingChange(day, key, old, new) for key, old, new in pairs if old != new
            ]
    return changes


def _by_name(settings: dict[str, Any]) -> dict[str, dict[str, Any]]:
    entries = (*settings.get("series", ()), *settings.get("portfolio", ()))
    return {entry["name"]: settings.get("defaults", {}) | entry for entry in entries}
