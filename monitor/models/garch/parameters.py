"""The names of a GARCH model's parameters, and what follows from their values alone."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.arrays import Floats
from monitor.models.laws.named import law_from, shape_names

Params = Mapping[str, float]


@dataclass(frozen=True)
class Specification:
    """Which model to estimate: an ARMA(`ar`, `ma`) mean, `p` lagged shocks, `q` variances."""

    variance: str
    law: str
    ar: int = 1
    p: int = 1
    q: int = 1
    ma: int = 0

    @cached_property
    def parameter_names(self) -> list[str]:
        return [
            "mu",
            *_lag_names("phi", self.ar),
            *_lag_names("theta", self.ma),
            "omega",
            *_lag_names("alpha", self.p),
            *_lag_names("gamma", 0 if self.variance == "garch" else self.p),
            *_lag_names("beta", self.q),
            *(["delta"] if self.variance == "aparch" else []),
            *shape_names(self.law),
        ]


def is_valid(spec: Specification, params: Params) -> bool:
    """Whether `params` are this model's, and sound enough to start an optimiser from."""
    return (
        params.keys() == set(spec.parameter_names)
        and all(map(math.isfinite, params.values()))
        and all(0 < params.get(name, 1.0) < 1e4 for name in ("xi", "nu", "d"))
        and 0 < params.get("delta", 2.0) < 10
        and 0 <= params.get("beta", 0.0) <= spec.q
    )


def lags(params: Params, stem: str) -> Floats:
    """The values of `stem`, `stem2`, `stem3` and so on, for as many as there are."""
    values: list[float] = []
    while (name := _lag_name(stem, len(values) + 1)) in params:
        values.append(params[name])
    return np.array(values, dtype=np.float64)


def news_weights(spec: Specification, params: Params) -> tuple[Floats, Floats]:
    """For each lag, the weights of a fall and of a rise: of ε², of |ε|^δ, or in EGARCH of |z|."""
    alpha = lags(params, "alpha")
    if spec.variance == "garch":
        return alpha, alpha
    gamma = lags(params, "gamma")
    if spec.variance == "gjr":
        return alpha + gamma, alpha
    if spec.variance == "egarch":
        return alpha - gamma, alpha + gamma
    return alpha * (1 + gamma) ** params["delta"], alpha * (1 - gamma) ** params["delta"]


def persistence(spec: Specification, params: Params) -> float:
    """The expected share of a variance shock that is left a day later; 1 is integrated."""
    carried = float(lags(params, "beta").sum())
    if spec.variance == "egarch":
        return carried
    down, up = (float(weights.sum()) for weights in news_weights(spec, params))
    if spec.variance == "garch" or down == up == 0:
        return carried + up
    below, above = law_from(spec.law, params).half_moments(params.get("delta", 2.0))
    if spec.variance == "gjr":
        return carried + up + (down - up) * below
    return carried + down * below + up * above if below < math.inf else math.inf


def rescaled(spec: Specification, params: Params, scale: float, shift: float) -> dict[str, float]:
    """The parameters of the same model for `scale * returns + shift`."""
    if spec.variance == "egarch":
        omega = params["omega"] + (1 - lags(params, "beta").sum()) * 2 * math.log(scale)
    else:
        omega = params["omega"] * scale ** params.get("delta", 2.0)
    return {**params, "mu": scale * params["mu"] + shift, "omega": float(omega)}


def typical_params(
    spec: Specification, alpha: float = 0.08, persistence: float = 0.98
) -> dict[str, float]:
    """A start for daily returns that have mean 0 and variance 1."""
    beta = persistence - alpha if spec.q else 0.0
    usual = {"omega": 1 - alpha - beta, "alpha": alpha, "beta": beta}
    if spec.variance == "egarch":
        usual = {"alpha": 2 * alpha, "beta": persistence if spec.q else 0.0}
    usual.update(delta=1.5, xi=1.0, d=1.8, nu=1.3 if spec.law == "sged" else 6.0)
    return {name: usual.get(name, 0.0) for name in spec.parameter_names}


def _lag_name(stem: str, lag: int) -> str:
    return stem if lag == 1 else f"{stem}{lag}"


def _lag_names(stem: str, count: int) -> list[str]:
    return [_lag_name(stem, lag) for lag in range(1, count + 1)]
