"""A series' tracks: refit when due, forecast from each new close, and score what has closed."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime

import numpy as np

from jobs import clock
from jobs.cycle.context import Run
from jobs.cycle.fits import fit_row, stored_refit
from jobs.cycle.plan import AnyPlan, SeriesPlan
from jobs.cycle.scoring import numbered, score
from jobs.cycle.work import Work
from monitor.arrays import Days, Integers
from monitor.models.base import Model
from monitor.money import loss_amount
from monitor.prices import Prices
from monitor.walk import Progress, Stretch, Walk
from storage.rows import FitRow, ForecastRow, TrackKey
from storage.standing import Latest

FEWEST_RETURNS = 5
# Without a start, a backfill skips a series' first days, when even EWMA is mostly noise.
_FEWEST_FOR_BACKFILL = 20


def advance_model(
    run: Run, plan: SeriesPlan, label: str, model: Model, moves: Prices, known: int
) -> Iterator[Work]:
    """Bring one model's tracks up to the first `known` of `moves`."""
    if not known:
        return
    is_short = (plan.rules.value or 0) < 0
    walk = Walk(model, moves[:known].model_returns() * (-1 if is_short else 1), plan.schedule)
    next_day = plan.market.day_after(moves.day)
    for track in plan.tracks_of(label):
        state, work = run.tracks.get(track), Work(track)
        if state is None:
            first, progress = first_forecast(plan, moves.day, moves.span, next_day), Progress()
            if plan.name in run.tally.were_too_short and plan.rules.start is None:
                first = FEWEST_RETURNS  # where daily runs would have begun
        else:
            last = state.latest.forecast
            first = int(moves.day.searchsorted(np.datetime64(last.as_of), side="right")) + 1
            progress = resumed(plan, state.latest, moves.day)
            if last.is_short != is_short or last.gross_exposure is not None:
                progress = replace(progress, refit=None)  # it describes other returns

        for stretch in walk.forward(track.level, first, progress):
            fit = state.latest.fit if state and stretch.refit is progress.refit else None
            if fit is None:
                fit = fit_row(track, stretch.refit, moves.day)
                work.other_rows.append(fit)
            number = progress.forecasts_made + stretch.first - first + 1
            rows = _rows(plan, track, stretch, fit, number, moves.day, next_day, clock.stamp())
            for row, replaced in zip(rows, stretch.replaced.tolist(), strict=True):
                work.issue(row, stretch.refit, replaced=replaced)
        if work.forecasts:
            closed = [state.latest.forecast] if state and not state.closed_on else []
            outcomes = (score(forecast, moves) for forecast in closed + work.forecasts[:-1])
            work.outcomes = numbered(outcomes, state.scored_days if state else 0)
            yield work


def first_forecast(plan: AnyPlan, days: Days, span: Integers, next_day: date) -> int:
    """How many returns a new track's first forecast sees; more than there are if it must wait."""
    if plan.rules.start is not None:
        targets = np.append(days, np.datetime64(next_day))
        return max(int(targets.searchsorted(np.datetime64(plan.rules.start))), FEWEST_RETURNS)
    # Count scorable days only, so that the first window is full despite any gaps.
    scorable = np.flatnonzero(span == 1)[-plan.rules.backtest_days :]
    first = int(scorable[0]) if len(scorable) else len(days)
    return max(first, min(_FEWEST_FOR_BACKFILL, len(days)), FEWEST_RETURNS)


def resumed(plan: AnyPlan, latest: Latest, days: Days) -> Progress:
    refit = stored_refit(latest.fit, days) if latest.fit else None
    outdated = latest.forecast.fit_window != plan.schedule.window
    return Progress(latest.forecast.number, refit, outdated)


def _rows(
    plan: SeriesPlan,
    track: TrackKey,
    stretch: Stretch,
    fit: FitRow,
    first_number: int,
    days: Days,
    next_day: date,
    issued_at: datetime,
) -> Iterator[ForecastRow]:
    value, horizon = plan.rules.value, stretch.horizon

    def money(loss: float) -> float | None:
        return None if value is None else loss_amount(loss, value)

    for i, (var, es) in enumerate(zip(stretch.var.tolist(), stretch.es.tolist(), strict=True)):
        known = stretch.first + i
        is_live = known == len(days)
        row = ForecastRow(
            *track,
            number=first_number + i,
            as_of=days[known - 1].item(),
            day=next_day if is_live else days[known].item(),
            origin="live" if is_live else "backfill",
            issued_at=issued_at,
            var=var,
            es=es,
            value=value,
            var_amount=money(var),
            es_amount=money(es),
            limit_amount=plan.rules.limit,
            currency=plan.rules.currency if value is not None else None,
            fit_id=fit.fit_id,
            fit_window=plan.schedule.window,
            refit_every=plan.schedule.refit_every,
            correction_factor=None if stretch.correction is None else float(stretch.correction[i]),
        )
        if horizon is not None:
            row = row._replace(
                horizon_days=plan.schedule.horizon,
                horizon_method=stretch.horizon_methods[i],
                horizon_var=float(horizon.var[i]),
                horizon_es=float(horizon.es[i]),
                horizon_var_amount=money(horizon.var[i]),
                horizon_es_amount=money(horizon.es[i]),
            )
        yield row
