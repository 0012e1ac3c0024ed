"""Writing the pages."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from datetime import date, datetime
from functools import partial
from pathlib import Path

from jobs.reports.gather import Gatherer
from jobs.workers import in_order
from storage.disk.folder import replacing
from templates.pages.report import (
    Stamp,
    page_name,
    render_overview,
    render_series,
    stamp_in,
    stamp_of,
)
from templates.views import SeriesView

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
    oldest = sorted(behind, key=lambda name: (drawn[name].close if name in drawn else "", name))
    waiting += oldest[:more]

    faults, draw = [], partial(_drawn, overview.drawn_at, gatherer.period)
    results = in_order(draw, _loaded(gatherer, waiting), len(waiting), may_fork=True)
    for name, page in zip(waiting, results, strict=True):
        if isinstance(page, Exception):
            faults.append(page)
            continue
        _write(paths[name], page)
        drawn[name] = stamps[name]
        pages |= {name: page} if name in kept else {}
    remarks = {n: "" if own == stamps[n] else f"page of {own.close}" for n, own in drawn.items()}
    _write(folder / "index.html", render_overview(overview, remarks, gatherer.period))
    if faults:
        raise faults[0]
    return pages


def _loaded(gatherer: Gatherer, names: list[str]) -> Iterator[SeriesView | Exception]:
    for start in range(0, len(names), _LOADED_AT_ONCE):
        with suppress(Exception):  # the one at fault fails again on its own
            gatherer.in_full(names[start : start + _LOADED_AT_ONCE])
        for name in names[start : start + _LOADED_AT_ONCE]:
            try:
                yield gatherer.in_full([name])[0]
            except Exception as error:
                yield error


def _drawn(
    at: datetime, period: tuple[date, date] | None, series: SeriesView | Exception
) -> str | Exception:
    try:
        return series if isinstance(series, Exception) else render_series(series, at, period)
    except Exception as error:
        return error


def _stamp(path: Path) -> Stamp:
    with path.open("rb") as page:
        return stamp_in(page.read(_STAMP_WITHIN).decode(errors="replace")) or Stamp("", "")


def _write(path: Path, page: str) -> None:
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8")
