"""Everything behind one day's forecasts, as plain values."""

import json
from datetime import date
from typing import Any

import numpy as np

from jobs.audit import arithmetic, recompute
from jobs.audit.check_assessments import Hindsight
from jobs.audit.check_forecasts import UNCOMPUTABLE
from jobs.audit.check_funds import FundChecker
from jobs.audit.comparing import forecast_difference
from jobs.audit.past import Past
from jobs.settings.monitored import Tracking
from monitor.backtests.zones import zone_thresholds
from monitor.errors import InputError
from monitor.models.catalogue import parse_model
from monitor.models.strings import model_label
from monitor.portfolios.currencies import legs_of, series_in
from monitor.record import Forecast, StoredFit, Track
from monitor.tracks.figures import portfolio_figures, row_of, series_columns
from storage.disk.database import Database, open_history
from storage.disk.folder import DataFolder
from storage.reading import context, recorded
from storage.reading.context import Record
from storage.reading.recorded import TrackRecord

_CLOSES_BEFORE = 3


def explanations(
    folder: DataFolder, series: str, day: date, model: str | None, level: float | None
) -> list[Record]:
    """One for each track with a forecast for `day`: its row of `var_history`, and much more."""
    with open_history(folder) as db:
        rows = _chosen(db, series, day, model, level)
        past = Past(db, [series])
        records = {record.track: record for record in recorded.load_track_records(db, [series])}
        return [
            _explained(db, past, records[Track(series, row["model"], row["level"])], row)
            for row in rows
        ]


def _chosen(
    db: Database, series: str, day: date, model: str | None, level: float | None
) -> list[Record]:
    rows = context.forecasts_for(db, series, day)
    if not rows:
        recorded.check_names([series], recorded.series_sizes(db))
        nearest = " and ".join(map(str, context.days_around(db, series, day)))
        hint = f"The nearest: {nearest}." if nearest else "It only supplies prices so far."
        raise InputError(f"'{series}' has no forecast for {day}. {hint}")
    chosen = [
        row
        for row in rows
        if (model is None or row["model"] == model_label(model)) and level in (None, row["level"])
    ]
    if not chosen:
        tracks = ", ".join(f"{row['model']} at {row['level']:g}" for row in rows)
        raise InputError(f"'{series}' has no such track on {day}. It has {tracks}.")
    return chosen


def _explained(db: Database, past: Past, record: TrackRecord, row: Record) -> Record:
    run_id, forecast = next(pair for pair in record.forecasts if pair[1].as_of == row["as_of"])
    fit, run, day = record.fits.get(row["fit_id"]), context.run(db, run_id), row["day"]
    verdicts = [pair for pair in record.assessments if pair[1].day == day]
    judged = [r for r, outcome in record.outcomes if outcome.as_of == forecast.as_of]
    judged += [r for r, amendment in record.amendments if amendment.as_of == forecast.as_of]
    try:
        workings = _workings(db, past, record, forecast, run_id, day)
    except UNCOMPUTABLE as error:
        workings = {"agrees": False, "error": str(error)}
    return {
        **row,
        "zone": verdicts[0][1].zone if verdicts else None,
        "version": run.get("version"),
        "settings_hash": run.get("settings_hash"),
        "head": run.get("head"),
        "settings": _settings(past, forecast, run_id),
        "fit": fit and _fit(fit),
        "prices": [],
        "prices_changed_since": 0,
        "holdings": [],
        "steps": [],
        "agrees": None,
        **workings,
        **_of_fund(db, past, record, forecast),
        "assessments": _assessments(record, day),
        "zone_changes": context.of_track(db, "zone_changes", record.track, day),
        "data_issues": context.of_series(db, "data_issues", forecast.series, forecast.as_of, day),
        "annotations": context.of_series(db, "annotation_history", forecast.series, day, day),
        "mail": context.mail_of(db, [run_id, *judged, *(r for r, _ in verdicts)]),
    }


