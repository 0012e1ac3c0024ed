"""Engle and Manganelli's dynamic quantile test: could the hits have been foreseen?

Hits less their promised rate are regressed on a constant, the day's VaR and four lagged hits.
"""

import numpy as np

from monitor.arrays import Flags, Floats
from monitor.backtests.evidence import DRAWS, Evidence, generator, simulated_p

MIN_HITS = 2
LAGS = 4
MIN_DAYS = 20
_RIDGE = 1e-9  # a constant VaR, or a lag with no hit, is a column of zeros


def dynamic_quantile(hits: Flags, var: Floats, level: float) -> Evidence | None:
    """The null draws independent hits beside the same VaR: χ² rejects far too often at 99%."""
    if np.count_nonzero(hits) < MIN_HITS or len(hits) < MIN_DAYS:
        return None
    drawn = generator().random((DRAWS, len(hits)), np.float32) < 1 - level
    statistics = _statistics(np.vstack((hits, drawn)), var, 1 - level)
    return Evidence(float(statistics[0]), simulated_p(statistics[0], statistics[1:]))


def _statistics(hits: Flags, var: Floats, rate: float) -> Floats:
    """One for each row. Hits are rare, so the cross products are summed over the hits alone."""
    rows, days = hits.shape
    spread = var[LAGS:].std()
    varies = spread > 1e-9 * np.abs(var).max()
    scaled = (var - var[LAGS:].mean()) / spread if varies else np.zeros(days)

    # Columns 0 to LAGS are the hit and its lags; then come the VaR and the constant.
    products = np.zeros((rows, LAGS + 3, LAGS + 3))
    products[:, -2, -2], products[:, -1, -1] = np.sum(scaled[LAGS:] ** 2), days - LAGS
    hit_row, hit_day = np.divmod(np.flatnonzero(hits), days)
    for lag in range(LAGS + 1):
        inside = (hit_day + lag >= LAGS) & (hit_day + lag < days)
        row, day = hit_row[inside], hit_day[inside] + lag
        columns = {other: hits[row, day - other] for other in range(lag + 1)}
        for other, values in (*columns.items(), (-2, scaled[day]), (-1, None)):
            products[:, lag, other] = products[:, other, lag] = np.bincount(row, values, rows)

    moments = products[:, 1:, 0] - rate * products[:, 1:, -1]
    slopes = np.linalg.solve(products[:, 1:, 1:] + _RIDGE * np.eye(LAGS + 2), moments[..., None])
    return np.asarray((moments * slopes[..., 0]).sum(axis=1) / (rate * (1 - rate)))
