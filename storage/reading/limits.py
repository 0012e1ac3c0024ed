"""Where limits stand. `status` uses this, so it needs no numpy."""

from collections.abc import Iterable
from datetime import date

from monitor.limits.use import plain_use
from monitor.record import Forecast, LimitUse, StoredFit, Track
from storage.disk.database import Database
from storage.tables import select

_OF_TRACK = "series = ? AND model = ? AND level = ?"


def last_use(db: Database, track: Track) -> LimitUse | None:
    clauses = f"WHERE {_OF_TRACK} QUALIFY as_of = max(as_of) OVER ()"
    return next(iter(select(db, LimitUse, clauses, track)), None)


def forecasts_after(db: Database, track: Track, close: date) -> list[Forecast]:
    return select(db, Forecast, f"WHERE {_OF_TRACK} AND as_of > ? ORDER BY as_of", [*track, close])


def load_fit(db: Database, fit_id: str | None) -> list[StoredFit]:
    return select(db, StoredFit, "WHERE fit_id = ?", [fit_id])


def latest_uses(db: Database, latest: Iterable[Forecast]) -> dict[Track, list[LimitUse]]:
    """For the tracks of those forecasts: the rule's last row, then the use of a plain limit."""
    forecasts = list(latest)
    uses: dict[Track, list[LimitUse]] = {forecast.track: [] for forecast in forecasts}
    clauses = """
        SEMI JOIN (FROM record.watched_tracks WHERE has_rule) USING (series, model, level)
        QUALIFY as_of = max(as_of) OVER (PARTITION BY series, model, level)
    """
    for use in select(db, LimitUse, clauses) if any(f.is_portfolio for f in forecasts) else ():
        uses.get(use.track, []).append(use)
    days = _days_over(db, [forecast.series for forecast in forecasts if forecast.breaches_limit])
    for forecast in forecasts:
        if plain := plain_use(forecast, days.get(forecast.track, 1)):
            uses[forecast.track].append(plain)
    return uses


def _days_over(db: Database, names: list[str]) -> dict[Track, int]:
    query = """
        SELECT series, model, level, arg_max(days_in_breach, as_of) FROM limit_history
        WHERE rule = 'limit' AND series IN (SELECT unnest(?::VARCHAR[])) GROUP BY ALL
    """
    rows = db.execute(query, [names]).fetchall() if names else []
    return {Track(*row[:3]): row[3] for row in rows}
