"""Acerbi and Szekely's tests of expected shortfall. Both are near 0, and negative if ES is too low.

Their nulls need each day's whole tail, where a record has only VaR and ES. So a simulated loss
exceeds VaR by ES − VaR on average, in the shape of the Student t with the same ratio of ES to VaR.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from monitor.arrays import Floats, Integers
from monitor.backtests.evidence import DRAWS, Evidence, generator, simulated_p

_DEGREES = np.array([2.5, 3, 3.5, 4, 5, 6, 8, 12, 20, 100])
_POINTS = 400


class Shortfall(NamedTuple):
    size: Evidence  # Z₁ = 1 − the mean of loss ÷ ES over the hits
    overall: Evidence  # Z₂ = 1 − their sum ÷ the hits expected


def shortfall(realized: Floats, var: Floats, es: Floats, level: float) -> Shortfall | None:
    """One-sided. Every `es` must be positive."""
    hits = np.flatnonzero(realized < -var)
    if not len(hits):
        return None
    random, share = generator(), np.minimum(var / es, 1)
    shares, excesses = _tails(level)
    excess = excesses[np.abs(shares - np.median(share)).argmin()]

    def losses(days: Integers) -> Floats:
        """As multiples of each day's ES."""
        return np.asarray(share[days] + (1 - share[days]) * random.choice(excess, days.shape))

    counts = random.binomial(len(var), 1 - level, DRAWS)
    anywhere = losses(random.integers(0, len(var), counts.sum()))
    null_overall = np.bincount(np.repeat(np.arange(DRAWS), counts), anywhere, DRAWS)
    null_size = losses(np.tile(hits, (DRAWS, 1))).sum(axis=1)
    total = float(np.sum(-realized[hits] / es[hits]))
    return Shortfall(
        Evidence(1 - total / len(hits), simulated_p(total, null_size)),
        Evidence(
            1 - total / (len(var) * (1 - level)), simulated_p(total, null_overall.astype(float))
        ),
    )


@lru_cache(maxsize=16)
def _tails(level: float) -> tuple[Floats, Floats]:
    """For each t law: VaR ÷ ES, and equally likely excesses over VaR, scaled to a mean of 1."""
    var = -stdtrit(_DEGREES, 1 - level)
    beyond = -stdtrit(_DEGREES[:, None], (1 - level) * (np.arange(_POINTS) + 0.5) / _POINTS)
    excess = beyond - var[:, None]
    return var / beyond.mean(axis=1), excess / excess.mean(axis=1, keepdims=True)
