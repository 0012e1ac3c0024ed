"""Making recorded forecasts again, from their fit and the prices known in a given run."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from jobs.audit.past import Past
from monitor.arrays import Days, Floats
from monitor.errors import VarmonError
from monitor.models.base import Model
from monitor.models.catalogue import parse_model
from monitor.models.thin_trading import Trading
from monitor.portfolios.currencies import legs_of
from monitor.portfolios.history import History, Recipe, without_recipe
from monitor.portfolios.models.base import PortfolioStretch
from monitor.portfolios.models.catalogue import parse_portfolio_model
from monitor.portfolios.models.walk import laid_out
from monitor.record import Forecast
from monitor.refits import Refit
from monitor.tracks.fits import stored_refit
from monitor.walk import Schedule, Stretch, Walk
from storage.reading.recorded import TrackRecord


class Redone(NamedTuple):
    """`model` and `returns` are those that the fit belongs to, and start where its sample does.

    With `trading`, a volatility model's returns are those of the traded days.
    """

    stretch: Stretch
    model: Model
    returns: Floats
    trading: Trading | None = None


def redo_series(
    past: Past, record: TrackRecord, forecasts: Sequence[Forecast], run_id: int
) -> Redone:
    """`forecasts` are consecutive, and share their fit, their side and their horizon."""
    head, moves = forecasts[0], past.moves(record.track.series, run_id)
    first = _position(moves.day, forecasts) + 1
    last, model = first + len(forecasts) - 1, parse_model(head.model)
    if other := past.companion(model, run_id):
        model = model.with_companion(past.prices(other, run_id).returns_on(moves.day[:last]))
    returns = moves.model_returns(short=head.is_short)[:last]
    model = model.on_prices(moves, short=head.is_short)
    refit, untraded = _refit(record, head, moves.day), moves.untraded[:last]
    walk = Walk(model, returns, Schedule(horizon=head.horizon_days), untraded)
    stretch = walk.forecast(refit, first, last, head.level)
    modelled = refit.modelled(model, returns, untraded)
    return Redone(stretch, refit.modeller(model, untraded), modelled, refit.trading(untraded))


def redo_portfolio(
    past: Past, record: TrackRecord, forecasts: Sequence[Forecast], run_id: int
) -> PortfolioStretch:
    """`forecasts` are consecutive, and share their fit, their holdings' names and their horizon."""
    head, held = forecasts[0], [past.held(record, forecast) for forecast in forecasts]
    if not held[0]:
        raise VarmonError("its holdings are not on record")
    model = parse_portfolio_model(head.model)
    legs, recipe = legs_of(held[0]), Recipe.of(record.fits.get(head.fit_id or ""))
    if recipe is None:
        panel = past.panel(legs, run_id)
        days, first = panel.day, _position(panel.day, forecasts)
        returns = panel.model_returns()[: first + len(forecasts) - 1]
    else:
        history = History(
            past.quotes(run_id), recipe.calendar, past.days(head.series)[recipe.calendar]
        )
        days = history.days[history.row(recipe.start) :]
        first = _position(days, forecasts)
        returns = history.returns(legs, recipe, history.row(forecasts[-1].as_of))
        model = model.on_factors(partial(history.factors, legs, recipe, returns))
    arrays = laid_out(returns, np.array([[row.exposure for row in rows] for rows in held]), first)
    refit = without_recipe(_refit(record, head, days[1:]))
    return model.forecast(refit, *arrays, first, head.level, head.horizon_days)


def _position(days: Days, forecasts: Sequence[Forecast]) -> int:
    first = int(days.searchsorted(np.datetime64(forecasts[0].as_of)))
    if days[first : first + len(forecasts)].tolist() != [row.as_of for row in forecasts]:
        raise VarmonError("there was no return on its as_of day")
    return first


def _refit(record: TrackRecord, forecast: Forecast, days: Days) -> Refit:
    fit = record.fits.get(forecast.fit_id or "")
    if fit is None or fit.model != forecast.model or fit.as_of > forecast.as_of:
        raise VarmonError(f"its fit, {forecast.fit_id}, is not among the model's earlier fits")
    return stored_refit(fit, days)
