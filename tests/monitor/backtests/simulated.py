"""Years of GARCH returns whose true VaR and ES are known."""

from functools import cache

import numpy as np
from scipy import stats

DAYS, LEVEL = 250, 0.99


@cache
def garch_years(count, days=DAYS, nu=6, reaction=0.08, memory=0.9):
    """Returns, true VaR and true ES, with a row for each sample."""
    scale = np.sqrt((nu - 2) / nu)
    z = np.random.default_rng(7).standard_t(nu, (days, count)) * scale
    sigma = np.ones((days, count))
    for t in range(1, days):
        carried = (reaction * z[t - 1] ** 2 + memory) * sigma[t - 1] ** 2
        sigma[t] = np.sqrt(1 - reaction - memory + carried)
    q = stats.t.ppf(LEVEL, nu)
    beyond = stats.t.pdf(q, nu) * (nu + q**2) / (nu - 1) / (1 - LEVEL)
    return (sigma * z).T, sigma.T * scale * q, sigma.T * scale * beyond


def rejections(results):
    """The share of samples rejected at 5%. One with too few hits is not."""
    return np.mean([result is not None and result.p <= 0.05 for result in results])


def hits_on(*days, length=DAYS):
    return np.isin(np.arange(length), days)
