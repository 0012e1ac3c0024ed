"""Clayton's and Gumbel's copulas: one parameter θ for every pair, in any dimension."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import logsumexp

from monitor.arrays import Floats
from monitor.portfolios.models.copulas import correlation as correlations
from monitor.portfolios.models.copulas.base import Copula, Estimate, uniforms
from monitor.portfolios.models.simulation import Shocks

# The search runs over Kendall's τ, which has the same range in both families.
_WEAKEST, _STRONGEST = 1e-6, 0.999
_INDEPENDENT = 1e-4


class Archimedean(Copula):
    name: ClassVar[str]

    @abstractmethod
    def theta(self, tau: float) -> float: ...

    @abstractmethod
    def log_density(self, u: Floats, theta: float) -> Floats:
        """For each row of `u`."""

    @abstractmethod
    def log_frailty(self, theta: float, count: int, random: np.random.Generator) -> Floats:
        """ln V, for the V whose Laplace transform generates the copula."""

    def estimate(self, scores: Floats) -> Estimate:
        from scipy.optimize import minimize_scalar

        u = uniforms(scores[:, scores.any(axis=0)])
        if u.shape[1] < 2:
            return Estimate({"theta": self.theta(_WEAKEST), "tau": _WEAKEST}, {})
        best = minimize_scalar(
            lambda tau: -self.log_density(u, self.theta(tau)).sum(),
            bounds=(_WEAKEST, _STRONGEST),
            method="bounded",
            options={"xatol": 1e-6},
        )
        tau, note = float(best.x), None
        if tau < _INDEPENDENT:
            note = (
                f"A {self.name} copula has no negative dependence, so it takes these holdings as "
                "independent. Prefer copula-t."
            )
        return Estimate({"theta": self.theta(tau), "tau": tau}, {}, -float(best.fun), note)

    def following(self, estimate: Estimate, scores: Floats) -> Estimate:
        """τ is the pairs' mean of 2 asin(ρ) / π."""
        pairs = correlations.packed(correlations.of_columns(scores[:, scores.any(axis=0)]))
        tau = 2 / np.pi * np.mean(np.arcsin(np.clip(pairs or [0], -1, 1)))
        return Estimate({"theta": self.theta(float(np.clip(tau, _WEAKEST, _STRONGEST)))}, {})

    def draw(
        self, estimate: Estimate, dimension: int, count: int, random: np.random.Generator
    ) -> Shocks:
        # Marshall and Olkin: u = ψ(E / V) for exponential E, and ψ falls.
        shared = self.log_frailty(estimate.params["theta"], count, random)
        shared -= np.median(shared)
        draws = np.empty((dimension, count), np.float32)
        for row in draws:
            row[:] = shared - np.log(random.standard_exponential(count))
        return draws


@dataclass(frozen=True)
class Clayton(Archimedean):
    """ψ(t) = (1 + t)^(−1/θ), with dependence in the lower tail."""

    name = "Clayton"

    def theta(self, tau: float) -> float:
        return 2 * tau / (1 - tau)

    def log_density(self, u: Floats, theta: float) -> Floats:
        logs, dimension = np.log(u), u.shape[1]
        total = logsumexp(-theta * logs, axis=1)
        total += np.log1p((1 - dimension) * np.exp(-total))
        constant = np.log1p(theta * np.arange(dimension)).sum()
        return np.asarray(
            constant - (1 + theta) * logs.sum(axis=1) - (dimension + 1 / theta) * total
        )

    def log_frailty(self, theta: float, count: int, random: np.random.Generator) -> Floats:
        # A gamma of small shape underflows. G(a) = G(a + 1) U^(1/a) keeps it in logs.
        larger = np.log(random.standard_gamma(1 / theta + 1, count))
        return larger - theta * random.standard_exponential(count)


@dataclass(frozen=True)
class Gumbel(Archimedean):
    """ψ(t) = exp(−t^(1/θ)), with dependence in the upper tail."""

    name = "Gumbel"

    def theta(self, tau: float) -> float:
        return 1 / (1 - tau)

    def log_density(self, u: Floats, theta: float) -> Floats:
        minus_logs, dimension = -np.log(u), u.shape[1]
        log_logs = np.log(minus_logs)
        log_t = logsumexp(theta * log_logs, axis=1)
        powers = np.outer(log_t / theta, np.arange(1, dimension + 1))
        polynomial = logsumexp(powers + _log_coefficients(dimension, 1 / theta), axis=1)
        derivative = polynomial - np.exp(log_t / theta) - dimension * log_t
        slopes = np.log(theta) + (theta - 1) * log_logs + minus_logs
        return np.asarray(derivative + slopes.sum(axis=1))

    def log_frailty(self, theta: float, count: int, random: np.random.Generator) -> Floats:
        # Kanter's representation of the positive stable law of index 1/θ.
        angle, index = np.pi * (1 - random.random(count)), 1 / theta
        rest = np.log(np.sin((1 - index) * angle) / random.standard_exponential(count))
        return np.log(np.sin(index * angle)) - theta * np.log(np.sin(angle)) + (theta - 1) * rest


@dataclass(frozen=True)
class SurvivalGumbel(Gumbel):
    """Gumbel's copula of 1 − u, with dependence in the lower tail."""

    def log_density(self, u: Floats, theta: float) -> Floats:
        return super().log_density(1 - u, theta)

    def draw(
        self, estimate: Estimate, dimension: int, count: int, random: np.random.Generator
    ) -> Shocks:
        draws = super().draw(estimate, dimension, count, random)
        return np.negative(draws, out=draws)


def _log_coefficients(order: int, index: float) -> Floats:
    """ln cₖ for k from 1, where |ψ⁽ⁿ⁾(t)| = ψ(t) t⁻ⁿ Σ cₖ t^(ak), n is `order` and a `index`.

    One more derivative gives cₖ ← a cₖ₋₁ + (n − ak) cₖ. No term is negative, so nothing cancels,
    as it does in the closed form with Stirling numbers.
    """
    logs = np.full(order + 1, -np.inf)
    logs[1] = np.log(index)
    with np.errstate(divide="ignore"):
        for n in range(1, order):
            kept = logs[1 : n + 1] + np.log(n - index * np.arange(1, n + 1))
            logs[1 : n + 2] = np.logaddexp(logs[: n + 1] + np.log(index), np.append(kept, -np.inf))
    return logs[1:]
