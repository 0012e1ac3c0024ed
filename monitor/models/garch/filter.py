"""Conditional means, volatilities and the likelihood, from parameters and percent returns."""

from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats
from monitor.models.garch import recursions
from monitor.models.garch.parameters import Params, Specification, lags
from monitor.models.laws.base import Law


@dataclass(frozen=True)
class Filtered:
    """`mean` and `volatility` are one longer than `shocks`: they end with tomorrow's."""

    mean: Floats
    volatility: Floats
    shocks: Floats
    start_variance: float

    @property
    def residuals(self) -> Floats:
        """The shocks in units of their day's volatility."""
        return self.shocks / self.volatility[:-1]

    def log_likelihood(self, law: Law) -> float:
        return float(np.sum(law.log_density(self.residuals) - np.log(self.volatility[:-1])))


def run_filter(
    spec: Specification, params: Params, returns: Floats, start_variance: float | None = None
) -> Filtered:
    """Filter `returns`. Without `start_variance` they are the estimation sample, which sets it."""
    mean = recursions.arma_mean(
        returns, float(params["mu"]), lags(params, "phi"), lags(params, "theta")
    )
    shocks = returns - mean[:-1]
    delta = float(params.get("delta", 2.0))
    if start_variance is None:
        start_variance = float(np.mean(np.abs(shocks) ** delta) ** (2 / delta))
    alpha, gamma, beta = (lags(params, stem) for stem in ("alpha", "gamma", "beta"))
    arguments = (shocks, float(start_variance), float(params["omega"]), alpha, gamma, beta)
    if spec.variance == "aparch":
        variance = recursions.aparch_variance(*arguments, delta)
    elif spec.variance == "egarch":
        variance = recursions.egarch_variance(*arguments)
    else:
        variance = recursions.gjr_variance(*arguments)
    return Filtered(mean, np.sqrt(variance), shocks, start_variance)
