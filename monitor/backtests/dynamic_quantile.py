"""Engle and Manganelli's dynamic quantile test: could the hits have been foreseen?

Hits less their promised rate are regressed on a constant, the day's VaR and four lagged hits.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from monitor.arrays import Flags, Floats, Integers
from monitor.backtests.evidence import DRAWS, Evidence, generator, simulated_p

MIN_HITS = 2
LAGS = 4
MIN_DAYS = 20
_RIDGE = 1e-9  # a constant VaR, or a lag with no hit, is a column of zeros


class _Tally(NamedTuple):
    """Columns 0 to LAGS of `products` are the hit and its lags; then come the VaR and the constant.

    The VaR's are still to be filled in, from the rows and days on which each lag is a hit.
    """

    products: Floats
    places: list[tuple[Integers, Integers]]


def dynamic_quantile(hits: Flags, var: Floats, level: float) -> Evidence | None:
    """The null draws independent hits beside the same VaR: χ² rejects far too often at 99%."""
    if np.count_nonzero(hits) < MIN_HITS or len(hits) < MIN_DAYS:
        return None
    [observed] = _statistics(_tallied(hits[None]), var, 1 - level).tolist()
    null = _statistics(_drawn(len(hits), level), var, 1 - level)
    return Evidence(observed, simulated_p(observed, null))


@lru_cache(maxsize=4)
def _drawn(days: int, level: float) -> _Tally:
    return _tallied(generator().random((DRAWS, days), np.float32) < 1 - level)


def _tallied(hits: Flags) -> _Tally:
    """Hits are rare, so the cross products are summed over the hits alone."""
    rows, days = hits.shape
    tally = _Tally(np.zeros((rows, LAGS + 3, LAGS + 3)), [])
    products = tally.products
    products[:, -1, -1] = days - LAGS
    hit_row, hit_day = np.divmod(np.flatnonzero(hits), days)
    for lag in range(LAGS + 1):
        inside = (hit_day + lag >= LAGS) & (hit_day + lag < days)
        row, day = hit_row[inside], hit_day[inside] + lag
        tally.places.append((row, day))
        columns = {other: hits[row, day - other] for other in range(lag + 1)}
        for other, values in (*columns.items(), (-1, None)):
            products[:, lag, other] = products[:, other, lag] = np.bincount(row, values, rows)
    return tally


def _statistics(tally: _Tally, var: Floats, rate: float) -> Floats:
    """One for each row of hits."""
    spread = var[LAGS:].std()
    varies = spread > 1e-9 * np.abs(var).max()
    scaled = (var - var[LAGS:].mean()) / spread if varies else np.zeros(len(var))
    products = tally.products.copy()
    products[:, -2, -2] = np.sum(scaled[LAGS:] ** 2)
    for lag, (row, day) in enumerate(tally.places):
        products[:, lag, -2] = products[:, -2, lag] = np.bincount(row, scaled[day], len(products))

    moments = products[:, 1:, 0] - rate * products[:, 1:, -1]
    slopes = np.linalg.solve(products[:, 1:, 1:] + _RIDGE * np.eye(LAGS + 2), moments[..., None])
    return np.asarray((moments * slopes[..., 0]).sum(axis=1) / (rate * (1 - rate)))
