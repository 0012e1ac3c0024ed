"""One track's new rows, and what follows from them: tests, zones and news."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from jobs.cycle.backtesting import HitRecord, assess_new_days, restate
from jobs.cycle.context import Run
from jobs.cycle.plan import AnyPlan
from monitor.refits import FitStatus, Refit
from storage.ledger import Ledger
from storage.rows import ActualRow, ForecastRow, IssueRow, OutcomeRow, TrackKey
from storage.state import ScoredDay, load_actuals, load_scored_days

_IMPLAUSIBLE = "The model's forecast was implausible, so EWMA's was issued in its place."


@dataclass
class Work:
    """`faults` has, for each forecast, what went wrong with the model, or None."""

    track: TrackKey
    forecasts: list[ForecastRow] = field(default_factory=list)
    outcomes: list[OutcomeRow] = field(default_factory=list)
    other_rows: list[Any] = field(default_factory=list)
    faults: list[str | None] = field(default_factory=list)

    def issue(
        self, forecast: ForecastRow, refit: Refit, *, replaced: bool, in_part: str | None = None
    ) -> None:
        """Add a forecast, with the reason if all or part of it is not the model's own fresh fit."""
        fallback = _IMPLAUSIBLE if replaced else _fallback(refit) or in_part
        self.forecasts.append(forecast._replace(fallback=fallback) if fallback else forecast)
        self.faults.append(fallback if replaced or refit.status.failed else in_part)
        if replaced:
            series, model, level = self.track
            detail = f"{model} at {level:g}: {_IMPLAUSIBLE}"
            self.other_rows.append(IssueRow(series, forecast.as_of, "implausible_forecast", detail))


def settle(
    run: Run,
    plan: AnyPlan,
    works: list[Work],
    ledger: Ledger,
    actuals: Mapping[date, ActualRow] | None = None,
) -> None:
    """Assess the tracks' new outcomes; then, if none of that failed, record it all."""
    judged = [_judge(run, plan, work, actuals) for work in works]
    for work, (verdicts, new_hits) in zip(works, judged, strict=True):
        ledger.rows += [*work.forecasts, *work.outcomes, *work.other_rows, *verdicts]
        _note(run, plan, work, new_hits)


def _judge(
    run: Run, plan: AnyPlan, work: Work, actuals: Mapping[date, ActualRow] | None
) -> tuple[list[Any], list[date]]:
    state = run.tracks.get(work.track)
    last = state.latest.assessment if state else None
    had_actuals = last is not None and last.actual_hits is not None
    if state is None:
        record = HitRecord(actuals=actuals)
    elif actuals is not None or had_actuals or state.is_amended:
        record = HitRecord(actuals=actuals)
        record.extend(load_scored_days(run.db, work.track))
    else:
        record = HitRecord(state.scored_days, dict(state.hits))

    alerts = state is not None and plan.alerts_on(work.track)
    rows: list[Any] = []
    new_hits: list[date] = []
    if last is not None and (actuals is not None or had_actuals):
        # Actual P&L often arrives a day after the prices.
        rows += restate(record, last, alerts=alerts)
    if actuals is not None and had_actuals and alerts and plan.rules.hit_notices:
        new_hits += _late_hits(run, work.track, record)
    zone = rows[0].zone if rows else last.zone if last else "green" if state else None

    issued = ([state.latest.forecast] if state else []) + work.forecasts
    var_amounts = {forecast.as_of: forecast.var_amount for forecast in issued}
    new = [
        ScoredDay(o.day, o.hit, var_amounts[o.as_of]) for o in work.outcomes if o.hit is not None
    ]
    record.extend(new)
    days = [scored.day for scored in new]
    window = plan.rules.backtest_days
    rows += assess_new_days(work.track, record, days, window, zone, alerts=alerts)
    new_hits += sorted(record.hit_days.intersection(days))
    return rows, new_hits if alerts else []


def _late_hits(run: Run, track: TrackKey, record: HitRecord) -> list[date]:
    """The days, already scored, that this run's actual P&L has turned into hits."""
    known = HitRecord(actuals=load_actuals(run.db, track.series))
    known.extend(load_scored_days(run.db, track))
    return sorted(record.hit_days - known.hit_days)


def _note(run: Run, plan: AnyPlan, work: Work, new_hits: list[date]) -> None:
    state, tally, track = run.tracks.get(work.track), run.tally, work.track
    tally.forecasts += len(work.forecasts)
    if state is None and work.forecasts:
        tally.started.append(track)
    if plan.rules.hit_notices:
        tally.hits += [(track, day) for day in new_hits]

    # Of a backfill, only the present is news.
    since = 0 if state else -1
    if plan.alerts_on(track):
        was_over = state is not None and state.latest.forecast.breaches_limit
        for forecast in work.forecasts[since:]:
            if forecast.var_amount is not None and forecast.breaches_limit != was_over:
                was_over = forecast.breaches_limit
                tally.crossings += [forecast] * (forecast.limit_amount is not None)
    if track.level == plan.rules.levels[0]:
        for fault in work.faults[since:]:
            if fault is None:
                detail = f"{track.model} is forecasting from its own fit again."
                run.watch.end("fit_failed", track.series, detail, track.model)
            else:
                run.watch.begin("fit_failed", track.series, f"{track.model}: {fault}", track.model)


def _fallback(refit: Refit) -> str | None:
    if refit.status is FitStatus.OK:
        return None
    stand_in = "EWMA is" if refit.status.uses_ewma else "The last good parameters are"
    cause = "the fit failed" if refit.status.failed else "the history is too short"
    return f"{stand_in} in use because {cause}. {refit.reason}"
