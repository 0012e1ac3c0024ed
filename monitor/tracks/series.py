"""A series' new days: refit when due, and forecast from each new close."""

from collections.abc import Iterable
from datetime import date
from operator import attrgetter

import numpy as np

from monitor.arrays import as_days
from monitor.models.base import Model
from monitor.money import profit
from monitor.prices.history import Prices
from monitor.record import Forecast
from monitor.tracks.figures import series_columns
from monitor.tracks.fits import resumed, stored_fit
from monitor.tracks.new_days import NewDays, Result, unscored
from monitor.tracks.scoring import is_hit
from monitor.tracks.terms import Terms
from monitor.walk import FEWEST_RETURNS, Progress, Walk

_RESULT_FROM = attrgetter("day", "previous_day", "span", "gap_start", "move")


def series_walks(terms: Terms, models: Iterable[Model], moves: Prices) -> list[Walk]:
    short = (terms.value or 0) < 0
    given = moves.model_returns(short=short), terms.schedule, moves.untraded
    return [Walk(model.on_prices(moves, short=short), *given) for model in models]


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
        columns = series_columns(stretch, terms.value)
        columns |= {name: [each] * len(stretch.var) for name, each in position.items()}
        days.issue_fitted(stretch, 0, fit, moves.day, next_day, columns)
    days.results += series_results(list(days.by_close.values())[:-1], moves)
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
    row = moves.day.searchsorted(np.datetime64(forecast.as_of), side="right")
    return _result(forecast, *[column.item(row) for column in _RESULT_FROM(moves)])


def series_results(forecasts: list[Forecast], moves: Prices) -> list[Result]:
    closes = as_days([each.as_of for each in forecasts])
    rows = moves.day.searchsorted(closes, side="right")
    return list(map(_result, forecasts, *(column[rows].tolist() for column in _RESULT_FROM(moves))))


def _result(
    forecast: Forecast, day: date, since: date, span: int, gap_start: date | None, move: float
) -> Result:
    if span != 1 or since != forecast.as_of:
        return unscored(forecast, day, gap_start, since)
    if forecast.value is None:
        return Result(forecast.as_of, day, move)
    realized = -move if forecast.is_short else move
    return Result(forecast.as_of, day, realized, profit(realized, forecast.value))
