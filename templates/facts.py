"""Facts read off a track: its zone, its hits, and how it ranks against others."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import numpy as np

from monitor.backtests.zones import ZONES
from templates.views import TrackView


@dataclass(frozen=True)
class Hit:
    """A loss beyond VaR. `amount` is the loss in money, when the position has a value."""

    day: date
    loss: float
    var: float
    amount: float | None

    @property
    def ratio(self) -> float:
        return self.loss / self.var if self.var > 0 else math.nan


def zone(track: TrackView) -> str | None:
    return track.assessment.zone if track.assessment else None


def severity(track: TrackView) -> int:
    """0 for green, or for no zone yet; 1 for yellow; 2 for red."""
    return ZONES.index(track.assessment.zone) if track.assessment else 0


def expected_hits(track: TrackView) -> float:
    return track.assessment.observations * (1 - track.level) if track.assessment else 0.0


def worst_first(track: TrackView) -> tuple[int, bool, float, str]:
    """A sort key. Within a zone, hits count against the number that a full window allows for."""
    verdict = track.assessment
    excess = verdict.hits / (verdict.window_days * (1 - track.level)) if verdict else 0.0
    return -severity(track), verdict is None, -excess, track.series


def zone_counts(tracks: Iterable[TrackView | None]) -> dict[str | None, int]:
    """How many are in each occupied zone, worst first. A missing track has no zone."""
    zones = [zone(track) if track else None for track in tracks]
    return {name: zones.count(name) for name in (*reversed(ZONES), None) if name in zones}


def window_start(track: TrackView) -> int:
    """Where the backtest window begins in the track's arrays."""
    return max(len(track.days) - track.assessment.observations, 0) if track.assessment else 0


def window_hits(track: TrackView) -> list[Hit]:
    """The hits that count today, newest first."""
    start = window_start(track)
    return [_hit(track, start + int(i)) for i in np.flatnonzero(track.hit[start:])[::-1]]


def hit_on(track: TrackView, day: date) -> Hit | None:
    found = np.flatnonzero((track.days == np.datetime64(day)) & track.hit)
    return _hit(track, int(found[0])) if len(found) else None


def back_to_back_hits(track: TrackView) -> int:
    window = track.hit[window_start(track) :]
    return int(np.count_nonzero(window[1:] & window[:-1]))


def _hit(track: TrackView, index: int) -> Hit:
    pnl = float(track.pnl[index])
    return Hit(
        day=track.days[index].item(),
        loss=-float(track.realized[index]),
        var=float(track.var[index]),
        amount=-pnl if math.isfinite(pnl) else None,
    )
