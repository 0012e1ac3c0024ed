"""Prices that are as good as cash, such as a money-market fund's. They have no tail to fit."""

import numpy as np

from monitor.arrays import Floats

_DAYS, _MOVES, _WEEK = 250, 60, 5
# Above a tick of 0.01 on a price of 1.00, and above a week's interest at 100% a year.
_MOST_IN_A_DAY, _MOST_IN_A_WEEK = 0.015, 0.025
# The net move over the distance travelled. For a random walk it is near 0.13.
_ONE_WAY = 0.75
_PINNED_RANGE = 0.002


def can_tell_accrual(returns: Floats) -> bool:
    """Whether `only_accrues` says the same of these, whatever returns came before them."""
    return len(returns) >= _DAYS and int(np.count_nonzero(returns)) >= _MOVES


def only_accrues(returns: Floats) -> bool:
    """Whether the latest moves are all small, and nearly all one way or around a pinned price.

    The moves are sought however far back, so that a frozen feed does not pass for cash.
    """
    year = returns[-_DAYS:]
    if np.abs(year).max() > _MOST_IN_A_DAY:
        return False
    moved = np.flatnonzero(returns)[-_MOVES:]
    if not len(moved):
        return True
    moves = returns[moved]
    weeks = np.convolve(returns[moved[0] :], np.ones(_WEEK))
    if np.abs(moves).max() > _MOST_IN_A_DAY or np.abs(weeks).max() > _MOST_IN_A_WEEK:
        return False
    is_pinned = 2 * np.count_nonzero(year) < len(year) and np.ptp(moves.cumsum()) < _PINNED_RANGE
    return bool(is_pinned or abs(moves.sum()) >= _ONE_WAY * np.abs(moves).sum())
