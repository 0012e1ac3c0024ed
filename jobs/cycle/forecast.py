"""The step that takes each track through its new days, refitting its model when that is due."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np

from jobs import clock
from jobs.cycle.run import Run
from jobs.cycle.update import PortfolioInputs, SeriesInputs, Update, attempt
from jobs.plan import SeriesPlan, companion_name
from jobs.workers import in_order
from monitor.errors import VarmonError
from monitor.portfolios.currencies import legs_of, series_in
from monitor.portfolios.ground import Ground
from monitor.prices.history import Prices
from monitor.record import EXTERNAL, DataIssue, Track
from monitor.tracks.new_days import NewDays
from monitor.tracks.own_figures import OwnVar, Pnl
from monitor.tracks.own_var import Filing, advance_own_var
from monitor.tracks.portfolio import advance_portfolio, note_revised_positions
from monitor.tracks.series import advance_series, series_walks
from monitor.tracks.state import TrackState
from monitor.walk import FEWEST_RETURNS
from storage.reading import state

_Tracks: TypeAlias = Mapping[Track, TrackState]
_NO_PRICES = Prices.empty()


def forecast(run: Run, updates: Iterable[Update]) -> Iterator[Update]:
    """The series may go to workers. What follows them reads their prices, so it waits its turn."""
    rest, count, waiting = iter(updates), len(run.plans.series), deque[Update]()

    def handed_out(update: Update) -> tuple[_Tracks, Update]:
        """Only what a forecast reads."""
        waiting.append(update)
        inputs = cast("SeriesInputs", update.inputs)._replace(stored=_NO_PRICES)
        bare = Update(update.plan, inputs, revisions=update.revisions, is_void=update.is_void)
        return {t: run.tracks[t] for t in update.plan.tracks if t in run.tracks}, bare

    for done in in_order(_series_alone, map(handed_out, islice(rest, count)), count, may_fork=True):
        update = waiting.popleft()
        if done.failure:
            yield update.voided(done.failure)
        else:
            yield replace(update, rows=update.rows + done.rows, days=done.days)
    yield from (attempt(_forecast, run, update) for update in rest)


class _Done(NamedTuple):
    rows: tuple[Any, ...]
    days: tuple[NewDays, ...]
    failure: str | None


def _series_alone(given: tuple[_Tracks, Update]) -> _Done:
    done = attempt(_series, *given)
    return _Done(done.rows, done.days, done.failure)


def _forecast(run: Run, update: Update) -> Update:
    if isinstance(inputs := update.inputs, SeriesInputs):
        name = companion_name(update.plan.models[str(update.only_model)], run.plans.series)
        return _series(run.tracks, update, run.plans.series[name])
    if inputs.ground is not None:
        update = _portfolio(run, update, inputs, inputs.ground)
    if inputs.own_var is not None and inputs.pnl is not None:
        update = _own_var(run, update, inputs.own_var, inputs.pnl)
    return update


def _new_days(tracks: _Tracks, update: Update, track: Track, names: Iterable[str] = ()) -> NewDays:
    """`names` are the series whose prices the track reads."""
    before = tracks.get(track)
    revisions = (each for name in names for each in update.revisions.get(name, ()))
    revised = (day for run_id, day in revisions if before and run_id > before.issued_in)
    return NewDays(track, update.plan.terms, before, clock.stamp(), min(revised, default=None))


def _series(tracks: _Tracks, update: Update, other: SeriesPlan | None = None) -> Update:
    """`other` is the series that `only_model` reads."""
    inputs = cast("SeriesInputs", update.inputs)
    plan, rows, moves = update.plan, update.rows, inputs.prices.moves()
    models, known = {k: m for k, m in plan.models.items() if m.companion is None}, moves
    if other and (label := update.only_model) and (beside := inputs.companion) is not None:
        if beside.last_usable_day is None:
            raise VarmonError(f"{label} reads {other.name}, which has no prices.")
        known = moves[moves.day <= np.datetime64(other.market.known_through(beside))]
        models = {label: plan.models[label].with_companion(beside.returns_on(known.day))}
    elif len(inputs.prices) and len(moves) < FEWEST_RETURNS and plan.models:
        detail = f"Forecasts begin once there are {FEWEST_RETURNS} returns."
        rows += (DataIssue(plan.name, inputs.prices.day[0].item(), "short_history", detail),)
    walks = series_walks(plan.terms, models.values(), known)
    advanced = (
        advance_series(
            _new_days(tracks, update, track, [plan.name]),
            walk,
            moves,
            was_too_short=inputs.was_too_short,
        )
        for label, walk in zip(models, walks, strict=True)
        for track in plan.tracks_of(label)
        if len(known)
    )
    return replace(update, rows=rows, days=tuple(days for days in advanced if days.last))


def _portfolio(run: Run, update: Update, inputs: PortfolioInputs, ground: Ground) -> Update:
    """A fault is reported once the portfolio's other tracks have done their work."""
    plan, halts = update.plan, []
    for track in (track for track in plan.tracks if track.model != EXTERNAL):
        try:
            before = run.tracks.get(track)
            held = (
                state.load_holdings(run.db, track, before.latest.forecast.as_of) if before else []
            )
            days = _new_days(run.tracks, update, track, series_in(legs_of(held)))
            note_revised_positions(days, ground.closes.inventory, held)
            halts.append(halt := advance_portfolio(days, ground, plan.models[track.model], held))
        except Exception as error:
            update = update.failed(error)
        else:
            update = replace(
                update.failed(halt.fault) if halt.fault else update, days=(*update.days, days)
            )
    return replace(update, inputs=inputs._replace(halt=next(iter(halts), None)))


def _own_var(run: Run, update: Update, var: OwnVar, pnl: Pnl) -> Update:
    rules, [track] = update.plan.rules, update.plan.tracks_of(EXTERNAL)
    filing = Filing(rules.var_dated == "as_of", rules.pnl_file is not None)
    days, recorded = _new_days(run.tracks, update, track), state.load_external(run.db, track)
    advance_own_var(days, var, pnl, filing, recorded, run.moment.today)
    return replace(update, days=(days, *update.days))
