"""What a GARCH model does with shocks that have not happened. Everything is in percent.

Each variance is a recursion in one level h: σ², σ^δ or ln σ². A day's z adds its news to later
levels, outright in EGARCH and in proportion to that day's h in the others.
"""

import math

import numpy as np

from monitor.arrays import Floats
from monitor.compiled import compiled
from monitor.models.garch.filter import Filtered
from monitor.models.garch.parameters import Params, Specification, lags, news_weights
from monitor.models.garch.recursions import MEAN_SIZE_OF_NORMAL
from monitor.models.garch.vector_math import exp, log

# Paths are advanced this many at a time, so that their state stays in the processor's cache.
_BATCH = 256
_LOGARITHM = 0.0


def summed_paths(
    spec: Specification, params: Params, filtered: Filtered, first: int, shocks: Floats
) -> Floats:
    """Sums of returns along `shocks`, (days, paths), from each day of `filtered` from `first`."""
    phi, theta, beta = (lags(params, stem) for stem in ("phi", "theta", "beta"))
    depth = max(len(phi), len(theta), len(beta), spec.p)

    def since(values: Floats, before_sample: float) -> Floats:
        return np.concatenate([np.full(depth, before_sample), values])[first:]

    days = len(shocks)
    volatility = since(filtered.volatility, filtered.volatility[0])
    past_shocks = since(filtered.shocks, 0.0)
    deviations = since(filtered.mean[:-1] + filtered.shocks - params["mu"], 0.0)
    # The mean is linear, so a path's sum is its expectation plus a weighted sum of its shocks.
    response = _expected_deviations(np.ones(1), np.ones(1), 1, phi, theta, days - 1)[:, 0]
    weights = np.cumsum([1.0, *response])[::-1].copy()
    expected = _expected_deviations(deviations, past_shocks, depth, phi, theta, days)
    sums = np.empty((len(volatility) - depth, shocks.shape[1]))
    # A running sum keeps one order of addition, however many days are asked for.
    sums[:] = days * params["mu"] + expected.cumsum(axis=0)[-1][:, None]
    _add_shocks(
        sums,
        np.ascontiguousarray(shocks, dtype=np.float64),
        weights,
        _news(spec, params, shocks),
        _news(spec, params, past_shocks / volatility[:-1]),
        _level(spec, params, volatility),
        float(params["omega"]),
        beta,
        _power(spec, params),
    )
    return sums


def next_volatility(spec: Specification, params: Params, typical: float, shocks: Floats) -> Floats:
    """The volatility after each shock, when it and the size of older shocks were `typical`."""
    level = _level(spec, params, np.asarray(typical))
    older = _news(spec, params, np.array([-1.0, 1.0]))[1:].sum() / 2
    news = _news(spec, params, shocks / typical)[0] + older
    carried = params["omega"] + lags(params, "beta").sum() * level
    if spec.variance == "egarch":
        return np.asarray(np.exp((carried + news) / 2))
    return np.asarray((carried + news * level) ** (1 / _power(spec, params)))


def _power(spec: Specification, params: Params) -> float:
    return _LOGARITHM if spec.variance == "egarch" else float(params.get("delta", 2.0))


def _level(spec: Specification, params: Params, volatility: Floats) -> Floats:
    power = _power(spec, params)
    return 2 * np.log(volatility) if power == _LOGARITHM else volatility**power


def _news(spec: Specification, params: Params, z: Floats) -> Floats:
    """The news in `z`, with a new first axis for the lag at which it arrives."""
    down, up = news_weights(spec, params)
    power = _power(spec, params)
    floor = -lags(params, "alpha") * MEAN_SIZE_OF_NORMAL * (power == _LOGARITHM)
    flat = np.ascontiguousarray(z, dtype=np.float64).ravel()
    news = np.empty((spec.p, len(flat)))
    _fill_news(news, flat, down, up, floor, power)
    return news.reshape(spec.p, *np.shape(z))


@compiled
def _fill_news(
    news: Floats, z: Floats, down: Floats, up: Floats, floor: Floats, power: float
) -> None:
    for lag in range(len(news)):
        row, if_down, if_up, least = news[lag], down[lag], up[lag], floor[lag]
        if power == _LOGARITHM or power == 2:
            for i in range(len(z)):
                size = z[i] * z[i] if power == 2 else abs(z[i])
                row[i] = least + (if_down if z[i] < 0 else if_up) * size
        else:
            for i in range(len(z)):
                row[i] = (if_down if z[i] < 0 else if_up) * exp(power * log(abs(z[i])))


def _expected_deviations(
    deviations: Floats, shocks: Floats, depth: int, phi: Floats, theta: Floats, days: int
) -> Floats:
    """E[r − mu] for `days` days after each run of `depth` past days, shaped (days, runs)."""
    runs = len(deviations) - depth + 1
    path = [deviations[lag : lag + runs] for lag in range(depth)]
    for day in range(days):
        value = np.zeros(runs)
        for lag in range(min(len(phi), len(path))):
            value += phi[lag] * path[-1 - lag]
        for lag in range(day, min(len(theta), depth + day)):
            value += theta[lag] * shocks[depth + day - 1 - lag :][:runs]
        path.append(value)
    return np.array(path[depth:]).reshape(days, runs)


@compiled
def _add_shocks(
    sums: Floats,
    z: Floats,
    weights: Floats,
    news: Floats,
    past_news: Floats,
    past_levels: Floats,
    omega: float,
    beta: Floats,
    power: float,
) -> None:
    depth = len(past_levels) - len(sums)
    levels = np.empty((len(z), _BATCH))
    for begin in range(0, z.shape[1], _BATCH):
        size = min(_BATCH, z.shape[1] - begin)
        for origin in range(len(sums)):
            today, total = origin + depth, sums[origin][begin:]
            for day in range(len(z)):
                known = omega
                for lag in range(day, len(beta)):
                    known += beta[lag] * past_levels[today + day - 1 - lag]
                for lag in range(day, len(news)):
                    then = today + day - 1 - lag
                    known += past_news[lag, then] * (past_levels[then] if power else 1.0)
                level = levels[day]
                known = known if day else past_levels[today]
                for i in range(size):
                    level[i] = known
                for lag in range(min(day, len(beta))):
                    earlier, share = levels[day - 1 - lag], beta[lag]
                    for i in range(size):
                        level[i] += share * earlier[i]
                for lag in range(min(day, len(news))):
                    earlier, added = levels[day - 1 - lag], news[lag, day - 1 - lag][begin:]
                    for i in range(size):
                        level[i] += added[i] * (earlier[i] if power else 1.0)
                draws, weight = z[day][begin:], weights[day]
                if power == 2:
                    for i in range(size):
                        total[i] += weight * draws[i] * math.sqrt(level[i])
                elif power == _LOGARITHM:
                    for i in range(size):
                        total[i] += weight * draws[i] * exp(level[i] / 2)
                else:
                    for i in range(size):
                        total[i] += weight * draws[i] * exp(log(level[i]) * (1 / power))
