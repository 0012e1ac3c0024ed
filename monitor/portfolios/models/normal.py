"""Jointly normal returns: `delta-normal` in closed form, and `monte-carlo` by simulation."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri

from monitor.arrays import Floats
from monitor.models.base import Fit
from monitor.models.options import Options
from monitor.portfolios.models.base import Risk
from monitor.portfolios.models.covariance import Covariance, normal_risk, volatilities
from monitor.portfolios.models.joint import JointModel
from monitor.portfolios.models.simulation import (
    Draws,
    Shocks,
    even_probabilities,
    loss_alone,
    simulated_risk,
)


@dataclass(frozen=True)
class _JointlyNormal(JointModel):
    covariance: Covariance

    @property
    def forgets_quickly(self) -> bool:
        return self.covariance.decay < 1

    def sample_bounds(self, window: int | None) -> tuple[int, int | None]:
        return self.covariance.min_returns, self.covariance.window


@dataclass(frozen=True)
class DeltaNormal(_JointlyNormal):
    @classmethod
    def from_options(cls, options: Options) -> Self:
        return cls(Covariance.from_options(options))

    def check_level(self, level: float, observations: int | None) -> None:
        """A normal law has every quantile."""

    def fit(self, returns: Floats, level: float, previous: Fit | None) -> Fit:
        return Fit(self.covariance.params, len(returns))

    def risks(
        self, fit: Fit, returns: Floats, exposures: Floats, first: int, level: float
    ) -> Iterator[Risk]:
        for known, exposure in enumerate(exposures, first):
            yield normal_risk(self.covariance.root(returns[:known]), exposure, level)


@dataclass(frozen=True)
class MonteCarlo(_JointlyNormal):
    draws: Draws

    @classmethod
    def from_options(cls, options: Options) -> Self:
        return cls(Covariance.from_options(options), Draws.from_options(options))

    def check_level(self, level: float, observations: int | None) -> None:
        self.draws.check_level(level)

    def fit(self, returns: Floats, level: float, previous: Fit | None) -> Fit:
        return Fit(self.covariance.params | self.draws.params(returns.shape[1]), len(returns))

    def risks(
        self, fit: Fit, returns: Floats, exposures: Floats, first: int, level: float
    ) -> Iterator[Risk]:
        holdings = returns.shape[1]
        normals = _normals(fit, min(holdings, self.covariance.window))
        scenarios = np.empty((holdings, normals.shape[1]), np.float32)
        zeros, ones = np.zeros(holdings), np.ones(holdings)
        for known, exposure in enumerate(exposures, first):
            root = self.covariance.root(returns[:known])
            closed_form = normal_risk(root, exposure, level)
            extreme = ndtri(level) * volatilities(root)
            standalone = loss_alone(exposure, -extreme, extreme)
            if closed_form.es == 0:
                yield closed_form._replace(standalone=standalone, error=0.0)
                continue
            factor = _triangular_factor(root).astype(np.float32)
            np.matmul(factor.T, normals[: len(factor)], out=scenarios)
            yield simulated_risk(scenarios, zeros, ones, exposure, level, standalone)


def _normals(fit: Fit, rows: int) -> Shocks:
    """A Latin hypercube: each row is the same even spread of normal quantiles, shuffled."""
    spread = ndtri(even_probabilities(fit.params["draws"])).astype(np.float32)
    normals = np.tile(spread, (rows, 1))
    np.random.default_rng(fit.params["seed"]).permuted(normals, axis=1, out=normals)
    return normals


def _triangular_factor(root: Floats) -> Floats:
    """Cholesky's factor of Σ, by a route that a singular Σ survives."""
    factor = np.asarray(np.linalg.qr(root, mode="r"))
    # Signs that flipped from day to day would pass for a change in risk.
    signed: Floats = factor * np.where(np.diag(factor) < 0, -1.0, 1.0)[:, None]
    return signed
