"""A series' new days: refit when due, and forecast from each new close."""

from datetime import date

import numpy as np

from monitor.models.base import Model
from monitor.money import profit
from monitor.prices.history import Prices
from monitor.record import Forecast
from monitor.tracks.figures import series_figures
from monitor.tracks.fits import resumed, stored_fit
from monitor.tracks.new_days import NewDays, Result, unscored
from monitor.tracks.scoring import is_hit
from monitor.tracks.terms import Terms
from monitor.walk import FEWEST_RETURNS, Progress, Walk


def series_walk(terms: Terms, model: Model, moves: Prices) -> Walk:
    short = (terms.value or 0) < 0
    returns = moves.model_returns(short=short)
    return Walk(model.on_prices(moves, short=short), returns, terms.schedule, moves.untraded)


def advance_series(days: NewDays, walk: Walk, moves: Prices, *, was_too_short: bool) -> NewDays:
    """Go as far as `walk` has returns. `was_too_short`: earlier runs could not yet forecast."""
    terms, state, next_day = days.terms, days.state, days.terms.market.day_after(moves.day)
    if state is None:
        first, progress = terms.first_forecast(moves.day, moves.span, next_day), Progress()
        if was_too_short and terms.start is None:
            first = FEWEST_RETURNS  # where daily runs would have begun
    else:
        last, fit, _ = state.latest
        first = int(moves.day.searchsorted(np.datetime64(last.as_of), side="right")) + 1
        if last.is_short != ((terms.value or 0) < 0) or last.gross_exposure is not None:
            fit = None  # it describes other returns
        progress = resumed(last, fit, moves.day, terms.schedule, days.revised_from)

    position = {"value": terms.value, "currency": None if terms.value is None else terms.currency}
    for stretch in walk.forward(days.track.level, first, progress):
        fit = state.latest.fit if state and stretch.refit is progress.refit else None
        if fit is None:
            fit = stored_fit(days.track, stretch.refit, moves.day)
            days.details.append(fit)
        for i in range(len(stretch.var)):
            figures = series_figures(stretch, i, terms.value) | position
            days.issue_fitted(stretch, i, fit, moves.day, next_day, figures)
    days.results += [series_result(each, moves) for each in list(days.by_close.values())[:-1]]
    return days


def result_on(day: date, forecast: Forecast, moves: Prices) -> Result:
    """Judging `day` again. Days put in before it have no forecast, so their hit counts here."""
    first = series_result(forecast, moves)
    if first.day >= day or day > (moves.last_day or day):
        return first
    closes = moves.day[
        (moves.day > np.datetime64(forecast.as_of)) & (moves.day < np.datetime64(day))
    ]
    later = (series_result(forecast._replace(as_of=close), moves) for close in closes.tolist())
    results = [first, *later]
    hits = [r for r in results if r.realized is not None and is_hit(r.realized, forecast.var)]
    return (hits or results)[-1]._replace(as_of=forecast.as_of, day=day)


def series_result(forecast: Forecast, moves: Prices) -> Result:
    """What the first of `moves` after the forecast, which must exist, brought."""
    i = int(moves.day.searchsorted(np.datetime64(forecast.as_of), side="right"))
    day, since = moves.day[i].item(), moves.previous_day[i].item()
    if moves.span[i] != 1 or since != forecast.as_of:
        return unscored(forecast, day, moves.gap_start[i].item(), since)
    realized = float(-moves.move[i] if forecast.is_short else moves.move[i])
    pnl = None if forecast.value is None else profit(realized, forecast.value)
    return Result(forecast.as_of, day, realized, pnl)
