"""The outcome of a series' forecasts."""

from collections.abc import Iterable
from datetime import date

import numpy as np

from monitor.money import profit
from monitor.prices import Prices
from storage.rows import ForecastRow, OutcomeRow


def score(forecast: ForecastRow, moves: Prices) -> OutcomeRow:
    """Judge a forecast on the first of `moves` after it, which must exist."""
    i = int(moves.day.searchsorted(np.datetime64(forecast.as_of), side="right"))
    if moves.span[i] != 1 or moves.previous_day[i].item() != forecast.as_of:
        day = unscored_day(forecast, moves.gap_start[i].item(), moves.previous_day[i].item())
        return OutcomeRow(*forecast.track, forecast.as_of, day or moves.day[i].item())
    realized = float(-moves.move[i] if forecast.is_short else moves.move[i])
    return OutcomeRow(
        *forecast.track,
        as_of=forecast.as_of,
        day=moves.day[i].item(),
        realized=realized,
        hit=forecast.var is not None and realized < -forecast.var,
        pnl=None if forecast.value is None else profit(realized, forecast.value),
    )


def unscored_day(forecast: ForecastRow, *candidates: date | None) -> date | None:
    """The day that a forecast was for, when that day has no return."""
    return min((day for day in candidates if day and day > forecast.as_of), default=None)


def numbered(outcomes: Iterable[OutcomeRow], scored_before: int) -> list[OutcomeRow]:
    rows = []
    for outcome in outcomes:
        scored_before += outcome.hit is not None
        rows.append(
            outcome if outcome.hit is None else outcome._replace(scored_number=scored_before)
        )
    return rows
