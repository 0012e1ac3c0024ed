"""Conditional means, volatilities and the likelihood, from parameters and percent returns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.arrays import Floats
from monitor.models.garch import recursions
from monitor.models.garch.parameters import Params, Specification, lags, news_weights
from monitor.models.laws.base import Law


@dataclass(frozen=True)
class Filtered:
    """`mean` and `volatility` are one longer than `shocks`: they end with tomorrow's."""

    mean: Floats
    volatility: Floats
    shocks: Floats
    start_variance: float

    @cached_property
    def residuals(self) -> Floats:
        """The shocks in units of their day's volatility."""
        return self.shocks / self.volatility[:-1]

    def log_likelihood(self, law: Law) -> float:
        return float((law.log_density(self.residuals) - np.log(self.volatility[:-1])).sum())


def run_filter(
    spec: Specification, params: Params, returns: Floats, start_variance: float | None = None
) -> Filtered:
    """Filter `returns`. Without `start_variance` they are the estimation sample, which sets it."""
    mean = recursions.arma_mean(
        returns, float(params["mu"]), lags(params, "phi"), lags(params, "theta")
    )
    shocks = returns - mean[:-1]
    delta = float(params.get("delta", 2.0))
    sizes = recursions.powers(shocks, delta)
    if start_variance is None:
        start_variance = float((sizes.sum() / len(sizes)) ** (2 / delta))
    omega, beta = float(params["omega"]), lags(params, "beta")
    down, up = news_weights(spec, params)
    if spec.variance == "egarch":
        constant = omega - float(lags(params, "alpha").sum()) * recursions.MEAN_SIZE_OF_NORMAL
        volatility = recursions.egarch_volatility(
            shocks, float(start_variance), constant, down, up, beta
        )
    else:
        start = float(np.float64(start_variance) ** (delta / 2))
        levels = recursions.power_levels(shocks, sizes, start, omega, down, up, beta)
        volatility = recursions.powers(levels, 1 / delta)
    return Filtered(mean, volatility, shocks, start_variance)
