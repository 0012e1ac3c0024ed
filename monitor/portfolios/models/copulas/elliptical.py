"""The Gaussian and Student's t copulas.

Up to `MOST_FOR_LIKELIHOOD` dimensions they are fitted by maximum likelihood. Beyond, or where the
correlation is singular and the likelihood has no maximum, a direct estimate of it stands in.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, ndtr, stdtrit

from monitor.arrays import Floats
from monitor.portfolios.models.copulas import correlation as correlations
from monitor.portfolios.models.copulas.base import LARGEST_SCORE, Copula, Estimate
from monitor.portfolios.models.simulation import Shocks

MOST_FOR_LIKELIHOOD = 20
_SINGULAR = 1e-6
_FEWEST_DEGREES, _MOST_DEGREES = 2.0, 200.0
_GROUP_SIZE, _MOST_GROUPS = 10, 10
_GROUP_RIDGE = 1e-3
_DRAWS_AT_ONCE = 2048
_SCORE_GRID = np.linspace(-LARGEST_SCORE, LARGEST_SCORE, 501)


@dataclass(frozen=True)
class Elliptical(Copula):
    is_student: bool

    def estimate(self, scores: Floats) -> Estimate:
        is_known = scores.any(axis=0)
        matrix = np.eye(scores.shape[1])
        scores = scores[:, is_known]
        known, nu, loglik = correlations.of_columns(scores), None, None
        if len(known) < 2:
            method = "none"
        elif len(known) <= MOST_FOR_LIKELIHOOD and np.linalg.eigvalsh(known)[0] > _SINGULAR:
            method = "maximum likelihood"
            known, nu, loglik = self._most_likely(scores, known)
        elif self.is_student:
            method = "Kendall's tau, with nu profiled"
            known = correlations.from_kendall(scores)
            nu = _degrees_from_groups(scores, known)
        else:
            method = "normal scores"
        matrix[np.ix_(is_known, is_known)] = known
        params: dict[str, str | float] = {"method": method}
        if nu is not None:
            params["nu"] = nu
        entries = correlations.packed(matrix)
        if entries:
            params["mean_correlation"] = float(np.mean(entries))
        return Estimate(params, {"correlation": entries}, loglik)

    def following(self, estimate: Estimate, scores: Floats) -> Estimate:
        entries = correlations.packed(correlations.of_columns(scores))
        return estimate._replace(state={"correlation": entries})

    def draw(
        self, estimate: Estimate, dimension: int, count: int, random: np.random.Generator
    ) -> Shocks:
        matrix = correlations.unpacked(estimate.state["correlation"], dimension)
        root = correlations.square_root(matrix).astype(np.float32)
        draws = np.empty((dimension, count), np.float32)
        for start in range(0, count, _DRAWS_AT_ONCE):
            block = draws[:, start : start + _DRAWS_AT_ONCE]
            block[:] = root @ random.standard_normal(block.shape, np.float32)
        if (nu := estimate.params.get("nu")) is not None:
            draws /= np.sqrt(random.chisquare(nu, count)).astype(np.float32)
        return draws

    def _most_likely(self, scores: Floats, start: Floats) -> tuple[Floats, float | None, float]:
        if not self.is_student:
            matrix, loglik = _best_correlation(scores, start, None)
            return matrix, None, loglik
        nu = _best_degrees(lambda nu: _best_correlation(_t_scores(scores, nu), start, nu)[1])
        matrix, loglik = _best_correlation(_t_scores(scores, nu), start, nu)
        return matrix, nu, loglik


def log_density(x: Floats, matrix: Floats, nu: float | None) -> Floats:
    """At each row of quantiles `x` of the standard t, or of the normal if `nu` is None."""
    factor = np.asarray(np.linalg.cholesky(matrix))
    return _joint(x, factor, nu)[0] - _margins(x, nu)


def _joint(x: Floats, factor: Floats, nu: float | None) -> tuple[Floats, Floats]:
    """The joint log density of each row, and the gradient of their sum in Cholesky's `factor`."""
    days, dimension = x.shape
    inverse = np.linalg.inv(factor)
    white = x @ inverse.T
    distance = np.einsum("td,td->t", white, white)
    if nu is None:
        kernel, weighted = -distance / 2, white
    else:
        kernel = gammaln((nu + dimension) / 2) - gammaln(nu / 2)
        kernel = kernel - (nu + dimension) / 2 * np.log1p(distance / nu)
        weighted = white * ((nu + dimension) / (nu + distance))[:, None]
    gradient = inverse.T @ (weighted.T @ white - days * np.eye(dimension))
    return kernel - np.log(np.diag(factor)).sum(), gradient


def _margins(x: Floats, nu: float | None) -> Floats:
    """The margins' log densities, without the powers of π that cancel against the joint one."""
    if nu is None:
        return np.asarray(-(x**2).sum(axis=1) / 2)
    each = gammaln((nu + 1) / 2) - gammaln(nu / 2) - (nu + 1) / 2 * np.log1p(x**2 / nu)
    return np.asarray(each.sum(axis=1))


def _best_correlation(x: Floats, start: Floats, nu: float | None) -> tuple[Floats, float]:
    """Search over triangles with a unit diagonal, whose rows are scaled to length one."""
    from scipy.optimize import minimize

    below = np.tril_indices(len(start), -1)

    def factor_of(free: Floats) -> Floats:
        triangle = np.eye(len(start))
        triangle[below] = free
        factor: Floats = triangle / np.linalg.norm(triangle, axis=1, keepdims=True)
        return factor

    def cost(free: Floats) -> tuple[float, Floats]:
        factor = factor_of(free)
        densities, gradient = _joint(x, factor, nu)
        gradient -= factor * np.sum(gradient * factor, axis=1, keepdims=True)
        return -densities.mean(), -(gradient * np.diag(factor)[:, None])[below] / len(x)

    first = np.linalg.cholesky(start)
    best = minimize(cost, (first / np.diag(first)[:, None])[below], jac=True, method="L-BFGS-B")
    factor = factor_of(best.x)
    return factor @ factor.T, float(-best.fun * len(x) - _margins(x, nu).sum())


def _degrees_from_groups(scores: Floats, matrix: Floats) -> float:
    """Every subset of a t copula has the same ν, so small groups estimate it in any dimension."""
    size = max(2, min(_GROUP_SIZE, len(scores) // _GROUP_SIZE))
    count = -(-len(matrix) // size)
    groups = [np.arange(first, len(matrix), count) for first in range(min(count, _MOST_GROUPS))]
    regular = (1 - _GROUP_RIDGE) * matrix + _GROUP_RIDGE * np.eye(len(matrix))
    parts = [(scores[:, group], regular[np.ix_(group, group)]) for group in groups]
    return _best_degrees(
        lambda nu: sum(log_density(_t_scores(own, nu), block, nu).sum() for own, block in parts)
    )


def _best_degrees(loglik: Callable[[float], float]) -> float:
    from scipy.optimize import minimize_scalar

    best = minimize_scalar(
        lambda inverse: -loglik(1 / inverse),
        bounds=(1 / _MOST_DEGREES, 1 / _FEWEST_DEGREES),
        method="bounded",
        options={"xatol": 2e-4},
    )
    return float(1 / best.x)


def _t_scores(scores: Floats, nu: float) -> Floats:
    """The t quantiles at the same probabilities, from a table: each exact one is slow."""
    table = np.arcsinh(stdtrit(nu, ndtr(_SCORE_GRID)))
    return np.asarray(np.sinh(np.interp(scores, _SCORE_GRID, table)))
