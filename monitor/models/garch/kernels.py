"""The compiled parts of the likelihood that follow the days: shocks, variances and scores.

Every variance is a recursion in one level h (σ², σ^δ or ln σ²), whose derivatives obey

    dh[t] = work[CARRY, t] · dh[t − 1] + direct[:, t].

A variance kernel fills in those two, so that `gradient` and `information` serve them all.
Logs and powers have loops of their own, outside the recursions, where they vectorise.
"""

import math

from monitor.arrays import Floats
from monitor.compiled import compiled
from monitor.models.garch.recursions import MEAN_SIZE_OF_NORMAL
from monitor.models.garch.vector_math import dot, exp, log

# The rows of the work array, which has a column for each day.
(
    ONES,
    SHOCK,
    LEVEL,
    LOG_VOLATILITY,
    PRECISION,  # 1 / σ
    Z,
    CARRY,
    RESPONSE,  # d ln σ / dh
    LOG_DENSITY,
    SLOPE,  # d ln f / dz
    FIRST_SHAPE,  # the scores of the law's two coordinates
    SECOND_SHAPE,
    SCRATCH,
    MORE_SCRATCH,
) = range(ROWS := 14)


@compiled
def arma_shocks(returns: Floats, x: Floats, ar: int, work: Floats, by_mean: Floats) -> None:
    """Fill in the shocks, and in `by_mean` their derivatives by mu, the phis and the thetas."""
    days, mu, shocks, by_mu = len(returns), x[0], work[SHOCK], by_mean[0]
    for t in range(days):
        shocks[t] = returns[t] - mu
        by_mu[t] = -1.0
    for lag in range(1, ar + 1):
        phi, later, later_by_mu, by_phi = x[lag], shocks[lag:], by_mu[lag:], by_mean[lag][lag:]
        for t in range(days - lag):
            by_phi[t] = mu - returns[t]
            later[t] += phi * by_phi[t]
            later_by_mu[t] += phi
    ma = len(by_mean) - 1 - ar
    if ma == 0:
        return
    for t in range(days):
        for lag in range(1, ma + 1):
            by_mean[ar + lag, t] = -shocks[t - lag] if lag <= t else 0.0
        for lag in range(1, min(ma, t) + 1):
            shocks[t] -= x[ar + lag] * shocks[t - lag]
            for row in range(len(by_mean)):
                by_mean[row, t] -= x[ar + lag] * by_mean[row, t - lag]


