"""A track's view, from its latest rows and its closed days."""

import json
from collections.abc import Sequence

import numpy as np

from monitor.models.ranges.model import BAD_BARS
from monitor.portfolios.models.by_range import BARS
from monitor.record import LimitUse, StoredFit
from storage.reading.standing import TrackStanding
from storage.reading.windows import ClosedDays
from templates.views import Actual, Gap, TrackView


def track_view(standing: TrackStanding, closed: ClosedDays, uses: Sequence[LimitUse]) -> TrackView:
    forecast, fit, last = standing.latest
    scored = closed if closed.counted.all() else closed.rows(closed.counted)
    has_actual = last is not None and last.actual_hits is not None
    is_closed = len(closed.days) > 0 and closed.days[-1].item() > forecast.as_of
    return TrackView(
        *forecast.track,
        primary=standing.primary,
        short=forecast.is_short,
        outlook=None
        if is_closed or (forecast.var is None and forecast.var_amount is None)
        else forecast,
        fitted_on=fit.as_of if fit else None,
        assessment=last,
        days=scored.days,
        realized=scored.realized,
        var=scored.var,
        hit=scored.hit,
        pnl=scored.pnl,
        portfolio=forecast.is_portfolio,
        currency=forecast.currency,
        uses=tuple(uses),
        bad_bars=_bad_bars(fit),
        var_amount=scored.var_amount,
        actual=Actual(scored.actual_pnl, scored.actual_hit) if has_actual else None,
        es=scored.es,
        es_amount=scored.es_amount,
    )


def _bad_bars(fit: StoredFit | None) -> tuple[int, int] | None:
    if fit is None or BAD_BARS not in fit.state:
        return None
    state = json.loads(fit.state)
    return state[BAD_BARS], state.get(BARS, fit.observations)


def gaps(closed: ClosedDays, view: TrackView) -> tuple[Gap, ...]:
    no_actual = np.isnan(closed.actual_pnl) & closed.counted
    since_first = np.logical_or.accumulate(~np.isnan(closed.actual_pnl))
    lacking = {
        "VaR": np.isnan(closed.var) & np.isnan(closed.var_amount),
        "P&L" if view.portfolio else "return": np.isnan(closed.realized) & np.isnan(closed.pnl),
        "actual P&L": no_actual & since_first & (view.actual is not None),
    }
    found = (Gap(day, what) for what, days in lacking.items() for day in closed.days[days].tolist())
    return tuple(sorted(found, key=lambda gap: gap.day))
