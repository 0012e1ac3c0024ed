"""A track's scored days in the unit, and on the P&L, that set its zone."""

from dataclasses import dataclass, replace

import numpy as np

from monitor.arrays import Days, Flags, Floats
from templates.views import TrackView


@dataclass(frozen=True)
class Scored:
    """Returns and VaR as fractions, or P&L and VaR `in_money`. An unknown number is NaN.

    The backtest window begins at `start`.
    """

    days: Days
    outcome: Floats
    var: Floats
    es: Floats
    hit: Flags
    start: int
    in_money: bool
    short: bool = False

    def last(self, count: int) -> "Scored":
        cut = max(len(self.days) - count, 0)
        outcome, var, es = self.outcome[cut:], self.var[cut:], self.es[cut:]
        figures = self.days[cut:], outcome, var, es, self.hit[cut:]
        return Scored(*figures, max(self.start - cut, 0), self.in_money, self.short)

    @property
    def as_read(self) -> "Scored":
        """To be shown: log returns become shares of the position's value."""
        if self.in_money:
            return self
        side = -1 if self.short else 1
        with np.errstate(over="ignore"):
            outcome, var, es = (
                side * np.expm1(side * x) for x in (self.outcome, -self.var, -self.es)
            )
        return replace(self, outcome=outcome, var=-var, es=-es)

    @property
    def window(self) -> "Scored":
        return self.last(len(self.days) - self.start)

    @property
    def complete(self) -> Flags:
        return np.asarray(np.isfinite(self.outcome) & np.isfinite(self.var))


def scored(track: TrackView) -> Scored:
    unknown = np.full(len(track.days), np.nan)
    in_money = track.var_amount is not None and (
        track.portfolio or track.actual is not None or not np.isfinite(track.var).any()
    )
    outcome, var, es = (
        (track.pnl, track.var_amount, track.es_amount)
        if in_money
        else (track.realized, track.var, track.es)
    )
    hit = track.hit
    if track.actual and actual_decides(track):
        outcome, hit = track.actual.pnl if in_money else unknown, track.actual.hit
    var, es = (unknown if each is None else each for each in (var, es))
    return Scored(track.days, outcome, var, es, hit, window_start(track), in_money, track.short)


def window_start(track: TrackView) -> int:
    """Where the backtest window begins in the track's arrays."""
    return max(len(track.days) - track.assessment.observations, 0) if track.assessment else 0


def both_counts(track: TrackView) -> tuple[int, int] | None:
    """The window's hits on hypothetical and on actual P&L, if there is an actual one."""
    if track.actual is None or not len(track.days):
        return None
    start = window_start(track)
    return int(track.hit[start:].sum()), int(track.actual.hit[start:].sum())


def actual_decides(track: TrackView) -> bool:
    counts = both_counts(track)
    return counts is not None and counts[1] > counts[0]
