"""Each law's log density, its slope in z and its shape scores, for a whole sample at once.

The shapes are given in coordinates in which the likelihood is nearly quadratic: ln ξ, 1/ν, and
for Johnson's law tanh(g/d) and 1/d. A law with one shape uses the second row of scores.
"""

import math

from scipy.special import psi

from monitor.arrays import Floats
from monitor.compiled import compiled
from monitor.models.garch.kernels import (
    FIRST_SHAPE,
    LOG_DENSITY,
    SCRATCH,
    SECOND_SHAPE,
    SLOPE,
    Z,
)
from monitor.models.garch.vector_math import exp, log

# A value and its derivatives by the two coordinates.
Dual = tuple[float, float, float]

_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


@compiled
def normal(work: Floats) -> None:
    z, density, slope = work[Z], work[LOG_DENSITY], work[SLOPE]
    for t in range(len(z)):
        density[t] = -_LOG_ROOT_TWO_PI - z[t] * z[t] / 2
        slope[t] = -z[t]


def student(work: Floats, inverse_nu: float) -> None:
    skewed_student(work, 0.0, inverse_nu)


def skewed_student(work: Floats, log_xi: float, inverse_nu: float) -> None:
    nu = 1 / inverse_nu
    peak = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - math.log(math.pi * (nu - 2)) / 2
    by_nu = float(psi((nu + 1) / 2) - psi(nu / 2) - 1 / (nu - 2)) / 2
    size = 2 * math.exp(peak) * (nu - 2) / (nu - 1)
    size_by_nu = size * (by_nu + 1 / (nu - 2) - 1 / (nu - 1))
    skewing = _skewing(log_xi, peak, -nu * nu * by_nu, size, -nu * nu * size_by_nu)
    _skewed_student(work, math.exp(log_xi), nu, *skewing)


def skewed_ged(work: Floats, log_xi: float, inverse_nu: float) -> None:
    one, two, three = inverse_nu, 2 * inverse_nu, 3 * inverse_nu
    gamma_one, psi_one = math.lgamma(one), float(psi(one))
    log_scale = (gamma_one - math.lgamma(three)) / 2
    scale_slope = (psi_one - 3 * float(psi(three))) / 2
    peak = -math.log(two) - log_scale - gamma_one
    size = math.exp(log_scale + math.lgamma(two) - gamma_one)
    size_slope = size * (scale_slope + 2 * float(psi(two)) - psi_one)
    skewing = _skewing(log_xi, peak, -1 / one - scale_slope - psi_one, size, size_slope)
    _skewed_ged(work, math.exp(log_xi), 1 / one, log_scale, scale_slope, *skewing)


def johnson(work: Floats, tilt: float, inverse_d: float) -> None:
    angle, stretch = math.atanh(tilt), 1 / (1 - tilt * tilt)
    excess = math.expm1(inverse_d**2)
    w = 1 + excess
    mean = math.sqrt(w) * math.sinh(angle)
    spread = w * math.cosh(2 * angle) + 1
    deviation = math.sqrt(excess * spread / 2)
    by_tilt = stretch * w * math.sinh(2 * angle) / spread
    by_inverse = inverse_d * (w / excess + (spread - 1) / spread)
    _johnson(
        work,
        angle,
        stretch,
        1 / inverse_d,
        (mean, stretch * math.sqrt(w) * math.cosh(angle), inverse_d * mean),
        (deviation, deviation * by_tilt, deviation * by_inverse),
        (math.log(deviation / inverse_d) - _LOG_ROOT_TWO_PI, by_tilt, by_inverse - 1 / inverse_d),
    )


