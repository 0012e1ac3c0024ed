"""Step three for a series: log each forecast's outcome, and update the tests and the zone."""

from datetime import date

import numpy as np

from jobs.cycle.forecasting import is_short
from jobs.cycle.plan import Plan
from monitor.backtests.assessment import assess
from monitor.money import profit
from monitor.prices import Prices
from storage.rows import AssessmentRow, ChangeRow, ForecastRow, OutcomeRow, TrackKey
from storage.state import TrackState


def score(
    plan: Plan, forecasts: list[ForecastRow], prices: Prices, scored_days: int
) -> list[OutcomeRow]:
    """The outcome of each forecast, all of which a later close has followed."""
    outcomes = []
    as_of = np.array([forecast.as_of for forecast in forecasts], "datetime64[D]")
    following = np.searchsorted(prices.day, as_of, side="right").tolist()
    for forecast, i in zip(forecasts, following, strict=True):
        track = forecast[:3]
        if prices.span[i] != 1:
            day = _unscored_day(plan, prices, i)
            outcomes.append(OutcomeRow(*track, forecast.as_of, day))
            continue
        scored_days += 1
        realized = float(-prices.move[i] if is_short(forecast.value) else prices.move[i])
        outcomes.append(
            OutcomeRow(
                *track,
                as_of=forecast.as_of,
                day=prices.day[i].item(),
                scored_number=scored_days,
                realized=realized,
                hit=realized < -forecast.var,
                pnl=None if forecast.value is None else profit(realized, forecast.value),
            )
        )
    return outcomes


def update_backtests(
    track: TrackKey,
    state: TrackState | None,
    outcomes: list[OutcomeRow],
    window_days: int,
    alerts: bool,
) -> tuple[list[AssessmentRow], list[ChangeRow]]:
    """Assess each newly scored day. A new track's changes are history, and raise no alert."""
    scored = {o.scored_number: o for o in outcomes if o.scored_number is not None}
    if not scored:
        return [], []
    hit_days = (state.hits if state else {}) | {n: o.day for n, o in scored.items() if o.hit}
    hits = np.zeros(max(scored), bool)
    hits[[number - 1 for number in hit_days]] = True

    assessments, changes = [], []
    zone = state.zone if state else None
    verdicts = assess(hits, track.level, window_days, first=min(scored) - 1)
    for (number, outcome), verdict in zip(scored.items(), verdicts, strict=True):
        assessments.append(AssessmentRow(*track, outcome.day, **vars(verdict)))
        if zone not in (None, verdict.zone):
            expired = hit_days.get(number - window_days)
            alerted = alerts and state is not None
            changes.append(
                ChangeRow(*track, outcome.day, zone, verdict.zone, verdict.hits, expired, alerted)
            )
        zone = verdict.zone
    return assessments, changes


def _unscored_day(plan: Plan, prices: Prices, following: int) -> date:
    next_row: date = prices.day[following].item()
    if plan.market.calendar is None:
        return next_row
    return min(next_row, plan.market.day_after(prices.day[:following]))
