"""Historical simulation of today's holdings, over the 250 days that hurt them most."""

from bisect import bisect, insort
from collections.abc import Callable
from datetime import date
from typing import NamedTuple, Self

import numpy as np

from monitor.arrays import Days, Flags, Floats
from monitor.models.laws.empirical import var_rank
from monitor.portfolios.models.base import combined
from monitor.portfolios.stress.moves import Moves
from monitor.prices.history import Prices
from monitor.record import StressedVar, Track

DAYS = 250
_PLACE = DAYS - var_rank(DAYS, 0.99) + 1  # of the VaR among the losses, from the largest down


class Past(NamedTuple):
    """Simple `returns`, shaped (days, holdings), and which holdings lack that of a given row."""

    days: Days
    returns: Floats
    lacking: Callable[[int], Flags]

    @classmethod
    def of_portfolio(cls, moves: Moves) -> Self:
        return cls(moves.days[1:], moves.over(1), moves.lacks_return)

    @classmethod
    def of_series(cls, moves: Prices) -> Self:
        return cls(moves.day, np.expm1(moves.model_returns())[:, None], lambda _: np.zeros(1, bool))


def stressed_var(
    track: Track, as_of: date, past: Past, exposure: Floats, last: StressedVar | None
) -> StressedVar | None:
    """The period is chosen at each week's first close. None while the history is shorter."""
    known = int(past.days.searchsorted(np.datetime64(as_of), side="right"))
    if known < DAYS:
        return None
    if last and last.as_of.isocalendar()[:2] == as_of.isocalendar()[:2]:
        start = min(int(past.days.searchsorted(np.datetime64(last.first_day))), known - DAYS)
    else:
        start = worst_period(-combined(past.returns[:known], exposure))
    return over_period(track, as_of, past, exposure, start)


def over_period(track: Track, as_of: date, past: Past, exposure: Floats, start: int) -> StressedVar:
    losses = -combined(past.returns[start : start + DAYS], exposure)
    var = max(float(np.partition(losses, -_PLACE)[-_PLACE]), 0.0)
    uncovered = float(np.abs(exposure)[past.lacking(start)].sum())
    first, last = past.days[start].item(), past.days[start + DAYS - 1].item()
    return StressedVar(*track, as_of, var, first, last, uncovered)


def worst_period(losses: Floats) -> int:
    """Where the run with the highest VaR begins; of such runs, the one that lost most in squares.

    Days are taken from the worst down, until enough of them lie within one run.
    """
    taken: list[int] = []
    for day in map(int, np.argsort(-losses, kind="stable")):
        insort(taken, day)
        place = bisect(taken, day)
        near = taken[max(place - _PLACE, 0) : place + _PLACE - 1]
        spans = zip(near, near[_PLACE - 1 :], strict=False)
        if found := next(((first, last) for first, last in spans if last - first < DAYS), None):
            earliest, latest = max(found[1] - DAYS + 1, 0), min(found[0], len(losses) - DAYS)
            sums = np.append(0, np.cumsum(np.maximum(losses[earliest : latest + DAYS], 0) ** 2))
            return earliest + int(np.argmax(sums[DAYS:] - sums[:-DAYS]))
    raise ValueError(f"A stress period needs {DAYS} days.")
