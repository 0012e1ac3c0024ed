"""What a cycle needs from the record to go on where the last one stopped."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date

from monitor.prices import Prices
from storage.arrays import fetch_groups
from storage.database import Database
from storage.rows import FitRow, ForecastRow, TrackKey, columns


@dataclass
class TrackState:
    """A track's one unscored forecast with its fit, and its hits by `scored_number`."""

    forecast: ForecastRow
    fit: FitRow
    scored_days: int = 0
    hits: dict[int, date] = field(default_factory=dict)
    zone: str = "green"


def load_prices(db: Database, names: list[str]) -> dict[str, Prices]:
    """The current revision of each named series' closes."""
    groups = fetch_groups(
        db,
        """
        SELECT position, day, close, adjusted, previous_day, move, span, revision
        FROM record.prices JOIN unnest(?) WITH ORDINALITY AS wanted(series, position) USING (series)
        """,
        [names],
        len(names),
    )
    return {name: Prices(**rows).current() for name, rows in zip(names, groups, strict=True)}


def load_tracks(db: Database) -> dict[TrackKey, TrackState]:
    """Every track that ever had a forecast."""
    latest = db.execute(f"""
        SELECT {columns(ForecastRow, "f")}, {columns(FitRow, "fit")}
        FROM record.forecasts f
        JOIN (SELECT series, model, level, max(as_of) AS as_of FROM record.forecasts GROUP BY ALL)
            USING (series, model, level, as_of)
        JOIN record.fits fit ON fit.fit_id = f.fit_id
    """).fetchall()
    split = len(ForecastRow._fields)
    tracks = {
        TrackKey(*row[:3]): TrackState(ForecastRow(*row[:split]), FitRow(*row[split:]))
        for row in latest
    }
    for *key, days, zone in db.execute("""
        SELECT series, model, level, count(*), arg_max(zone, day)
        FROM record.assessments GROUP BY ALL
    """).fetchall():
        track = tracks[TrackKey(*key)]
        track.scored_days, track.zone = days, zone
    for *key, number, day in db.execute(
        "SELECT series, model, level, scored_number, day FROM record.outcomes WHERE hit"
    ).fetchall():
        tracks[TrackKey(*key)].hits[number] = day
    return tracks


def load_absences(db: Database) -> dict[str, dict[date, set[date]]]:
    """For each series and late day, the days on which a good reply lacked it."""
    absences: dict[str, dict[date, set[date]]] = defaultdict(lambda: defaultdict(set))
    for series, day, seen_on in db.execute(
        "SELECT series, day, seen_on FROM record.absences"
    ).fetchall():
        absences[series][day].add(seen_on)
    return absences
