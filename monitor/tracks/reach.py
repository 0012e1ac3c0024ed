"""How far back a series' tracks look, if they are to give the figures of a full pass."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from monitor.models.accrual import can_tell_accrual
from monitor.models.base import Model
from monitor.prices.history import Prices
from monitor.record import StoredFit
from monitor.tracks.state import TrackState
from monitor.tracks.terms import Terms

_BEFORE_SAMPLE, _BEFORE_FIT = timedelta(30), timedelta(500)


class Need(NamedTuple):
    """A track's last fit, and the most returns in its next."""

    fit: StoredFit
    window: int

    @property
    def first_day(self) -> date:
        """Nearly always, that is: `reaches` has the last word."""
        return min(self.fit.window_start - _BEFORE_SAMPLE, self.fit.as_of - _BEFORE_FIT)


def need_of(model: Model, state: TrackState | None, terms: Terms) -> Need | None:
    """None if the track needs the whole history, as a position does for its stressed VaR."""
    window = model.own_window or terms.schedule.window
    if window is None or model.reads_bars or terms.value is not None:
        return None
    if state is None or state.latest.fit is None or state.latest.forecast.is_portfolio:
        return None
    return Need(state.latest.fit, window)


def reaches(prices: Prices, needs: Sequence[Need]) -> bool:
    """Whether a day was traded depends on the move before it, so that must be there too."""
    moves = prices.moves()
    for fit, window in needs:
        known = int(moves.day.searchsorted(np.datetime64(fit.as_of), side="right"))
        has_samples = known > window and moves.day[0].item() < fit.window_start
        if not (has_samples and can_tell_accrual(moves.move[:known])):
            return False
    return True