def _skewing(
    log_xi: float, peak: float, peak_slope: float, size: float, size_slope: float
) -> tuple[Dual, Dual, Dual]:
    """The mean and deviation of y, and the log density's constant.

    `peak` is the symmetric law's log density at zero, and `size` its E|X|.
    """
    gap, both = 2 * math.sinh(log_xi), 2 * math.cosh(log_xi)
    variance = 1 + (1 - size * size) * gap * gap
    deviation = math.sqrt(variance)
    by_xi = (1 - size * size) * gap * both / variance
    by_nu = -size * size_slope * gap * gap / variance
    return (
        (size * gap, size * both, size_slope * gap),
        (deviation, deviation * by_xi, deviation * by_nu),
        (peak + math.log(2 * deviation / both), by_xi - gap / both, by_nu + peak_slope),
    )


@compiled
def _skewed_student(
    work: Floats, xi: float, nu: float, mean: Dual, deviation: Dual, constant: Dual
) -> None:
    z, density, slope = work[Z], work[LOG_DENSITY], work[SLOPE]
    first, second = work[FIRST_SHAPE], work[SECOND_SHAPE]
    left, right, narrowing = xi * xi / (nu - 2), 1 / (xi * xi * (nu - 2)), 1 / (nu - 2)
    for t in range(len(z)):
        y = mean[0] + deviation[0] * z[t]
        weighted = y * (left if y < 0 else right)
        logarithm = log(1 + weighted * y)
        by_y = -(nu + 1) * weighted / (1 + weighted * y)
        by_nu = -(logarithm + by_y * y * narrowing) / 2
        first[t] = constant[1] + by_y * (mean[1] + deviation[1] * z[t] - abs(y))
        second[t] = constant[2] + by_y * (mean[2] + deviation[2] * z[t]) - nu * nu * by_nu
        density[t] = constant[0] - (nu + 1) / 2 * logarithm
        slope[t] = by_y * deviation[0]


@compiled
def _skewed_ged(
    work: Floats,
    xi: float,
    nu: float,
    log_scale: float,
    scale_slope: float,
    mean: Dual,
    deviation: Dual,
    constant: Dual,
) -> None:
    z, density, slope, logarithm = work[Z], work[LOG_DENSITY], work[SLOPE], work[SCRATCH]
    first, second, right = work[FIRST_SHAPE], work[SECOND_SHAPE], 1 / xi
    for t in range(len(z)):
        y = mean[0] + deviation[0] * z[t]
        logarithm[t] = log(abs(y) * (xi if y < 0 else right)) - log_scale
    for t in range(len(z)):
        y = mean[0] + deviation[0] * z[t]
        exponent = exp(nu * logarithm[t])
        by_y = -nu * exponent / y if y != 0 else 0.0
        own = nu * exponent * (nu * logarithm[t] + scale_slope)
        first[t] = constant[1] + by_y * (mean[1] + deviation[1] * z[t] - abs(y))
        second[t] = constant[2] + by_y * (mean[2] + deviation[2] * z[t]) + own
        density[t] = constant[0] - exponent
        slope[t] = by_y * deviation[0]


@compiled
def _johnson(
    work: Floats,
    angle: float,
    stretch: float,
    d: float,
    mean: Dual,
    deviation: Dual,
    constant: Dual,
) -> None:
    z, density, slope, score = work[Z], work[LOG_DENSITY], work[SLOPE], work[SCRATCH]
    first, second = work[FIRST_SHAPE], work[SECOND_SHAPE]
    for t in range(len(z)):
        y = mean[0] + deviation[0] * z[t]
        slope[t] = root = math.sqrt(1 + y * y)
        score[t] = d * (math.copysign(log(abs(y) + root), y) - angle)
    for t in range(len(z)):
        density[t] = constant[0] - log(slope[t]) - score[t] * score[t] / 2
    for t in range(len(z)):
        y, inverse = mean[0] + deviation[0] * z[t], 1 / slope[t]
        by_y = -(d * score[t] + y * inverse) * inverse
        first[t] = constant[1] + by_y * (mean[1] + deviation[1] * z[t]) + d * stretch * score[t]
        second[t] = constant[2] + by_y * (mean[2] + deviation[2] * z[t]) + d * score[t] * score[t]
        slope[t] = by_y * deviation[0]
