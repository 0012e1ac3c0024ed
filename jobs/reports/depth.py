"""Adding to a few series' views all that a full report shows."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from jobs.plan import Plans
from jobs.reports.tracks import gaps, track_view
from monitor.arrays import Floats
from monitor.prices.history import Prices
from monitor.record import Forecast, LimitUse, Track
from monitor.tracks.fits import stored_refit
from storage.disk.database import Database
from storage.reading import details, state
from storage.reading.prices import load_prices
from storage.reading.standing import TrackStanding
from storage.reading.windows import ClosedDays, closed_days
from templates.views import Breakdown, Capital, Fitted, Refit, TrackView

_DAYS_SHOWN = 1250
_REFITS_SHOWN = 60


def full_views(
    db: Database,
    plans: Plans,
    tracks: list[TrackStanding],
    uses: Mapping[Track, Sequence[LimitUse]],
    since: date | None = None,
) -> list[TrackView]:
    names = list({track.latest.forecast.series for track in tracks})
    closed = _days_shown(db, tracks, since)
    hit_days = {d for c in closed.values() for d in c.days[c.hit | c.actual_hit].tolist()}
    series_hit, fallbacks = (
        details.series_hit(db, list(hit_days)),
        details.fallbacks_on_hits(db, names),
    )
    doubts, annotations = details.doubts(db, names), details.annotations(db, names)
    fits, prices = details.recent_fits(db, names, _REFITS_SHOWN), load_prices(db, names)
    in_money = list({t.latest.forecast.series for t in tracks if t.latest.forecast.var_amount})
    capital = details.capital(db, in_money) if in_money else {}

    limited = list({track.series for track, own in uses.items() if own and track.series in names})
    fullest = details.fullest_limits(db, limited) if limited else {}

    views = []
    for standing in tracks:
        forecast = standing.latest.forecast
        track, name = forecast.track, forecast.series
        view = track_view(standing, closed[track], uses[track])
        charge = capital.get((track, forecast.as_of)) if view.outlook else None
        views.append(
            replace(
                view,
                capital=Capital(*charge) if charge else None,
                allowed=_allowed(view, fullest.get(track)),
                fallbacks=fallbacks.get(track, {}),
                doubts=doubts.get(name, {}),
                series_hit=series_hit,
                annotations=annotations.get(name, {}),
                oldest_hit_leaves=_oldest_hit_leaves(plans, view),
                gaps=gaps(closed[track], view),
                breakdown=_breakdown(db, forecast) if forecast.gross_exposure else None,
                refits=tuple(
                    Refit(fit.as_of, json.loads(fit.params), fit.status)
                    for fit in fits.get(track, ())
                ),
                fitted=_fitted(plans, track, standing, prices[name]),
            )
        )
    return views


def window_of(track: TrackStanding) -> int:
    return track.latest.assessment.observations if track.latest.assessment else 0


def _days_shown(
    db: Database, tracks: list[TrackStanding], since: date | None
) -> dict[Track, ClosedDays]:
    """The recent days, or else those `since`; and never less than the backtest's window."""
    if since is None:
        return closed_days(db, {t.latest.forecast: max(_DAYS_SHOWN, window_of(t)) for t in tracks})
    closed = closed_days(db, {t.latest.forecast: t.latest.forecast.number for t in tracks})
    for standing in tracks:
        days = closed[standing.latest.forecast.track]
        in_window = np.cumsum(days.counted[::-1])[::-1] <= window_of(standing)
        closed[standing.latest.forecast.track] = days.rows(
            in_window | (days.days >= np.datetime64(since))
        )
    return closed


def _oldest_hit_leaves(plans: Plans, view: TrackView) -> date | None:
    """Expected, since holidays and missing days to come may not be known."""
    verdict, plan = view.assessment, plans.everything.get(view.series)
    if verdict is None or plan is None or not verdict.hits or not len(view.days):
        return None
    hits = view.hit[-verdict.observations :]
    if view.actual is not None and hits.sum() < verdict.hits:
        hits = view.actual.hit[-verdict.observations :]
    days_to_go = verdict.window_days - len(hits) + int(np.argmax(hits)) + 1
    return plan.market.day_after(view.days, days_to_go)


def _allowed(view: TrackView, uses: Mapping[date, float] | None) -> Floats | None:
    if uses is None or view.var_amount is None:
        return None
    return np.asarray(view.var_amount / [uses.get(day) or np.nan for day in view.days.tolist()])


def _breakdown(db: Database, forecast: Forecast) -> Breakdown:
    holdings = tuple(state.load_holdings(db, forecast.track, forecast.as_of))
    return Breakdown(holdings, forecast.simulation_error, forecast.subadditive is not False)


def _fitted(plans: Plans, track: Track, standing: TrackStanding, prices: Prices) -> Fitted | None:
    forecast, fit, _ = standing.latest
    plan = plans.series.get(track.series)
    model = plan.models.get(track.model) if plan else None
    if fit is None or model is None or model.companion is not None:
        return None
    moves = prices.moves()
    refit = stored_refit(fit, moves.day)
    model = model.on_prices(moves, short=forecast.is_short)
    returns = refit.modelled(model, moves.model_returns(short=forecast.is_short), moves.untraded)
    return Fitted(refit.modeller(model, moves.untraded), refit.fit, returns, forecast.is_short)
