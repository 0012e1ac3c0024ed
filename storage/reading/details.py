"""What a full report shows beyond the numbers, for a few series at a time."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import Any

from monitor.record import Annotation, StoredFit, Track
from storage.disk.database import Database
from storage.tables import columns, select

_NAMED = "series IN (SELECT unnest($1::VARCHAR[]))"


def fallbacks_on_hits(db: Database, names: list[str]) -> dict[Track, dict[date, str]]:
    found: dict[Track, dict[date, str]] = defaultdict(dict)
    for *track, day, fallback in db.execute(
        f"""
        SELECT series, model, level, day, fallback FROM record.results
        WHERE {_NAMED} AND fallback NOT NULL AND (corrected_hit OR actual_hit)
        """,
        [names],
    ).fetchall():
        found[Track(*track)][day] = fallback
    return found


def doubts(db: Database, names: list[str]) -> dict[str, dict[date, str]]:
    query = f"""
        SELECT series, day, string_agg(detail, ' ' ORDER BY kind, detail) FROM record.issues
        WHERE {_NAMED} AND kind <> 'implausible_forecast' GROUP BY ALL
    """
    return _by_series_and_day(db.execute(query, [names]).fetchall())


def annotations(db: Database, names: list[str]) -> dict[str, dict[date, Annotation]]:
    rows = select(db, Annotation, f"WHERE {_NAMED} ORDER BY run_id", [names])
    return _by_series_and_day((row.series, row.day, row) for row in rows)


def series_hit(db: Database, days: list[date]) -> dict[date, tuple[str, ...]]:
    """The monitored series whose primary track lost more than its VaR on each of `days`.

    A day that only counts as a hit, for want of a figure, says nothing of the market.
    """
    query = """
        SELECT day, list(series) FROM record.results
        SEMI JOIN (FROM record.watched_tracks WHERE position = 0) USING (series, model, level)
        WHERE {} AND day IN (SELECT unnest(?::DATE[])) AND (
            actual_pnl < -var_amount OR (
                corrected_hit
                AND coalesce(corrected_realized + var, corrected_pnl + var_amount) NOT NULL
            )
        )
        GROUP BY day
    """
    # Two narrow queries spare joining every day of every series.
    found = dict(db.execute(query.format("hit"), [days]).fetchall())
    restated = "SELECT series FROM record.amendments UNION SELECT series FROM record.actuals"
    if others := [name for (name,) in db.execute(restated).fetchall()]:
        later = query.format("series IN ? AND hit IS NOT TRUE")
        for day, names in db.execute(later, [others, days]).fetchall():
            found[day] = found.get(day, []) + names
    return {day: tuple(sorted(names)) for day, names in found.items()}


def recent_fits(db: Database, names: list[str], most: int) -> dict[Track, list[StoredFit]]:
    """The last fits that each track used, oldest first."""
    found = defaultdict(list)
    for level, *fit in db.execute(
        f"""
        SELECT level, {columns(StoredFit, "f")} FROM record.fits f
        JOIN (SELECT DISTINCT fit_id, level FROM record.forecasts WHERE {_NAMED}) USING (fit_id)
        WHERE {_NAMED}
        QUALIFY row_number() OVER (PARTITION BY series, model, level ORDER BY as_of DESC) <= $2
        ORDER BY as_of
        """,
        [names, most],
    ).fetchall():
        row = StoredFit(*fit)
        found[Track(row.series, row.model, level)].append(row)
    return found


def capital(db: Database, names: list[str]) -> dict[tuple[Track, date], tuple[Any, ...]]:
    """Each track's latest charges and stress period, keyed by the track and their `as_of`."""
    rows = db.execute(
        f"""
        SELECT series, model, level, as_of, capital, total_capital, stressed_var, stress_from,
            stress_to, stress_uncovered
        FROM capital_history WHERE {_NAMED}
        QUALIFY as_of = max(as_of) OVER (PARTITION BY series, model, level)
        """,
        [names],
    )
    return {(Track(*row[:3]), row[3]): row[4:] for row in rows.fetchall()}


def fullest_limits(db: Database, names: list[str]) -> dict[Track, dict[date, float]]:
    """For the day of each outcome, how much of its tightest limit the forecast used."""
    found: dict[Track, dict[date, float]] = defaultdict(dict)
    for *track, day, use in db.execute(
        f"""
        SELECT series, model, level, day, max(utilisation) FROM limit_history
        JOIN record.outcomes USING (series, model, level, as_of) WHERE {_NAMED} GROUP BY ALL
        """,
        [names],
    ).fetchall():
        found[Track(*track)][day] = use
    return found


def last_day_pnl(
    db: Database, track: Track, *, as_first: bool = False
) -> tuple[date, date, dict[str, float]] | None:
    """A portfolio's last outcome with holdings: its close, its day, and each one's part."""
    own = "series = $1 AND model = $2 AND level = $3"
    rows = db.execute(
        f"""
        SELECT as_of, day, holding, {"arg_min" if as_first else "arg_max"}(p.pnl, p.run_id)
        FROM record.holding_pnl p
        JOIN record.outcomes USING (series, model, level, as_of)
        WHERE {own}
            AND as_of = (SELECT max(as_of) FROM record.outcomes WHERE {own} AND pnl NOT NULL)
        GROUP BY ALL ORDER BY holding
        """,
        track,
    ).fetchall()
    return (rows[0][0], rows[0][1], {row[2]: row[3] for row in rows}) if rows else None


def last_issuing_run(db: Database, track: Track) -> int:
    query = "SELECT max(run_id) FROM record.forecasts WHERE series = ? AND model = ? AND level = ?"
    return int(db.execute(query, track).fetchall()[0][0])


def _by_series_and_day(rows: Iterable[tuple[Any, ...]]) -> dict[str, dict[date, Any]]:
    found: dict[str, dict[date, Any]] = defaultdict(dict)
    for series, day, value in rows:
        found[series][day] = value
    return found
