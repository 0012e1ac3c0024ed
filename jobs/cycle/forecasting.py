"""Step two for a series: refit when due, and issue a forecast from each new close."""

from dataclasses import dataclass, field

import numpy as np

from jobs import clock
from jobs.cycle.fits import fit_row, stored_refit
from jobs.cycle.plan import Plan
from monitor.arrays import Days
from monitor.money import loss_amount
from monitor.prices import Prices
from monitor.refits import FitStatus, Refit
from monitor.walk import Progress, Walk
from storage.rows import FitRow, ForecastRow, IssueRow, TrackKey
from storage.state import TrackState

FEWEST_RETURNS = 5
# A backfill skips a series' first days, when even EWMA is mostly noise.
_FEWEST_FOR_BACKFILL = 20
_IMPLAUSIBLE = "The model's forecast was implausible, so EWMA's was issued in its place."


@dataclass
class Issued:
    """`faults` has, for each forecast, what went wrong with the model, or None."""

    fits: list[FitRow] = field(default_factory=list)
    forecasts: list[ForecastRow] = field(default_factory=list)
    issues: list[IssueRow] = field(default_factory=list)
    faults: list[str | None] = field(default_factory=list)


def issue_forecasts(
    plan: Plan, track: TrackKey, state: TrackState | None, walk: Walk, moves: Prices
) -> Issued:
    issued = Issued()
    days, value = moves.day, plan.series.value
    if not len(days):
        return issued
    next_day = plan.market.day_after(days)
    if state is None:
        first, progress = _first_forecast(plan, moves, np.datetime64(next_day)), Progress()
    else:
        first = int(days.searchsorted(np.datetime64(state.forecast.as_of), side="right")) + 1
        progress = _progress(plan, state, days)

    issued_at = clock.stamp()
    for stretch in walk.forward(track.level, first, progress):
        fit = fit_row(track, stretch.refit, days)
        issued.fits.append(fit)
        fallback = _fallback(stretch.refit)
        figures = zip(stretch.var.tolist(), stretch.es.tolist(), stretch.replaced, strict=True)
        for known, (var, es, replaced) in enumerate(figures, stretch.first):
            is_live = known == len(days)
            forecast = ForecastRow(
                *track,
                number=progress.forecasts_made + known - first + 1,
                as_of=days[known - 1].item(),
                day=next_day if is_live else days[known].item(),
                var=var,
                es=es,
                value=value,
                var_amount=None if value is None else loss_amount(var, value),
                fit_id=fit.fit_id,
                fallback=_IMPLAUSIBLE if replaced else fallback,
                fit_window=walk.schedule.window,
                refit_every=walk.schedule.refit_every,
                origin="live" if is_live else "backfill",
                issued_at=issued_at,
            )
            issued.forecasts.append(forecast)
            is_fault = replaced or stretch.refit.status.failed
            issued.faults.append(forecast.fallback if is_fault else None)
            if replaced:
                detail = f"{track.model} at {track.level:g}: {_IMPLAUSIBLE}"
                issued.issues.append(
                    IssueRow(track.series, forecast.as_of, "implausible_forecast", detail)
                )
    return issued


def is_short(value: float | None) -> bool:
    return value is not None and value < 0


def _first_forecast(plan: Plan, moves: Prices, next_day: np.datetime64) -> int:
    """How many returns a new track's first forecast sees; more than there are if it must wait."""
    if plan.series.start is not None:
        start = np.datetime64(plan.series.start)
        first = int(np.append(moves.day, next_day).searchsorted(start))
    else:
        # Count scorable days only, so that the first window is full despite any gaps.
        scorable = np.flatnonzero(moves.span == 1)[-plan.series.backtest_days :]
        first = int(scorable[0]) if len(scorable) else len(moves)
    return max(first, min(_FEWEST_FOR_BACKFILL, len(moves)), FEWEST_RETURNS)


def _progress(plan: Plan, state: TrackState, days: Days) -> Progress:
    last = state.forecast
    if is_short(last.value) != is_short(plan.series.value):
        # The old fit describes the returns with the other sign.
        return Progress(last.number)
    outdated = last.fit_window != plan.schedule.window
    return Progress(last.number, stored_refit(state.fit, days), outdated)


def _fallback(refit: Refit) -> str | None:
    if refit.status is FitStatus.OK:
        return None
    stand_in = "EWMA is" if refit.status.uses_ewma else "The last good parameters are"
    cause = "the fit failed" if refit.status.failed else "the history is too short"
    return f"{stand_in} in use because {cause}. {refit.reason}"