def _workings(
    db: Database, past: Past, record: TrackRecord, forecast: Forecast, run_id: int, day: date
) -> Record:
    if forecast.fit_id is None:
        return {}
    holdings, days = [], {forecast.as_of, day}
    if held := past.held(record, forecast):
        stretch = recompute.redo_portfolio(past, record, [forecast], run_id)
        steps = arithmetic.portfolio_steps(stretch, [holding.exposure for holding in held])
        figures, names = portfolio_figures(stretch, 0, held), series_in(legs_of(held))
        holdings = _holdings(past, record, forecast)
    else:
        redone = recompute.redo_series(past, record, [forecast], run_id)
        steps = arithmetic.series_steps(redone, forecast)
        figures = row_of(series_columns(redone.stretch, forecast.value), 0)
        other = past.companion(parse_model(forecast.model), run_id)
        names = [forecast.series, *([other] if other else [])]
    for name in names:
        known = past.prices(name, run_id).day.tolist()
        days.update([d for d in known if d <= forecast.as_of][-(1 if held else _CLOSES_BEFORE) :])
    prices = context.prices_on(db, names, sorted(days))
    used = {(p["series"], p["day"]): p["revision"] for p in prices if p["run_id"] <= run_id}
    for price in prices:
        is_known = used.get((price["series"], price["day"])) == price["revision"]
        price["used"] = is_known and price["day"] <= forecast.as_of
    sample = record.fits[forecast.fit_id or ""].window_start, forecast.as_of
    return {
        "prices": prices,
        "prices_changed_since": context.later_changes(db, names, sample, run_id),
        "holdings": holdings,
        "steps": [step._asdict() for step in steps],
        "recomputed": {name: figures[name] for name in ("var", "es", "var_amount", "es_amount")},
        "agrees": forecast_difference(forecast, figures) is None,
    }


def _of_fund(db: Database, past: Past, record: TrackRecord, forecast: Forecast) -> Record:
    def rows(view: str) -> list[Record]:
        found = context.at_close(db, view, forecast.series, forecast.as_of)
        own = forecast.model, forecast.level
        return [row for row in found if (row.get("model"), row.get("level")) in (own, (None, None))]

    limits, parts, checker = (
        rows("limit_history"),
        rows("holding_stress_history"),
        FundChecker(past, record),
    )
    for run_id, use in record.limits:
        for row in (row for row in limits if (row["as_of"], row["rule"]) == (use.as_of, use.rule)):
            row["reference_holdings"] = json.loads(use.reference_holdings or "null")
            row["agrees"] = not checker.is_in_doubt(checker.limit, use, run_id, run_id)
    stress = [
        row | {"parts": {p["holding"]: p["pnl"] for p in parts if p["scenario"] == row["scenario"]}}
        for row in rows("stress_history")
    ]
    return {
        "limits": limits,
        "stress": stress,
        "capital": next(iter(rows("capital_history")), None),
    }


def _holdings(past: Past, record: TrackRecord, forecast: Forecast) -> list[Record]:
    """With each one's move over the day and its P&L, as the run that scored the day knew them."""
    held = past.held(record, forecast)
    profits: list[float | None] = [None] * len(held)
    for run_id, outcome in record.outcomes:
        if outcome.as_of == forecast.as_of and outcome.carried is not None:
            profits = [past.quotes(run_id).profit(row, outcome.day) for row in held]
        elif outcome.as_of == forecast.as_of and outcome.pnl is not None:
            panel = past.panel(legs_of(held), run_id)
            moves = np.expm1(panel.move[panel.row(forecast.as_of) + 1])
            profits = (moves * [row.exposure for row in held]).tolist()
    return [
        {k: v for k, v in row._asdict().items() if k not in (*Track._fields, "as_of")}
        | {"change": pnl / row.exposure if pnl is not None and row.exposure else None, "pnl": pnl}
        for row, pnl in zip(held, profits, strict=True)
    ]


def _settings(past: Past, forecast: Forecast, run_id: int) -> dict[str, Any]:
    defaults = past.settings(run_id).get("defaults", {})
    if portfolio := past.entry("portfolio", forecast.series, run_id):
        return {
            name: v for name, v in defaults.items() if name in Tracking.model_fields
        } | portfolio
    return {**defaults, **past.entry("series", forecast.series, run_id)}


def _fit(fit: StoredFit) -> Record:
    return fit._asdict() | {"params": json.loads(fit.params), "state": json.loads(fit.state)}


def _assessments(record: TrackRecord, day: date) -> list[Record]:
    """The day's verdict, then each restatement of it."""
    hindsight, found = Hindsight(record), []
    for run_id, row in record.assessments:
        if row.day == day:
            window = hindsight.hits(run_id, row, row.window_days)
            yellow, red = zone_thresholds(row.window_days, row.level)
            found.append(
                vars(row)
                | {"run_id": run_id, "yellow_from": yellow, "red_from": red}
                | {"hit_days": list(window.hits.values())}
                | {"actual_hit_days": list(window.actual_hits.values())}
            )
    return found
