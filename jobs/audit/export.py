"""A period's record as files: one for each public view, its report, and a manifest."""

import hashlib
import json
from collections.abc import Sequence
from datetime import date
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import duckdb

from jobs import clock
from jobs.reports.gather import Gatherer
from jobs.reports.pages import write_pages
from jobs.reports.recorded_plans import recorded_plans
from jobs.spreadsheet import write_csv
from monitor.errors import InputError, VarmonError
from storage.disk.database import first_line
from storage.disk.folder import DataFolder
from storage.integrity.chain import last_link
from storage.reading.period import Period, attach_history, checked_period
from storage.reading.rewinding import rewind

MANIFEST = "manifest.json"
_ISSUED = """(
    SELECT DISTINCT series, model, level, w.position
    FROM issued LEFT JOIN record.watched_tracks w USING (series, model, level)
)"""


def export(
    folder: DataFolder,
    first: date | None,
    last: date | None,
    names: Sequence[str],
    file_format: str,
    out: Path | None,
) -> tuple[Path, dict[str, Any]]:
    """Give the folder and its manifest. The period defaults to every day with a forecast."""
    try:
        with attach_history(folder) as db:
            plans = recorded_plans(db)
            first, last = checked_period(db, first, last, names)
            period = Period(db, first, last, names)
            out, link = out or Path(f"varmon-export-{first}-{last}"), last_link(db)
            manifest = {
                "period": {"from": str(first), "to": str(last)},
                "series": sorted(set(names)) or None,
                "format": file_format,
                "forecasts": period.forecasts,
                "head": link.head,
                "run_id": link.run_id,
                "version": version("varmon"),
                "exported_at": clock.now().isoformat(timespec="seconds"),
            }
            out.mkdir(parents=True, exist_ok=True)
            with TemporaryDirectory(prefix=".export-", dir=out) as name:
                draft = Path(name)
                _write_views(period, draft, file_format)
                rewind(db, folder.history, last, _ISSUED)
                gatherer = Gatherer(db, plans, period=(first, last))
                write_pages(draft / "report", gatherer)
                return out, _hand_over(draft, out, manifest)
    except duckdb.Error as error:
        raise VarmonError(
            f"The export failed: {first_line(error)} Check the free space, and run `varmon verify`."
        ) from None


def _write_views(period: Period, folder: Path, file_format: str) -> None:
    for view in period.queries:
        path = folder / f"{view}.{file_format}"
        if file_format == "parquet":
            period.write_parquet(view, path)
        else:
            with path.open("w", encoding="utf-8", newline="") as file:
                write_csv(file, *period.rows(view))


def _hand_over(draft: Path, out: Path, manifest: dict[str, Any]) -> dict[str, Any]:
    """The manifest moves last, so a folder that has one is complete."""
    paths = sorted(path for path in draft.rglob("*") if path.is_file())
    files = {path.relative_to(draft).as_posix(): _sha256(path) for path in paths}
    manifest = manifest | {"files": files}
    (draft / MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")
    earlier = _earlier_files(out / MANIFEST, manifest)
    for name in (MANIFEST, *files):
        target = out / name
        is_ours = target.is_file() and earlier.get(name) == _sha256(target)
        if target.is_symlink() or (target.exists() and not is_ours):
            raise InputError(
                f"{target} exists, and is not from an export of this period. Nothing was written; "
                "choose another --out."
            )
    for name in (*files, MANIFEST):
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (draft / name).replace(out / name)
    return manifest


def _earlier_files(path: Path, manifest: dict[str, Any]) -> dict[str, str]:
    """The files of an earlier export of the same period and series, which may be replaced."""
    try:
        earlier = json.loads(path.read_bytes())
        is_same = all(earlier[key] == manifest[key] for key in ("period", "series"))
        return {**earlier["files"], MANIFEST: _sha256(path)} if is_same else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
