"""What people append to the record: a hit's explanation, and a price's correction."""

import math
from collections.abc import Callable, Iterator
from datetime import date

import numpy as np

from jobs import clock
from jobs.audit.repricing import repriced
from jobs.books.quotes import Quotes, legs_of
from jobs.books.scoring import score_book
from jobs.cycle.backtesting import HitRecord, restate
from jobs.cycle.context import Run
from jobs.cycle.plan import make_plans
from jobs.cycle.recording import Result, record
from jobs.cycle.scoring import score
from jobs.prices.market import Moment
from jobs.settings.schema import Settings
from monitor.errors import InputError, suggest
from storage import amending, state
from storage.ledger import Ledger, PriceBatch
from storage.rows import AmendmentRow, AnnotationRow, CorrectionRow, IssueRow, OutcomeRow, TrackKey


def annotate(settings: Settings, annotation: AnnotationRow) -> Result:
    def step(run: Run) -> None:
        _check_name(annotation.series, {track.series for track in run.tracks})
        hit_days = amending.hit_days(run.db, annotation.series)
        if annotation.day not in hit_days:
            nearest = min(hit_days, key=lambda day: abs(day - annotation.day), default=None)
            hint = f" The nearest is on {nearest}." if nearest else ""
            raise InputError(f"'{annotation.series}' has no hit on {annotation.day}.{hint}")
        Ledger(rows=[annotation]).write(run.db, run.id)

    return _append(settings, "annotate", step)


def correct(
    settings: Settings, series: str, day: date, close: float | None, reason: str, author: str
) -> Result:
    """Replace a close, or exclude it if `close` is None, and judge the days around it again."""
    if close is not None and not (math.isfinite(close) and close > 0):
        raise InputError(f"A price must be above zero, not {close:g}. Or use --exclude.")

    def step(run: Run) -> None:
        _check_name(series, set(run.plans.series))
        stored = state.load_prices(run.db, [series])[series]
        rows = repriced(series, stored, day, close, run.plans.series[series].market.calendar)
        old = next(iter(stored.close[stored.day == np.datetime64(day)].tolist()), None)
        done = "excluded the price" if close is None else f"set the price to {close:g}"
        Ledger(
            rows=[
                CorrectionRow(series, day, old, close, reason, author),
                IssueRow(series, day, "correction", f"{author} {done}: {reason}"),
            ],
            prices=[PriceBatch(series, "correction", None, clock.stamp(), rows)],
        ).write(run.db, run.id)

        amendments = list(_amendments(run, series, day, rows.day[-1].item()))
        Ledger(rows=amendments).write(run.db, run.id)
        for track in dict.fromkeys(TrackKey(*row[:3]) for row in amendments):
            _restate(run, track, f"{series} on {day}: {reason}")

    return _append(settings, "correct", step)


def _append(settings: Settings, command: str, step: Callable[[Run], None]) -> Result:
    plans, folder = make_plans(settings), settings.folder
    if not folder.database.exists():
        raise InputError(f"There is no record in {folder.root} yet. Run `varmon run` first.")
    with folder.locked():
        return record(settings, plans, command, Moment(clock.now()), step)


def _amendments(run: Run, series: str, first: date, last: date) -> Iterator[AmendmentRow]:
    """For the series and each portfolio that used it, the outcomes from `first` to `last`."""
    moves, quotes = state.load_prices(run.db, [series])[series].moves(), Quotes(run)
    for forecast, standing in amending.outcomes_using(run.db, series, first, last):
        outcome = OutcomeRow(*standing[:5])
        if forecast.series != series:
            held = state.load_holdings(run.db, forecast.track, forecast.as_of)
            panel, plan = quotes.panel(legs_of(held)), run.plans.books.get(forecast.series)
            counts = plan is not None and plan.rules.missing_is_hit
            outcome = outcome._replace(hit=counts or None)
            if panel.row(forecast.as_of) + 1 < len(panel.day):
                outcome = score_book(forecast, held, panel, missing_is_hit=counts)
        elif moves.last_day is not None and moves.last_day > forecast.as_of:
            outcome = score(forecast, moves)
        amended = AmendmentRow(*standing[:5], outcome.realized, outcome.hit, outcome.pnl)
        if _differs(amended, standing):
            yield amended


def _differs(new: AmendmentRow, old: AmendmentRow) -> bool:
    if new.realized is None or old.realized is None:
        return new != old
    return new.hit != old.hit or not math.isclose(new.realized, old.realized, abs_tol=1e-12)


def _restate(run: Run, track: TrackKey, correction: str) -> None:
    last, plan = run.tracks[track].latest.assessment, run.plans.everything.get(track.series)
    if last is None:
        return
    actuals = None if last.actual_hits is None else state.load_actuals(run.db, track.series)
    hits = HitRecord(actuals=actuals)
    hits.extend(state.load_scored_days(run.db, track))
    alerts = plan is not None and track in plan.tracks and plan.alerts_on(track)
    alerts = alerts and amending.is_watched(run.db, track)
    Ledger(rows=restate(hits, last, alerts=alerts, correction=correction)).write(run.db, run.id)


def _check_name(name: str, known: set[str]) -> None:
    if name not in known:
        raise InputError(f"There is no series named '{name}'.{suggest(name, known)}")
