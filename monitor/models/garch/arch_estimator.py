"""Maximum likelihood through arch. Importing this module takes seconds, so do it only to fit."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np
from arch import univariate

from monitor.arrays import Floats
from monitor.errors import FitError
from monitor.models.garch.arch_laws import JohnsonSUDistribution, SkewedGedDistribution
from monitor.models.garch.parameters import Params, Specification, lags, rescaled, typical_params

MAX_ITERATIONS = 300
# arch ignores a start that breaks a constraint by a rounding error, as an integrated fit may.
INWARD = 1 - 1e-5

_DISTRIBUTIONS: dict[str, Callable[[], univariate.Distribution]] = {
    "normal": univariate.Normal,
    "t": univariate.StudentsT,
    "skewt": univariate.SkewStudent,
    "sged": SkewedGedDistribution,
    "jsu": JohnsonSUDistribution,
}


class _BoundedMean(univariate.ARX):
    """Left unbounded, the mean can absorb one wild step of the optimiser and never return."""

    def bounds(self) -> list[tuple[float, float]]:
        return [(-1.0, 1.0)] * self.num_params


def estimates(
    spec: Specification, returns: Floats, start: Params | None
) -> Iterator[dict[str, float]]:
    """What arch finds from `start`, from its own starting values, and from typical ones."""
    typical = rescaled(spec, typical_params(spec), float(returns.std()), float(returns.mean()))
    for guess in (*([start] if start else []), None, typical):
        with suppress(FitError):
            yield estimate(spec, returns, guess)


def estimate(spec: Specification, returns: Floats, start: Params | None) -> dict[str, float]:
    """Estimate on percent `returns`, from `start` or else from arch's own starting values."""
    # arch's optimiser is reliable only near unit variance, and claims success elsewhere too.
    centre, scale = float(returns.mean()), float(returns.std())
    # arch spends the first `ar` values on lags. Padding with the mean lets every return count.
    sample = np.concatenate([np.zeros(spec.ar), (returns - centre) / scale])
    with warnings.catch_warnings(record=True), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        vector = None
        if start is not None:
            vector = _to_arch(spec, rescaled(spec, start, 1 / scale, -centre / scale))
        try:
            vector = _maximise(_arch_model(spec, sample), vector)
        except (ValueError, ArithmeticError) as error:
            raise FitError(f"the optimiser failed ({error})") from error
        return rescaled(spec, _from_arch(spec, vector), scale, centre)


def _arch_model(spec: Specification, sample: Floats) -> univariate.ARX:
    process: univariate.GARCH | univariate.EGARCH | univariate.APARCH
    if spec.variance == "egarch":
        process = univariate.EGARCH(spec.p, spec.p, spec.q)
    elif spec.variance == "aparch":
        process = univariate.APARCH(spec.p, spec.p, spec.q)
    else:
        process = univariate.GARCH(spec.p, spec.p if spec.variance == "gjr" else 0, spec.q)
    distribution = _DISTRIBUTIONS[spec.law]()
    return _BoundedMean(
        sample, lags=spec.ar, volatility=process, distribution=distribution, rescale=False
    )


def _maximise(model: univariate.ARX, vector: Floats | None) -> Floats:
    # SLSQP can give up close to a maximum; a restart from there drops its spoilt curvature.
    for _ in range(2):
        result = model.fit(
            disp="off",
            show_warning=False,
            starting_values=vector,
            options={"maxiter": MAX_ITERATIONS},
            backcast=1.0,  # the sample's variance, which is about where the filter starts
        )
        vector = np.asarray(result.params, dtype=np.float64)
        if result.convergence_flag == 0:
            return vector
    raise FitError("the optimiser did not converge")


def _to_arch(spec: Specification, params: Params) -> Floats:
    """arch has an intercept for mu, and (nu, lambda) for the skewed t's (xi, nu)."""
    values = {name: params[name] for name in spec.parameter_names}
    values["mu"] *= 1 - lags(params, "phi").sum()
    for name in values:
        if name.startswith(("alpha", "gamma", "beta")):
            values[name] *= INWARD
    vector = np.array(list(values.values()))
    if spec.law == "skewt":
        vector[-2:] = params["nu"], (params["xi"] ** 2 - 1) / (params["xi"] ** 2 + 1)
    return vector


def _from_arch(spec: Specification, vector: Floats) -> dict[str, float]:
    params = dict(zip(spec.parameter_names, vector, strict=True))
    params["mu"] /= 1 - lags(params, "phi").sum()
    if spec.law == "skewt":
        nu, skew = vector[-2:]
        params.update(xi=np.sqrt((1 + skew) / (1 - skew)), nu=nu)
    if spec.variance == "gjr":
        # The optimiser may leave alpha + gamma a hair below zero, and a variance with it.
        for name in params:
            if name.startswith("gamma"):
                params[name] = max(params[name], -params[name.replace("gamma", "alpha")])
    return {name: float(value) for name, value in params.items()}
