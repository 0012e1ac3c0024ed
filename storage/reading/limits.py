"""Where limits stand. `status` uses this, so it needs no numpy."""

import json
from collections.abc import Iterable
from datetime import date

from monitor.limits.use import plain_use
from monitor.record import Forecast, LimitUse, StoredFit, Track
from storage.disk.database import Database
from storage.tables import select

_OF_TRACK = "series = ? AND model = ? AND level = ?"


def recent_uses(db: Database, track: Track, count: int) -> list[LimitUse]:
    """The last word on each of the last closes, oldest first."""
    clauses = f"""
        WHERE {_OF_TRACK} QUALIFY run_id = max(run_id) OVER (PARTITION BY as_of)
            AND dense_rank() OVER (ORDER BY as_of DESC) <= ? ORDER BY as_of
    """
    return select(db, LimitUse, clauses, [*track, count])


def forecasts_after(db: Database, track: Track, close: date, from_run: int = 0) -> list[Forecast]:
    clauses = f"WHERE {_OF_TRACK} AND as_of > ? AND run_id >= ? ORDER BY as_of"
    return select(db, Forecast, clauses, [*track, close, from_run])


def ruled_since(db: Database, name: str) -> int:
    """The run from which the portfolio has had a rule without a break."""
    since = 0
    for run_id, text in db.execute(
        "SELECT run_id, json_extract(settings, '$.portfolio') FROM record.settings ORDER BY 1 DESC"
    ).fetchall():
        if not any(each["name"] == name and each.get("rule") for each in json.loads(text or "[]")):
            break
        since = run_id
    return since


def load_fit(db: Database, fit_id: str | None) -> list[StoredFit]:
    return select(db, StoredFit, "WHERE fit_id = ?", [fit_id])


def latest_uses(db: Database, latest: Iterable[Forecast]) -> dict[Track, list[LimitUse]]:
    """For the tracks of those forecasts: the rule's last row, then the use of a plain limit."""
    forecasts = list(latest)
    uses: dict[Track, list[LimitUse]] = {forecast.track: [] for forecast in forecasts}
    clauses = """
        SEMI JOIN (FROM record.watched_tracks WHERE has_rule) USING (series, model, level)
        QUALIFY (as_of, run_id) = max((as_of, run_id)) OVER (PARTITION BY series, model, level)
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
