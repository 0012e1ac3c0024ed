"""What a cycle needs from the record to go on where the last one stopped."""

from collections import defaultdict
from datetime import date

from monitor.record import Absence, ActualPnl, Correction, Holding, Seam, Track
from monitor.tracks.state import ScoredDay, TrackState
from storage.disk.database import Database
from storage.reading.standing import latest_of_each_track
from storage.tables import select


def load_tracks(db: Database) -> dict[Track, TrackState]:
    """Every track that ever had a forecast."""
    tracks = {track: TrackState(latest) for track, latest in latest_of_each_track(db).items()}
    for *key, scored_days, as_of, day, numbers, days in db.execute("""
        SELECT series, model, level, count(scored_number), max(as_of), max(day),
            list(scored_number) FILTER (hit), list(day) FILTER (hit)
        FROM record.outcomes GROUP BY ALL
    """).fetchall():
        track = tracks[Track(*key)]
        track.scored_days = scored_days
        track.hits = dict(zip(numbers or (), days or (), strict=True))
        track.closed_on = day if as_of == track.latest.forecast.as_of else None
    for *key, run_id in db.execute(
        "SELECT series, model, level, max(run_id) FROM record.forecasts GROUP BY ALL"
    ).fetchall():
        tracks[Track(*key)].issued_in = run_id
    for amended in db.execute(
        "SELECT DISTINCT series, model, level FROM record.amendments"
    ).fetchall():
        tracks[Track(*amended)].is_amended = True
    return tracks


def load_scored_days(db: Database, track: Track) -> list[ScoredDay]:
    rows = db.execute(
        """
        SELECT day, corrected_hit, var_amount FROM record.results
        WHERE series = ? AND model = ? AND level = ? AND corrected_hit NOT NULL ORDER BY day
        """,
        track,
    )
    return [ScoredDay(*row) for row in rows.fetchall()]


def load_holdings(
    db: Database, track: Track, first: date, last: date | None = None
) -> list[Holding]:
    """Behind the forecast made at `first`, or those from then to `last`."""
    wanted = "WHERE series = ? AND model = ? AND level = ? AND as_of BETWEEN ? AND ?"
    return select(db, Holding, f"{wanted} ORDER BY as_of, holding", [*track, first, last or first])


def load_actuals(db: Database, series: str) -> dict[date, ActualPnl]:
    rows = select(db, ActualPnl, "WHERE series = ? ORDER BY run_id", [series])
    return {row.day: row for row in rows}


def load_external(db: Database, track: Track) -> dict[date, tuple[float | None, float | None]]:
    """The VaR and the P&L on record for each closed day of a user's own VaR."""
    rows = db.execute(
        """
        SELECT day, var_amount, pnl FROM record.results
        WHERE series = ? AND model = ? AND level = ? AND NOT pending
        """,
        track,
    )
    return {day: (var, pnl) for day, var, pnl in rows.fetchall()}


def load_corrections(db: Database) -> dict[str, list[Correction]]:
    corrections = defaultdict(list)
    for correction in select(db, Correction, "ORDER BY run_id"):
        corrections[correction.series].append(correction)
    return corrections


def load_seams(db: Database) -> dict[str, date]:
    return dict(select(db, Seam, "ORDER BY day"))


def load_absences(db: Database) -> dict[str, dict[date, set[date]]]:
    """For each series and late day, the days on which a good reply lacked it."""
    absences: dict[str, dict[date, set[date]]] = defaultdict(lambda: defaultdict(set))
    for series, day, seen_on in select(db, Absence, ""):
        absences[series][day].add(seen_on)
    return absences


def last_digest_day(db: Database) -> date | None:
    [(day,)] = db.execute("SELECT max(day) FROM record.digests").fetchall()
    return day if isinstance(day, date) else None
