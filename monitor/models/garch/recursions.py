"""The compiled recursions. Each maps n days to n + 1 figures, the last being tomorrow's.

A variance stays at `start` until all of its lags are inside the sample.
"""

import math

import numpy as np

from monitor.arrays import Floats
from monitor.compiled import compiled
from monitor.models.garch.vector_math import exp, log

MEAN_SIZE_OF_NORMAL = math.sqrt(2 / math.pi)
_OVERFLOW = 350.0


@compiled
def arma_mean(returns: Floats, mu: float, phi: Floats, theta: Floats) -> Floats:
    mean = np.empty(len(returns) + 1)
    for day in range(len(mean)):
        mean[day] = mu
    for lag in range(len(phi)):
        later, weight = mean[lag + 1 :], phi[lag]
        for day in range(len(later)):
            later[day] += weight * (returns[day] - mu)
    for day in range(len(mean) if len(theta) else 0):
        for lag in range(min(len(theta), day)):
            mean[day] += theta[lag] * (returns[day - 1 - lag] - mean[day - 1 - lag])
    return mean


@compiled
def powers(values: Floats, power: float) -> Floats:
    """|values|^power. The bits of each do not depend on its place in the array."""
    result = np.empty(len(values))
    if power == 2:
        for i in range(len(values)):
            result[i] = values[i] * values[i]
    elif power == 0.5:
        for i in range(len(values)):
            result[i] = math.sqrt(values[i])
    else:
        for i in range(len(values)):
            result[i] = exp(power * log(abs(values[i]))) if values[i] != 0 else 0.0
    return result


@compiled
def power_levels(
    shocks: Floats,
    sizes: Floats,
    start: float,
    omega: float,
    down: Floats,
    up: Floats,
    beta: Floats,
) -> Floats:
    """σ^δ from `sizes`, which is |shocks|^δ. In GARCH and GJR, δ is 2."""
    level, first = np.empty(len(shocks) + 1), max(len(up), len(beta))
    for day in range(len(level)):
        level[day] = start if day < first else omega
    later = level[first:]
    for lag in range(len(up)):
        signs, moves = shocks[first - 1 - lag :], sizes[first - 1 - lag :]
        if_down, if_up = down[lag], up[lag]
        for day in range(len(later)):
            later[day] += (if_down if signs[day] < 0 else if_up) * moves[day]
    latest, share = start, beta[0] if len(beta) else 0.0
    for day in range(len(later)):
        older = later[day]
        for lag in range(1, len(beta)):
            older += beta[lag] * level[first + day - 1 - lag]
        later[day] = latest = older + share * latest
    return level


@compiled
def egarch_volatility(
    shocks: Floats, start: float, constant: float, down: Floats, up: Floats, beta: Floats
) -> Floats:
    """`start` is a variance, and `constant` is omega less the alphas' share of √(2/π)."""
    first, days = max(len(up), len(beta)), len(shocks) + 1
    # The recursion is in −ln σ, whose exponential turns a shock into z without a division.
    logarithms, inverses = np.empty(days), np.empty(days)
    latest, inverse, share = -math.log(start) / 2, 0.0, beta[0] if len(beta) else 0.0
    for day in range(days):
        if day >= first:
            older = -constant / 2
            for lag in range(1, len(up)):
                shock = shocks[day - 1 - lag]
                older -= (
                    (-down[lag] if shock < 0 else up[lag]) * shock / 2 * inverses[day - 1 - lag]
                )
            for lag in range(1, len(beta)):
                older += beta[lag] * logarithms[day - 1 - lag]
            news = (down[0] * max(-shocks[day - 1], 0.0) + up[0] * max(shocks[day - 1], 0.0)) / 2
            latest = (older + share * latest) - news * inverse
        logarithms[day] = latest
        inverses[day] = inverse = exp(latest)
    for day in range(days):
        inverses[day] = 1 / inverses[day] if abs(logarithms[day]) < _OVERFLOW else math.nan
    return inverses
