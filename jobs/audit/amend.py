"""What people append to the record: a hit's explanation, and a price's correction."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import numpy as np

from jobs import clock
from jobs.cycle.deliver_alerts import deliver_alerts
from jobs.cycle.find_news import find_news
from jobs.cycle.frame import all_or_nothing, recorded_run
from jobs.cycle.queue_alerts import queue_alerts
from jobs.cycle.receipt import Receipt
from jobs.cycle.rejudging import rejudge, with_prices
from jobs.cycle.run import Run
from jobs.cycle.store import Summary
from jobs.cycle.write_reports import write_reports
from jobs.plan import Plans, make_plans
from jobs.settings.schema import Settings
from monitor.errors import InputError, VarmonError, suggest
from monitor.prices.history import Prices
from monitor.prices.repricing import Repriced, is_implausible, on_recorded_basis, repriced
from monitor.record import (
    Annotation,
    Correction,
    DataIssue,
    Track,
    TrackAssessment,
    ZoneChange,
)
from monitor.tracks.amending import Amended, amended_rows, with_amendments
from monitor.tracks.assessing import HitRecord, restate
from monitor.tracks.state import TrackState
from storage.disk.database import Database, open_history
from storage.reading import amending, state
from storage.reading.prices import load_prices
from storage.writing.ledger import PriceBatch, Supplements

_USUAL_CAUSES = ("market", "model", "data")


def causes(settings: Settings) -> list[str]:
    """The usual ones, and those on record."""
    with suppress(VarmonError), open_history(settings.folder) as db:
        return list(dict.fromkeys([*_USUAL_CAUSES, *amending.causes(db)]))
    return list(_USUAL_CAUSES)


def annotate(
    settings: Settings, names: Sequence[str], span: tuple[date, date], *said: str
) -> tuple[list[Annotation], Receipt]:
    """`said` is the cause, the note and the author. Some series must have a hit in the span."""
    (first, last), made = span, list[Annotation]()
    if first > last:
        raise InputError(f"The span begins on {first}, after its end on {last}. Swap the days.")

    def step(run: Run) -> None:
        others = []
        for name in dict.fromkeys(names):
            _check_name(name, {track.series for track in run.tracks})
            others += (days := sorted(amending.hit_days(run.db, name)))
            made.extend(Annotation(name, day, *said) for day in days if first <= day <= last)
        if not made:
            nearest = min(others, key=lambda day: abs(day - first), default=None)
            hint = f" The nearest is on {nearest}." if nearest else ""
            who = f"'{names[0]}' has no hit" if len(names) == 1 else "None of them has a hit"
            when = f"on {first}" if first == last else f"from {first} to {last}"
            raise InputError(f"{who} {when}.{hint}")
        run.ledger.add(made)

    return made, _append(settings, "annotate", step, names)


class Effect(NamedTuple):
    """What a correction does. `old` are the rows that `repriced` revises."""

    correction: Correction
    old: Prices
    repriced: Repriced
    amended: list[Amended]
    verdicts: list[TrackAssessment | ZoneChange]
    is_implausible: bool


def preview(settings: Settings, asked: Correction) -> Effect:
    """Worked out on the audit copy, so that nothing is recorded."""
    plans = make_plans(settings)
    with open_history(settings.folder) as db:
        tracks = state.load_tracks(db)
        plans.keep_recorded_labels(tracks)
        return _effect(db, plans, tracks, asked)


def correct(settings: Settings, asked: Correction) -> tuple[Effect, Receipt]:
    """Mend a price, and judge the days that it bears on again."""
    effects = []

    def step(run: Run) -> None:
        effects.append(effect := _effect(run.db, run.plans, run.tracks, asked))
        made, (rows, supplements) = effect.correction, effect.repriced
        detail = f"{made.author} {_deed(made)}: {made.reason}"
        run.ledger.add([made, DataIssue(made.series, made.day, "correction", detail)])
        run.ledger.add([PriceBatch(made.series, "correction", clock.stamp(), rows)])
        run.ledger.add([Supplements(made.series, supplements), *effect.verdicts])
        run.ledger.add(amended_rows(effect.amended))

    receipt = _append(settings, "correct", step, [asked.series])
    return effects[0], receipt


def _deed(correction: Correction) -> str:
    if correction.split is not None:
        return f"recorded a split of {correction.split:g} for 1"
    if correction.ratio is not None:
        return f"took a step of {correction.ratio:g} times out of the return"
    close = correction.new_close
    return "excluded the price" if close is None else f"set the price to {close:g}"


def _append(
    settings: Settings, command: str, step: Callable[[Run], None], touched: Collection[str]
) -> Receipt:
    plans, folder = make_plans(settings), settings.folder
    if not folder.database.exists():
        raise InputError(f"There is no record in {folder.root} yet. Run `varmon run` first.")
    with folder.locked(), recorded_run(plans, command) as run:
        with all_or_nothing(run):
            step(run)
            news = find_news(run, Summary())
            reports = write_reports(run, news, also=touched)
            queue_alerts(run, Summary(), news, reports)
        return deliver_alerts(run, Summary(), reports)


def _effect(
    db: Database, plans: Plans, tracks: Mapping[Track, TrackState], asked: Correction
) -> Effect:
    name, day, close = asked.series, asked.day, asked.new_close
    if name in plans.portfolios:
        raise InputError(f"'{name}' is a portfolio. Correct the price of one of its holdings.")
    _check_name(name, set(plans.series))
    for what, number in (("price", close), ("ratio", asked.ratio), ("split", asked.split)):
        if number is not None and not (math.isfinite(number) and number > 0):
            hint = " Or use --exclude." * (what == "price")
            raise InputError(f"A {what} must be above zero, not {number:g}.{hint}")
    stored = load_prices(db, [name])[name]
    old_close = next(iter(stored.close[stored.day == np.datetime64(day)].tolist()), None)
    close = (
        old_close if asked.ratio or asked.split else close and on_recorded_basis(stored, day, close)
    )
    correction = asked._replace(old_close=old_close, new_close=close)
    changed = repriced(name, stored, correction, plans.series[name].market.calendar)
    load = with_prices(db, name, (stored + changed.supplements + changed.rows).current())

    amended: list[Amended] = []
    verdicts: list[TrackAssessment | ZoneChange] = []
    for track, stood in tracks.items():
        is_portfolio = stood.latest.forecast.is_portfolio
        if track.series == name or (is_portfolio and name in amending.series_used(db, track)):
            amended += (own := rejudge(db, plans, track, day, load))
            if own and (last := stood.latest.assessment):
                verdicts += _restated(db, plans, last, own, f"{name} on {day}: {asked.reason}")
    old = stored[np.isin(stored.day, changed.rows.day)]
    return Effect(correction, old, changed, amended, verdicts, is_implausible(stored, changed.rows))


def _restated(
    db: Database, plans: Plans, last: TrackAssessment, amended: list[Amended], why: str
) -> list[TrackAssessment | ZoneChange]:
    track, plan = last.track, plans.everything.get(last.series)
    hits = HitRecord(
        actuals=None if last.actual_hits is None else state.load_actuals(db, last.series)
    )
    hits.extend(with_amendments(state.load_scored_days(db, track), amended))
    alerts = plan is not None and track in plan.tracks and plan.alerts_on(track)
    return restate(hits, last, alerts=alerts and amending.is_watched(db, track), correction=why)


def _check_name(name: str, known: set[str]) -> None:
    if name not in known:
        raise InputError(f"There is no series named '{name}'.{suggest(name, known)}")
