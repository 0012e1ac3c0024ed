"""Backtesting VaR figures from the user's own system, against their own P&L."""

import math
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from jobs import clock
from jobs.cycle.context import Run
from jobs.cycle.plan import BookPlan
from jobs.cycle.scoring import numbered
from jobs.cycle.work import Work
from jobs.files.pnl import ExternalVar, Pnl
from monitor.arrays import Days, Floats
from monitor.prices import LONG_GAP
from storage.rows import ForecastRow, IssueRow, OutcomeRow, TrackKey
from storage.state import load_external


def advance_external(run: Run, plan: BookPlan, track: TrackKey, var: ExternalVar, pnl: Pnl) -> Work:
    """A day is closed once both figures are in, or later ones show that a figure is missing."""
    rules, state, work = plan.rules, run.tracks.get(track), Work(track)
    today = np.datetime64(run.moment.today)
    days = _calendar(plan, var.days, pnl.days)
    var_days = (
        days[days.searchsorted(var.days, "right")] if rules.var_dated == "as_of" else var.days
    )
    # A date far ahead is a slip, and a forecast for it would stay pending until then.
    is_near = var_days <= today + LONG_GAP
    var_on = _by_day(var_days[is_near], var.var[is_near])
    es_on = {} if var.es is None else _by_day(var_days, var.es)
    profits = pnl.actual if pnl.hypothetical is None else pnl.hypothetical
    pnl_on = _by_day(pnl.days[pnl.days <= today], profits[pnl.days <= today])
    if not var_on:
        return work

    last_var, last_pnl = max(var_on), max(pnl_on, default=date.min)
    listed: list[date] = days.tolist()
    if state is None:
        closed = [day for day in listed[1:] if min(var_on) <= day <= min(last_var, last_pnl)]
        complete = [d for d in closed if rules.missing_is_hit or (d in var_on and d in pnl_on)]
        first = max(
            rules.start or min(complete[-rules.backtest_days :], default=date.min), min(var_on)
        )
        number, closed_on, pending = 0, date.min, None
    else:
        last = state.latest.forecast
        number, closed_on = last.number, state.closed_on or last.as_of
        first, pending = closed_on + timedelta(1), None if state.closed_on else last
        work.other_rows += _revisions(run, track, var_on, pnl_on)

    for before, day in pairwise(listed):
        if day < first:
            continue
        if pending is None:
            if day > last_var or before > run.moment.today:
                break
            if day > last_pnl and _may_skip_a_hit(plan, days, before, day):
                break
            number, as_of = number + 1, max(before, closed_on)
            pending = _forecast(plan, track, number, as_of, day, var_on.get(day), es_on.get(day))
            work.forecasts.append(
                pending._replace(origin="backfill" if day <= last_pnl else "live")
            )
        if day > last_pnl:
            break
        # A VaR that is dated by its close is for the next day, whichever that turns out to be.
        if day < pending.day and rules.var_dated == "day":
            detail = f"The day came to light after the VaR for {pending.day}. It is not scored."
            work.other_rows.append(IssueRow(plan.name, day, "missing_var", detail))
            continue
        work.outcomes.append(_outcome(plan, pending, day, pnl_on.get(day)))
        work.other_rows += _absences(plan, day, pending.var_amount, pnl_on.get(day))
        closed_on, pending = day, None
    work.outcomes = numbered(work.outcomes, state.scored_days if state else 0)
    return work


def _may_skip_a_hit(plan: BookPlan, days: Days, before: date, day: date) -> bool:
    """Only the P&L, when it comes, can tell a holiday from a day that has no VaR."""
    rules = plan.rules
    is_in_doubt = rules.pnl_file is not None and rules.calendar is None and rules.var_dated == "day"
    expected = plan.market.day_after(days[days <= np.datetime64(before)])
    return rules.missing_is_hit and is_in_doubt and expected < day


def _calendar(plan: BookPlan, var_days: Days, pnl_days: Days) -> Days:
    """Every day in either file or in the calendar, with one more at each end."""
    days = np.union1d(var_days, pnl_days)
    if plan.market.calendar is not None:
        sessions = plan.market.calendar.sessions(days[0].item(), days[-1].item())
        days = np.union1d(days, sessions[plan.market.calendar.expects(sessions)])
    before = np.busday_offset(days[:1], -1, roll="forward")
    return np.concatenate([before, days, [np.datetime64(plan.market.day_after(days))]])


def _by_day(days: Days, values: Floats) -> dict[date, float]:
    known = ~np.isnan(values)
    return dict(zip(days[known].tolist(), values[known].tolist(), strict=True))


def _forecast(
    plan: BookPlan,
    track: TrackKey,
    number: int,
    as_of: date,
    day: date,
    var: float | None,
    es: float | None,
) -> ForecastRow:
    value = plan.rules.value
    return ForecastRow(
        *track,
        number=number,
        as_of=as_of,
        day=day,
        origin="live",
        issued_at=clock.stamp(),
        var=var / value if var is not None and value else None,
        es=es / value if es is not None and value else None,
        var_amount=var,
        es_amount=es,
        limit_amount=plan.rules.limit,
        currency=plan.rules.currency,
        gross_exposure=value,
    )


def _outcome(plan: BookPlan, forecast: ForecastRow, day: date, pnl: float | None) -> OutcomeRow:
    var, value = forecast.var_amount, forecast.gross_exposure
    hit = (plan.rules.missing_is_hit or None) if var is None or pnl is None else pnl < -var
    realized = pnl / value if pnl is not None and value else None
    return OutcomeRow(*forecast.track, forecast.as_of, day, None, realized, hit, pnl)


def _absences(
    plan: BookPlan, day: date, var: float | None, pnl: float | None
) -> Iterator[IssueRow]:
    effect = "It counts as a hit." if plan.rules.missing_is_hit else "It is not scored."
    for kind, name, figure in (("missing_var", "VaR", var), ("missing_pnl", "P&L", pnl)):
        if figure is None:
            yield IssueRow(plan.name, day, kind, f"The file has no {name} for this day. {effect}")


def _revisions(
    run: Run, track: TrackKey, var_on: dict[date, float], pnl_on: dict[date, float]
) -> Iterator[IssueRow]:
    for day, recorded in load_external(run.db, track).items():
        for name, old, new in zip(
            ("VaR", "P&L"), recorded, (var_on.get(day), pnl_on.get(day)), strict=True
        ):
            if new is not None and (old is None or not math.isclose(old, new)):
                detail = f"The file now gives a {name} of {new:,.2f}. The recorded outcome stands."
                yield IssueRow(track.series, day, "revision", detail)
