"""A stretch of portfolio forecasts as rows of the record."""

import math
from collections.abc import Iterator

import numpy as np

from jobs import clock
from jobs.books.valuation import Valuation
from jobs.cycle.plan import BookPlan
from monitor.portfolios.base import BookStretch
from storage.rows import ForecastRow, HoldingRow, TrackKey


def book_rows(
    plan: BookPlan,
    track: TrackKey,
    stretch: BookStretch,
    valuation: Valuation,
    first_number: int,
    fit_id: str,
    currency: str | None,
) -> Iterator[tuple[ForecastRow, list[HoldingRow]]]:
    days, horizon, issued_at = valuation.panel.day, stretch.horizon, clock.stamp()
    fails_subadditivity = stretch.fails_subadditivity
    for i, (var, es) in enumerate(zip(stretch.var.tolist(), stretch.es.tolist(), strict=True)):
        row = stretch.first + i
        at, as_of, is_live = row - valuation.first, days[row].item(), row == len(days) - 1
        gross = float(np.abs(valuation.exposures[at]).sum())
        forecast = ForecastRow(
            *track,
            number=first_number + i,
            as_of=as_of,
            day=valuation.next_day if is_live else days[row + 1].item(),
            origin="live" if is_live else "backfill",
            issued_at=issued_at,
            var=var / gross,
            es=es / gross,
            var_amount=var,
            es_amount=es,
            limit_amount=plan.rules.limit,
            currency=currency,
            fit_id=fit_id,
            fit_window=plan.schedule.window,
            refit_every=plan.schedule.refit_every,
            correction_factor=None if stretch.correction is None else float(stretch.correction[i]),
            gross_exposure=gross,
            simulation_error=None if math.isnan(stretch.error[i]) else float(stretch.error[i]),
            subadditive=not fails_subadditivity[i],
        )
        if horizon is not None:
            forecast = forecast._replace(
                horizon_days=plan.schedule.horizon,
                horizon_method=stretch.horizon_methods[i],
                horizon_var=float(horizon.var[i]) / gross,
                horizon_es=float(horizon.es[i]) / gross,
                horizon_var_amount=float(horizon.var[i]),
                horizon_es_amount=float(horizon.es[i]),
            )
        columns = (
            [None] * len(valuation.legs)
            if valuation.units is None
            else valuation.units[at].tolist(),
            valuation.price[at].tolist(),
            valuation.fx_rate[at].tolist(),
            valuation.exposures[at].tolist(),
            stretch.var_parts[i].tolist(),
            stretch.es_parts[i].tolist(),
            stretch.standalone[i].tolist(),
        )
        each = zip(valuation.legs, *columns, strict=True)
        yield forecast, [HoldingRow(*track, as_of, *leg, *figures) for leg, *figures in each]
