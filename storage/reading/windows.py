"""Tracks' recent closed days, after corrections, for charts and lists of hits."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from monitor.arrays import Days, Flags, Floats
from monitor.record import Forecast, Track
from storage.disk.database import Database
from storage.reading.arrays import fetch_groups

_ROOM_FOR_GAPS = 20
_FEW_SERIES = 100


class ClosedDays(NamedTuple):
    """An unknown number is NaN. `counted` is False for a day that the backtest leaves out."""

    days: Days
    counted: Flags
    realized: Floats
    var: Floats
    es: Floats
    hit: Flags
    pnl: Floats
    var_amount: Floats
    es_amount: Floats
    actual_pnl: Floats
    actual_hit: Flags

    @classmethod
    def none(cls) -> "ClosedDays":
        days, flags, floats = np.empty(0, "datetime64[D]"), np.empty(0, bool), np.empty(0)
        return cls(
            days, flags, floats, floats, floats, flags, floats, floats, floats, floats, flags
        )

    def rows(self, wanted: Flags | slice) -> "ClosedDays":
        return ClosedDays._make(column[wanted] for column in self)


def closed_days(db: Database, wanted: Mapping[Forecast, int]) -> dict[Track, ClosedDays]:
    """For each track's latest forecast, the days back to its nth last scored one, oldest first."""
    found = _fetch(db, {latest: count + _ROOM_FOR_GAPS for latest, count in wanted.items()})
    counted = {track: days.counted.nonzero()[0] for track, days in found.items()}
    short = {
        latest: latest.number
        for latest, count in wanted.items()
        if len(counted[latest.track]) < count < latest.number - _ROOM_FOR_GAPS
    }
    for track, days in _fetch(db, short).items():
        found[track], counted[track] = days, days.counted.nonzero()[0]
    for latest, count in wanted.items():
        if len(rows := counted[track := latest.track]) > count:
            found[track] = found[track].rows(slice(int(rows[-count - 1]) + 1, None))
    return found


def _fetch(db: Database, wanted: Mapping[Forecast, int]) -> dict[Track, ClosedDays]:
    if not wanted:
        return {}
    tracks = [latest.track for latest in wanted]
    after = [latest.number - 1 - count for latest, count in wanted.items()]
    names = list({track.series for track in tracks})
    # With few names, a filter spares reading the others' rows. With many, it costs more.
    narrowed = [names] if len(names) <= _FEW_SERIES else []
    groups = fetch_groups(
        db,
        f"""
        SELECT position, day AS days, corrected_hit NOT NULL AS counted,
            corrected_realized AS realized, var, es, coalesce(corrected_hit, false) AS hit,
            corrected_pnl AS pnl, var_amount, es_amount, actual_pnl,
            coalesce(actual_hit, false) AS actual_hit
        FROM record.results
        JOIN (
            SELECT unnest($1) AS series, unnest($2) AS model, unnest($3) AS level,
                unnest($4) AS after, generate_subscripts($1, 1) AS position
        ) USING (series, model, level)
        WHERE number > after AND number > $5 AND NOT pending {"AND series IN $6" * len(narrowed)}
        ORDER BY position, number
        """,
        [*map(list, zip(*tracks, strict=True)), after, min(after), *narrowed],
        len(tracks),
    )
    return {track: ClosedDays(**group) for track, group in zip(tracks, groups, strict=True)}
