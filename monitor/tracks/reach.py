"""How far back a series' tracks look, if they are to give the figures of a full pass."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from monitor.models.accrual import can_tell_accrual
from monitor.models.base import Model
from monitor.prices.history import Prices
from monitor.record import StoredFit
from monitor.tracks.state import TrackState
from monitor.walk import Schedule

_BEFORE_SAMPLE, _BEFORE_FIT = timedelta(30), timedelta(500)


def fit_to_go_on_from(
    model: Model, state: TrackState | None, schedule: Schedule
) -> StoredFit | None:
    """None if the track needs the whole history. No later sample begins before this fit's."""
    if state is None or model.reads_bars or state.latest.forecast.is_portfolio:
        return None
    return state.latest.fit if state.latest.forecast.fit_window == schedule.window else None


def first_day_needed(fit: StoredFit) -> date:
    """Nearly always, that is: `reaches` has the last word."""
    return min(fit.window_start - _BEFORE_SAMPLE, fit.as_of - _BEFORE_FIT)


def reaches(prices: Prices, fits: Sequence[StoredFit]) -> bool:
    """Whether a day was traded depends on the move before it, so that must be there too."""
    moves = prices.moves()
    return all(
        moves.day.searchsorted(np.datetime64(fit.window_start)) > 0
        and can_tell_accrual(moves.move[: moves.day.searchsorted(np.datetime64(fit.as_of))])
        for fit in fits
    )
