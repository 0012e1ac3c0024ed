"""The compiled recursions. Each maps n days to n + 1 figures, the last being tomorrow's.

A variance stays at `start` until all of its lags are inside the sample.
"""

import math

import numpy as np

from monitor.arrays import Floats
from monitor.compiled import compiled

MEAN_SIZE_OF_NORMAL = math.sqrt(2 / math.pi)


@compiled
def arma_mean(returns: Floats, mu: float, phi: Floats, theta: Floats) -> Floats:
    mean = np.empty(len(returns) + 1)
    for day in range(len(mean)):
        value = mu
        for lag in range(min(len(phi), day)):
            value += phi[lag] * (returns[day - 1 - lag] - mu)
        for lag in range(min(len(theta), day)):
            value += theta[lag] * (returns[day - 1 - lag] - mean[day - 1 - lag])
        mean[day] = value
    return mean


@compiled
def gjr_variance(
    shocks: Floats, start: float, omega: float, alpha: Floats, gamma: Floats, beta: Floats
) -> Floats:
    """With an empty `gamma` this is plain GARCH."""
    variance = np.full(len(shocks) + 1, start)
    for day in range(max(len(alpha), len(beta)), len(variance)):
        value = omega
        for lag in range(len(alpha)):
            shock = shocks[day - 1 - lag]
            weight = alpha[lag] + gamma[lag] if lag < len(gamma) and shock < 0 else alpha[lag]
            value += weight * shock * shock
        for lag in range(len(beta)):
            value += beta[lag] * variance[day - 1 - lag]
        variance[day] = value
    return variance


@compiled
def egarch_variance(
    shocks: Floats, start: float, omega: float, alpha: Floats, gamma: Floats, beta: Floats
) -> Floats:
    variance = np.full(len(shocks) + 1, start)
    logarithm = np.full(len(variance), math.log(start))
    for day in range(max(len(alpha), len(beta)), len(variance)):
        value = omega
        for lag in range(len(alpha)):
            z = shocks[day - 1 - lag] / math.sqrt(variance[day - 1 - lag])
            value += alpha[lag] * (abs(z) - MEAN_SIZE_OF_NORMAL) + gamma[lag] * z
        for lag in range(len(beta)):
            value += beta[lag] * logarithm[day - 1 - lag]
        logarithm[day] = value
        variance[day] = math.exp(value)
    return variance


@compiled
def aparch_variance(
    shocks: Floats,
    start: float,
    omega: float,
    alpha: Floats,
    gamma: Floats,
    beta: Floats,
    delta: float,
) -> Floats:
    variance = np.full(len(shocks) + 1, start)
    power = np.full(len(variance), start ** (delta / 2))
    for day in range(max(len(alpha), len(beta)), len(variance)):
        value = omega
        for lag in range(len(alpha)):
            shock = shocks[day - 1 - lag]
            value += alpha[lag] * (abs(shock) - gamma[lag] * shock) ** delta
        for lag in range(len(beta)):
            value += beta[lag] * power[day - 1 - lag]
        power[day] = value
        variance[day] = value ** (2 / delta)
    return variance
