"""`python -m jobs.precompile` fills the cache of compiled code, so that no cycle waits for it."""

import numpy as np

from monitor.arrays import Floats
from monitor.models.catalogue import CATALOGUE, parse_model
from templates.environment import compile_templates

DAYS = 1000
LEVEL = 0.99
HORIZON = 10


def synthetic_returns() -> Floats:
    """Fat-tailed returns with clustered volatility, which every model can fit."""
    returns = np.random.default_rng(0).standard_t(6, DAYS) / np.sqrt(1.5)
    variance = 1.0
    for day in range(DAYS):
        returns[day] *= np.sqrt(variance)
        variance = 0.03 + 0.1 * returns[day] ** 2 + 0.87 * variance
    return np.asarray(returns / 100)


def run_every_model(returns: Floats) -> None:
    for name in CATALOGUE:
        model = parse_model(name)
        fit = model.fit(returns, LEVEL, model.fit(returns[:-1], LEVEL))
        model.forecast(fit, returns, len(returns), LEVEL)
        model.horizon(fit, returns, len(returns), LEVEL, HORIZON)


def precompile() -> None:
    plain = synthetic_returns()
    read_only = plain.copy()
    read_only.flags.writeable = False
    column = np.column_stack([plain, plain])[:, 0]
    # numba compiles a function once for each kind of array that it is given.
    for returns in (plain, read_only, column):
        run_every_model(returns)
    compile_templates()


if __name__ == "__main__":
    precompile()
