"""What `annotate` and `correct` need to know of the record."""

from datetime import date

from monitor.record import Amendment, Forecast, Track
from storage.disk.database import Database
from storage.tables import columns


def hit_days(db: Database, series: str) -> list[date]:
    """Each day with a hit under any model, including hits that a correction has since removed."""
    rows = db.execute(
        """
        SELECT DISTINCT day FROM record.results
        WHERE series = ? AND (hit OR corrected_hit OR actual_hit)
        """,
        [series],
    )
    return [day for (day,) in rows.fetchall()]


def closed_since(db: Database, track: Track, day: date) -> list[tuple[Forecast, Amendment]]:
    """The track's forecasts that closed on or after `day`, with their outcomes as they stand."""
    rows = db.execute(
        f"""
        SELECT {columns(Forecast, "r")}, corrected_realized, corrected_hit, corrected_pnl, carried
        FROM record.results r
        JOIN (SELECT series, model, level, as_of, carried FROM record.outcomes)
            USING (series, model, level, as_of)
        WHERE series = ? AND model = ? AND level = ? AND day >= ? ORDER BY as_of
        """,
        [*track, day],
    ).fetchall()
    forecasts = [Forecast(*row[:-4]) for row in rows]
    return [
        (forecast, Amendment(*track, forecast.as_of, forecast.day, *row[-4:]))
        for forecast, row in zip(forecasts, rows, strict=True)
    ]


def series_used(db: Database, track: Track) -> set[str]:
    """Its own series, or whatever its portfolio has held and converted by."""
    query = """
        SELECT DISTINCT unnest([holding, fx_series]) FROM record.holdings
        WHERE series = ? AND model = ? AND level = ?
    """
    return {track.series, *(name for (name,) in db.execute(query, track).fetchall() if name)}


def is_watched(db: Database, track: Track) -> bool:
    query = "FROM record.watched_tracks WHERE series = ? AND model = ? AND level = ?"
    return bool(db.execute(query, track).fetchall())


def causes(db: Database) -> list[str]:
    rows = db.execute("SELECT DISTINCT cause FROM record.annotations ORDER BY cause").fetchall()
    return [cause for (cause,) in rows]
