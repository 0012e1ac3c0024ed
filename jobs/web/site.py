"""The routes. No path is ever looked up on disk."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from threading import Lock

from flask import Flask, Response, abort, request
from prometheus_client import CONTENT_TYPE_LATEST

from jobs.health import ailments
from jobs.reports.gather import Gatherer
from jobs.reports.recorded_plans import recorded_plans
from jobs.web.metrics import metrics_of
from monitor.errors import VarmonError
from storage.disk.database import open_history
from storage.disk.folder import DataFolder
from storage.reading.period import attach_history
from storage.reading.rewinding import last_run_on, list_planned, rewind
from templates.pages.choice import Choice
from templates.pages.report import page_name, render_overview

_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'; form-action 'self'; script-src 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


def make_site(folder: DataFolder) -> Flask:
    site = Flask("varmon", static_folder=None)
    # DuckDB shares a file among open connections, so overlapping ones could keep an old copy alive.
    one_at_a_time = Lock()

    @site.get("/")
    @site.get("/index.html")
    def overview() -> str:
        choice = _choice()
        with one_at_a_time, _gathered(folder, choice.day) as gatherer:
            pages = {series.name: "" for series in gatherer.overview.series}
            return render_overview(gatherer.overview, pages, gatherer.period, choice)

    @site.get("/series/<page>")
    def series(page: str) -> str:
        choice = _choice()
        with one_at_a_time, _gathered(folder, choice.day) as gatherer:
            names = (each.name for each in gatherer.overview.series)
            if (name := next((n for n in names if page_name(n) == page), None)) is None:
                abort(404)
            return gatherer.page(name, None, choice.query)

    @site.get("/metrics")
    def metrics() -> Response:
        with one_at_a_time:
            return Response(metrics_of(folder), content_type=CONTENT_TYPE_LATEST)

    @site.get("/health")
    def health() -> Response:
        with one_at_a_time:
            found = ailments(folder)
        return plain("\n".join(found) or "Healthy.", 503 if found else 200)

    @site.after_request
    def guarded(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    site.register_error_handler(VarmonError, lambda error: plain(str(error), 503))
    return site


def plain(text: str, status: int) -> Response:
    return Response(f"{text}\n", status, mimetype="text/plain")


def _choice() -> Choice:
    asked = {key: request.args[key] for key in ("q", "show", "sort") if request.args.get(key)}
    try:
        day = date.fromisoformat(written) if (written := request.args.get("day")) else None
    except ValueError:
        abort(plain("Write the day like 2024-01-31.", 400))
    choice = Choice(**asked, day=day)
    if choice.show not in Choice.SHOWN or choice.sort not in Choice.ORDERS:
        abort(
            plain(f"show is one of {list(Choice.SHOWN)}, sort one of {list(Choice.ORDERS)}.", 400)
        )
    return choice


@contextmanager
def _gathered(folder: DataFolder, day: date | None) -> Iterator[Gatherer]:
    if day is None:
        with open_history(folder) as db:
            yield Gatherer(db, recorded_plans(db))
        return
    with attach_history(folder) as db:
        plans = recorded_plans(db, run_id := last_run_on(db, day))
        tracks = [track for plan in plans.everything.values() for track in plan.tracks]
        rewind(db, folder.history, day, list_planned(db, tracks), run_id)
        gatherer = Gatherer(db, plans, period=(day, day))
        if not gatherer.standings:
            abort(plain(f"The record has no forecast by {day}.", 404))
        yield gatherer
