"""Where each track stands, as plain records. It needs no numpy."""

from collections import defaultdict
from typing import Any

from jobs import clock
from jobs.health import is_stale
from monitor.record import Assessment, Forecast
from storage.disk.database import open_history
from storage.disk.folder import DataFolder
from storage.reading import standing
from storage.reading.limits import latest_uses

_FORECAST_KEYS = [key for key in Forecast._fields[1:] if key not in ("number", "issued_at")]
_ASSESSMENT_KEYS = [*Assessment.__dataclass_fields__, "hypothetical_hits", "actual_hits"]
_LIMIT_KEYS = ("rule", "as_of", "measure", "threshold", "utilisation", "days_in_breach")


def status_records(folder: DataFolder) -> list[dict[str, Any]]:
    """One record for each track, and one with nulls for a series that has no forecast yet."""
    tracks: dict[str, list[standing.TrackStanding | None]] = defaultdict(list)
    problems = defaultdict(list)
    with open_history(folder) as db:
        watched = standing.watched_series(db)
        for found in (standings := standing.watched_tracks(db)):
            tracks[found.latest.forecast.series].append(found)
        uses = latest_uses(db, (each.latest.forecast for each in standings))
        for problem in standing.open_problems(db):
            problems[problem.series].append(problem.detail)
    now = clock.stamp()
    return [
        {
            "series": series.series,
            **{key: getattr(track and track.latest.forecast, key, None) for key in _FORECAST_KEYS},
            **{
                key: getattr(track and track.latest.assessment, key, None)
                for key in _ASSESSMENT_KEYS
            },
            "limits": [
                {key: getattr(use, key) for key in _LIMIT_KEYS}
                for use in (uses[track.latest.forecast.track] if track else ())
            ],
            "primary": track is None or track.primary,
            "prices_only": series.prices_only,
            "last_close": series.last_close,
            "stale": is_stale(series, now),
            "waits_for": series.waits_for,
            "problems": problems[series.series],
        }
        for series in watched
        for track in tracks.get(series.series, [None])
    ]