@compiled
def power_variance(x: Floats, cap: float, work: Floats, by_mean: Floats, direct: Floats) -> None:
    """GARCH, GJR and APARCH: h = ω + (`up` or `down`)·|ε|^δ + βh.

    After the mean's coordinates come ω, up, [down], b and [δ], with β = b(1 − cap·(up + down)/2).
    """
    first, days = len(by_mean), work.shape[1]
    asymmetric, powered = len(direct) - first > 3, len(direct) - first > 4
    last = first + 2 + asymmetric
    omega, up, down, share = x[first], x[first + 1], x[last - 1], x[last]
    delta = x[last + 1] if powered else 2.0
    room = 1 - cap * (up + down) / 2
    beta, crowding = share * room, share * cap / 2
    shocks, level, size, by_shock = work[SHOCK], work[LEVEL], work[SCRATCH], work[MORE_SCRATCH]
    log_volatility, precision = work[LOG_VOLATILITY], work[PRECISION]

    if powered:
        by_delta = work[Z]
        for t in range(days):
            by_delta[t] = log(abs(shocks[t]))
        for t in range(days):
            size[t] = exp(delta * by_delta[t])
        for t in range(days):
            by_delta[t] *= size[t]
            by_shock[t] = delta * size[t] / shocks[t] if shocks[t] != 0 else 0.0
        row = direct[last + 1]
        row[0] = dot(by_delta, work[ONES]) / days
        for t in range(days - 1):
            row[t + 1] = (down if shocks[t] < 0 else up) * by_delta[t]
    else:
        for t in range(days):
            size[t] = shocks[t] * shocks[t]
            by_shock[t] = 2 * shocks[t]
    for j in range(first):
        row, moved = direct[j], by_mean[j]
        row[0] = dot(by_shock, moved) / days
        for t in range(days - 1):
            row[t + 1] = (down if shocks[t] < 0 else up) * by_shock[t] * moved[t]

    news = by_shock
    for t in range(days):
        news[t] = omega + (down if shocks[t] < 0 else up) * size[t]
    current = dot(size, work[ONES]) / days
    # Two days a step halve the chain of operations that wait for each other.
    for pair in range(days // 2):
        t = 2 * pair
        level[t] = current
        level[t + 1] = beta * current + news[t]
        current = beta * beta * current + (beta * news[t] + news[t + 1])
    if days % 2:
        level[days - 1] = current

    by_omega, by_share, carry = direct[first][1:], direct[last][1:], work[CARRY]
    for t in range(days - 1):
        by_omega[t] = 1.0
        by_share[t] = room * level[t]
        carry[t + 1] = beta
    by_up, by_down = direct[first + 1][1:], direct[last - 1][1:]
    if asymmetric:
        for t in range(days - 1):
            by_up[t] = (0.0 if shocks[t] < 0 else size[t]) - crowding * level[t]
            by_down[t] = (size[t] if shocks[t] < 0 else 0.0) - crowding * level[t]
    else:
        for t in range(days - 1):
            by_up[t] = size[t] - 2 * crowding * level[t]

    z, response, root = work[Z], work[RESPONSE], 1 / delta
    for t in range(days):
        log_volatility[t] = root * log(level[t]) if level[t] > 0 else math.nan
    if powered:
        for t in range(days):
            precision[t] = exp(-log_volatility[t])
            response[t] = root / level[t]
    else:
        for t in range(days):
            response[t] = 0.5 / level[t]
            precision[t] = math.sqrt(2 * response[t])
    for t in range(days):
        z[t] = shocks[t] * precision[t]


@compiled
def exponential_variance(x: Floats, work: Floats, by_mean: Floats, direct: Floats) -> None:
    """EGARCH. After the mean's coordinates come ω, α, γ and β."""
    first, days = len(by_mean), work.shape[1]
    omega, alpha, gamma, beta = x[first], x[first + 1], x[first + 2], x[first + 3]
    shocks, log_volatility, precision = work[SHOCK], work[LOG_VOLATILITY], work[PRECISION]
    squares = dot(shocks, shocks)
    constant = (alpha * MEAN_SIZE_OF_NORMAL - omega) / 2
    current = -log(squares / days) / 2
    for t in range(days):
        log_volatility[t] = -current
        precision[t] = inverse = exp(current)
        news = (alpha * abs(shocks[t]) + gamma * shocks[t]) / 2
        current = (constant + beta * current) - news * inverse

    z, response, carry, by_shock = work[Z], work[RESPONSE], work[CARRY][1:], work[SCRATCH]
    for t in range(days):
        z[t] = shocks[t] * precision[t]
        response[t] = 0.5
    for t in range(days - 1):
        by_z = gamma - alpha if z[t] < 0 else gamma + alpha
        by_shock[t] = by_z * precision[t]
        carry[t] = beta - by_z * z[t] / 2
    by_omega, by_alpha = direct[first][1:], direct[first + 1][1:]
    for t in range(days - 1):
        by_omega[t] = 1.0
        by_alpha[t] = abs(z[t]) - MEAN_SIZE_OF_NORMAL
    by_gamma, by_beta = direct[first + 2][1:], direct[first + 3][1:]
    for t in range(days - 1):
        by_gamma[t] = z[t]
        by_beta[t] = 2 * log_volatility[t]
    for j in range(first):
        row, moved = direct[j], by_mean[j]
        row[0] = 2 * dot(shocks, moved) / squares
        for t in range(days - 1):
            row[t + 1] = by_shock[t] * moved[t]


@compiled
def gradient(
    delta: float, shapes: int, work: Floats, by_mean: Floats, direct: Floats, out: Floats
) -> float:
    """Return the log-likelihood and fill in its gradient, by one pass backwards over the days.

    `delta` is APARCH's, which also acts on σ = h^(1/δ) outright, and 0 for the others.
    """
    days, ones, carry = work.shape[1], work[ONES], work[CARRY]
    z, slope, precision, response = work[Z], work[SLOPE], work[PRECISION], work[RESPONSE]
    by_level, by_shock = work[SCRATCH], work[MORE_SCRATCH]
    for t in range(days):
        by_level[t] = -1 - z[t] * slope[t]
        by_shock[t] = slope[t] * precision[t]
    by_delta = -dot(by_level, work[LOG_VOLATILITY]) / delta if delta else 0.0
    for t in range(days):
        by_level[t] *= response[t]
    total = by_level[days - 1]
    for pair in range((days - 1) // 2):
        t = days - 2 - 2 * pair
        own, near, far = by_level[t], carry[t + 1], carry[t]
        by_level[t] = own + near * total
        by_level[t - 1] = total = (by_level[t - 1] + far * own) + (far * near) * total
    if days % 2 == 0:
        by_level[0] += carry[1] * total

    for j in range(len(direct)):
        out[j] = dot(by_level, direct[j])
    for j in range(len(by_mean)):
        out[j] += dot(by_shock, by_mean[j])
    out[len(direct) - 1] += by_delta
    for j in range(shapes):
        out[len(direct) + j] = dot(work[SECOND_SHAPE + 1 - shapes + j], ones)
    return dot(work[LOG_DENSITY], ones) - dot(work[LOG_VOLATILITY], ones)


@compiled
def information(
    delta: float, shapes: int, work: Floats, by_mean: Floats, direct: Floats, out: Floats
) -> None:
    """Fill in the outer product of the daily scores. This uses `direct` up.

    With no shape the law is normal, and the expected product is used: fat tails would inflate
    the observed one far beyond the likelihood's curvature.
    """
    days, carry, count = work.shape[1], work[CARRY], len(direct)
    z, slope, precision, response = work[Z], work[SLOPE], work[PRECISION], work[RESPONSE]
    for j in range(0, count, 2):
        row, next_row = direct[j], direct[min(j + 1, count - 1)]
        one, other = row[0], next_row[0]
        for t in range(1, days):
            one, other = carry[t] * one + row[t], carry[t] * other + next_row[t]
            row[t], next_row[t] = one, other
    by_log, by_shock, log_volatility = work[SCRATCH], work[MORE_SCRATCH], work[LOG_VOLATILITY]
    for t in range(days):
        by_log[t] = -1 - z[t] * slope[t] if shapes else math.sqrt(2.0)
        by_shock[t] = precision[t] * (slope[t] if shapes else 1.0 - 2.0 * (t & 1))
    for j in range(count):
        row = direct[j]
        for t in range(days):
            row[t] *= by_log[t] * response[t]
        if j < len(by_mean):
            moved = by_mean[j]
            for t in range(days):
                row[t] += by_shock[t] * moved[t]
    if delta:
        row, root = direct[count - 1], 1 / delta
        for t in range(days):
            row[t] -= by_log[t] * log_volatility[t] * root
    offset = SECOND_SHAPE + 1 - shapes - count
    for i in range(len(out)):
        left = direct[i] if i < count else work[offset + i]
        for j in range(i + 1):
            out[i, j] = out[j, i] = dot(left, direct[j] if j < count else work[offset + j])


@compiled
def clustering(work: Floats) -> float:
    days, z, squares, logs = len(work[Z]), work[Z], work[SCRATCH], work[LOG_VOLATILITY]
    for t in range(days):
        squares[t] = z[t] * z[t] - 1
    total = dot(logs, work[ONES])
    return (dot(logs, logs) - total * total / days) / (dot(squares, squares) / days)
