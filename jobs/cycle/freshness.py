"""Noting how up to date each series and portfolio is, and alerting when one goes stale."""

from datetime import date

from jobs import clock
from jobs.cycle.context import Run
from jobs.cycle.plan import AnyPlan
from storage.ledger import Ledger
from storage.rows import WatchedSeriesRow, WatchedTrackRow


def note_freshness(
    run: Run,
    plan: AnyPlan,
    ledger: Ledger,
    *,
    position: int,
    source: str,
    last_close: date | None,
    newest: date | None,
    moved_on: bool,
    if_stale: str,
) -> None:
    """`newest` is the source's last day, which is ahead of `last_close` while one is awaited."""
    stale_at = None
    if newest is not None:
        stale_on = plan.market.stale_on(newest)
        stale_at = clock.stamp(plan.market.due_at(stale_on))
        _watch(run, plan, newest, stale_on, if_stale, moved_on=moved_on)
    ledger.rows.append(
        WatchedSeriesRow(position, plan.name, source, last_close, stale_at, not plan.tracks)
    )
    ledger.rows += [WatchedTrackRow(i, *track) for i, track in enumerate(plan.tracks)]


def _watch(
    run: Run, plan: AnyPlan, newest: date, stale_on: date, if_stale: str, *, moved_on: bool
) -> None:
    watch, name = run.watch, plan.name
    stale = watch.find("stale_prices", name)
    if stale_on > plan.market.cutoff(run.moment):
        # A clock set back, or an earlier --as-of, is no recovery.
        if stale is not None and (moved_on or run.moment.today >= stale.day):
            watch.end("stale_prices", name, f"It is up to date again, to {newest}.")
    elif not (watch.find("source_failed", name) or watch.find("series_failed", name)):
        watch.begin("stale_prices", name, if_stale)
