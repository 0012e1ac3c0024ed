"""RiskMetrics: σ²_t = λσ²_{t−1} + (1−λ)r²_{t−1}, with zero mean and normal errors."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri

from monitor.arrays import Floats
from monitor.compiled import compiled
from monitor.models.base import PERCENT, Fit, Forecasts, Model
from monitor.models.options import Options

RISKMETRICS_DECAY = 0.94
# A price that never moves would otherwise give a VaR of zero and an infinite likelihood.
_SMALLEST_VARIANCE = 1e-14


@dataclass(frozen=True)
class Ewma(Model):
    """Nothing is estimated but the starting variance, so this is every model's last resort."""

    decay: float = RISKMETRICS_DECAY

    @classmethod
    def from_options(cls, options: Options) -> Self:
        return cls(options.number("lambda", RISKMETRICS_DECAY, above=0, below=1))

    @property
    def min_returns(self) -> int:
        return 1

    def fit(self, returns: Floats, level: float, previous: Fit | None = None) -> Fit:
        start = float(np.mean(returns**2))
        variance = ewma_variance(returns, self.decay, start)[:-1]
        loglik = -0.5 * np.sum(np.log(2 * np.pi * PERCENT**2 * variance) + returns**2 / variance)
        return Fit({"lambda": self.decay}, len(returns), float(loglik), {"start": start})

    def forecast(self, fit: Fit, returns: Floats, first: int, level: float) -> Forecasts:
        variance = ewma_variance(returns, fit.params["lambda"], fit.state["start"])
        return normal_forecasts(np.sqrt(variance[first:]), level)


def normal_forecasts(volatility: Floats, level: float) -> Forecasts:
    quantile = ndtri(level)
    tail_mean = np.exp(-0.5 * quantile**2) / np.sqrt(2 * np.pi) / (1 - level)
    return Forecasts(quantile * volatility, tail_mean * volatility)


@compiled
def ewma_variance(returns: Floats, decay: float, start: float) -> Floats:
    """The variance of each day and of the day after the last."""
    variance = np.empty(len(returns) + 1)
    current = start
    for t in range(len(returns)):
        variance[t] = max(current, _SMALLEST_VARIANCE)
        current = decay * current + (1 - decay) * returns[t] ** 2
    variance[-1] = max(current, _SMALLEST_VARIANCE)
    return variance
