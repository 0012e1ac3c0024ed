"""The recent scored days of the monitored tracks, for charts and lists of hits."""

from typing import NamedTuple

from monitor.arrays import Days, Flags, Floats
from storage.arrays import fetch_groups
from storage.database import Database
from storage.standing import TrackStanding


class ScoredDays(NamedTuple):
    days: Days
    realized: Floats
    var: Floats
    hit: Flags
    pnl: Floats


def scored_windows(db: Database, tracks: list[TrackStanding], earlier: int) -> list[ScoredDays]:
    """Each track's current backtest window and `earlier` days before it, oldest first."""
    if not tracks:
        return []
    series, models, levels = zip(*(track.forecast[:3] for track in tracks), strict=True)
    lengths = [t.assessment.observations + earlier if t.assessment else 0 for t in tracks]
    groups = fetch_groups(
        db,
        """
        WITH wanted AS (
            SELECT unnest($1) AS series, unnest($2) AS model, unnest($3) AS level,
                unnest($4) AS length, generate_subscripts($1, 1) AS position
        ), scored AS (
            SELECT series, model, level, max(scored_number) AS total FROM record.outcomes
            GROUP BY ALL
        )
        SELECT position, o.day AS days, o.realized, f.var, o.hit, o.pnl
        FROM wanted
        JOIN scored USING (series, model, level)
        JOIN record.outcomes o USING (series, model, level)
        JOIN record.forecasts f USING (series, model, level, as_of)
        WHERE o.scored_number > total - length
        ORDER BY o.scored_number
        """,
        [list(series), list(models), list(levels), lengths],
        len(tracks),
    )
    return [ScoredDays(**group) for group in groups]
