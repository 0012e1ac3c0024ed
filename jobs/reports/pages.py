"""Writing the pages."""

from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from jobs.reports.gather import Gatherer
from storage.disk.folder import replacing
from templates.pages.report import (
    Stamp,
    page_name,
    render_overview,
    stamp_in,
    stamp_of,
)

_LOADED_AT_ONCE = 25
_STAMP_WITHIN = 300  # bytes


def write_pages(
    folder: Path,
    gatherer: Gatherer,
    due: Collection[str] | None = None,
    more: int = 0,
    kept: Collection[str] = (),
) -> dict[str, str]:
    """Write the overview and the pages that are `due`, by default all. Gives those `kept`.

    A page that would contradict the overview is always redrawn, and so are `more` of those that
    are only behind: the missing, then the oldest. One that fails stops no other.
    """
    overview, pages = gatherer.overview, dict[str, str]()
    paths = {s.name: folder / "series" / page_name(s.name) for s in overview.series}
    stamps = {series.name: stamp_of(series) for series in overview.series}
    drawn = {name: _stamp(path) for name, path in paths.items() if path.exists()}
    waiting = [
        name
        for name in paths
        if due is None
        or name in due
        or name in kept
        or (name in drawn and drawn[name].standing != stamps[name].standing)
    ]
    behind = {name for name in paths if drawn.get(name) != stamps[name]}.difference(waiting)
    waiting += sorted(behind, key=lambda name: (drawn[name].close if name in drawn else "", name))[
        :more
    ]
    faults = []
    for start in range(0, len(waiting), _LOADED_AT_ONCE):
        with suppress(Exception):  # the page at fault fails again on its own
            gatherer.in_full(waiting[start : start + _LOADED_AT_ONCE])
        for name in waiting[start : start + _LOADED_AT_ONCE]:
            try:
                _write(paths[name], page := gatherer.page(name, None))
            except Exception as error:
                faults.append(error)
            else:
                drawn[name] = stamps[name]
                pages |= {name: page} if name in kept else {}
    remarks = {n: "" if own == stamps[n] else f"page of {own.close}" for n, own in drawn.items()}
    _write(folder / "index.html", render_overview(overview, remarks, gatherer.period))
    if faults:
        raise faults[0]
    return pages


def _stamp(path: Path) -> Stamp:
    with path.open("rb") as page:
        return stamp_in(page.read(_STAMP_WITHIN).decode(errors="replace")) or Stamp("", "")


def _write(path: Path, page: str) -> None:
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8")
