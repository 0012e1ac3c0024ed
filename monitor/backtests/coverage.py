"""Kupiec's and Christoffersen's likelihood ratios, for one window or an array of them."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, xlogy

from monitor.arrays import Floats


def kupiec_lr(hits: ArrayLike, days: ArrayLike, level: float) -> Floats:
    """Are there as many hits as the level implies? χ²(1) when there are."""
    x, n = np.asarray(hits, dtype=float), np.asarray(days, dtype=float)
    promised = x * np.log1p(-level) + (n - x) * np.log(level)
    return _ratio(_best_loglik(x, n - x), promised)


def independence_lr(n00: ArrayLike, n01: ArrayLike, n10: ArrayLike, n11: ArrayLike) -> Floats:
    """Is a hit as likely after a hit as after a miss? χ²(1) when it is.

    n_ij counts days in state j after a day in state i, where 1 is a hit.
    """
    chain = _best_loglik(n01, n00) + _best_loglik(n11, n10)
    return _ratio(chain, _best_loglik(np.add(n01, n11), np.add(n00, n10)))


def chi_square_p(statistic: ArrayLike, degrees: int) -> Floats:
    return np.asarray(chdtrc(degrees, statistic))


def _best_loglik(hits: ArrayLike, misses: ArrayLike) -> Floats:
    total = np.maximum(np.add(hits, misses), 1)
    return np.asarray(xlogy(hits, np.divide(hits, total)) + xlogy(misses, np.divide(misses, total)))


def _ratio(free: Floats, restricted: Floats) -> Floats:
    # Rounding can leave a perfect match a hair below zero.
    return np.asarray(np.maximum(2 * (free - restricted), 0.0))
