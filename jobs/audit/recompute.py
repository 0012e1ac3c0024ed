"""Making recorded forecasts again, from their fit and the prices known in a given run."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from jobs.audit.past import Past
from jobs.books.quotes import legs_of
from jobs.cycle.fits import stored_refit
from monitor.arrays import Days, Floats
from monitor.errors import VarmonError
from monitor.models.base import Model
from monitor.models.catalogue import parse_model
from monitor.money import loss_amount
from monitor.portfolios.base import BookStretch
from monitor.portfolios.catalogue import parse_portfolio_model
from monitor.portfolios.copula_model import failed_margins
from monitor.portfolios.walk import forecast_book
from monitor.refits import FitStatus, Refit
from monitor.walk import Schedule, Stretch, Walk
from storage.recorded import TrackRecord
from storage.rows import ForecastRow, HoldingRow

Figures = dict[str, Any]


class Redone(NamedTuple):
    """`model` and `returns` are those that the fit belongs to, and start where its sample does."""

    stretch: Stretch
    model: Model
    returns: Floats


def redo_series(
    past: Past, record: TrackRecord, forecasts: Sequence[ForecastRow], run_id: int
) -> Redone:
    """`forecasts` are consecutive, and share their fit, their side and their horizon."""
    head, moves = forecasts[0], past.moves(record.track.series, run_id)
    first = _position(moves.day, forecasts) + 1
    last, model = first + len(forecasts) - 1, parse_model(head.model)
    if other := past.companion(model, run_id):
        model = model.with_companion(past.prices(other, run_id).returns_on(moves.day[:last]))
    returns = moves.model_returns()[:last] * (-1 if head.is_short else 1)
    refit = _refit(record, head, moves.day)
    walk = Walk(model, returns, Schedule(horizon=head.horizon_days))
    stretch = walk.forecast(refit, first, last, head.level)
    return Redone(stretch, refit.forecaster(model), returns[refit.start :])


def redo_book(
    past: Past, record: TrackRecord, forecasts: Sequence[ForecastRow], run_id: int
) -> BookStretch:
    """`forecasts` are consecutive, and share their fit, their holdings' names and their horizon."""
    head, held = forecasts[0], [past.held(record, forecast) for forecast in forecasts]
    if not held[0]:
        raise VarmonError("its holdings are not on record")
    panel = past.panel(legs_of(held[0]), run_id)
    first = _position(panel.day, forecasts)
    return forecast_book(
        parse_portfolio_model(head.model),
        _refit(record, head, panel.day[1:]),
        panel.model_returns()[: first + len(forecasts) - 1],
        np.array([[row.exposure for row in rows] for rows in held]),
        head.level,
        first,
        head.horizon_days,
    )


def series_figures(stretch: Stretch, i: int, value: float | None) -> Figures:
    """What the columns of the stretch's forecast `i` must hold."""
    losses = _losses(stretch, i)
    amounts = {
        f"{name}_amount": None if value is None or loss is None else loss_amount(loss, value)
        for name, loss in losses.items()
    }
    return losses | amounts | _shared(stretch, i)


def book_figures(stretch: BookStretch, i: int, held: Sequence[HoldingRow]) -> Figures:
    amounts, gross = _losses(stretch, i), sum(abs(row.exposure) for row in held)
    shared = _shared(stretch, i)
    shared["fallback"] |= bool(failed_margins(stretch.refit.fit) or stretch.margins_replaced[i])
    return {
        **{name: None if loss is None else loss / gross for name, loss in amounts.items()},
        **{f"{name}_amount": loss for name, loss in amounts.items()},
        **shared,
        "gross_exposure": gross,
        "simulation_error": None if np.isnan(stretch.error[i]) else float(stretch.error[i]),
        "subadditive": not stretch.fails_subadditivity[i],
    }


def _losses(stretch: Stretch, i: int) -> Figures:
    horizon = stretch.horizon
    return {
        "var": float(stretch.var[i]),
        "es": float(stretch.es[i]),
        "horizon_var": None if horizon is None else float(horizon.var[i]),
        "horizon_es": None if horizon is None else float(horizon.es[i]),
    }


def _shared(stretch: Stretch, i: int) -> Figures:
    return {
        "correction_factor": None if stretch.correction is None else float(stretch.correction[i]),
        "horizon_method": stretch.horizon_methods[i] if stretch.horizon else None,
        "fallback": bool(stretch.replaced[i]) or stretch.refit.status is not FitStatus.OK,
    }


def _position(days: Days, forecasts: Sequence[ForecastRow]) -> int:
    first = int(days.searchsorted(np.datetime64(forecasts[0].as_of)))
    if days[first : first + len(forecasts)].tolist() != [row.as_of for row in forecasts]:
        raise VarmonError("there was no return on its as_of day")
    return first


def _refit(record: TrackRecord, forecast: ForecastRow, days: Days) -> Refit:
    fit = record.fits.get(forecast.fit_id or "")
    if fit is None or fit.model != forecast.model or fit.as_of > forecast.as_of:
        raise VarmonError(f"its fit, {forecast.fit_id}, is not among the model's earlier fits")
    return stored_refit(fit, days)
