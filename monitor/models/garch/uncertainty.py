"""Standard errors and long-run figures of a GARCH fit, for any order and either engine."""

import math
from functools import cache

import numpy as np

from monitor.arrays import Floats
from monitor.models.base import PERCENT, Description
from monitor.models.garch.filter import run_filter
from monitor.models.garch.parameters import Params, Specification, lags, news_weights, persistence
from monitor.models.garch.recursions import MEAN_SIZE_OF_NORMAL
from monitor.models.laws.base import Law
from monitor.models.laws.named import law_from, shape_names
from monitor.models.standard_errors import likelihood_description

# Derivatives take steps of a thousandth of these, in units of a parameter's standard error with
# the others held. The mean's step is wide, since |ε| has a corner wherever a shock is zero and
# only the curvature across many of them matters.
_SCALE, _MEAN_SCALE = 20.0, 500.0
_NEAR = 1e-5
_SHAPE_LIMITS = {"delta": (0.05, 4.0), "xi": (0.1, 10.0), "d": (0.5, 50.0), "g": (-20.0, 20.0)}


def describe(spec: Specification, params: Params, returns: Floats) -> Description:
    """`returns` is the fit's own sample, in percent."""
    held = _on_bounds(spec, params, float(returns.std()))
    notes = [f"No standard error for {', '.join(held)}: on a bound."] if held else []
    free = [name for name in params if name not in held]
    found = _standard_errors(spec, params, free, returns)
    plain, robust = found.standard_errors, found.robust_errors
    notes += found.notes
    integrated = _is_integrated(spec, params)
    if integrated:
        # The constraint ties several parameters, so it is beta's figure that would mislead.
        plain, robust = (
            {name: error for name, error in errors.items() if not name.startswith("beta")}
            for errors in (plain, robust)
        )
        notes.append("No standard error for beta: the variance is integrated, which is its limit.")
    share = persistence(spec, params)
    lasting = share < 1 - _NEAR and not integrated and "omega" not in held
    return Description(
        parameter_count=len(params),
        standard_errors=plain,
        robust_errors=robust,
        persistence=share,
        long_run_volatility=_long_run(spec, params, share) / PERCENT if lasting else None,
        notes=tuple(notes),
    )


def _long_run(spec: Specification, params: Params, share: float) -> float:
    """The volatility at which the recursion's own quantity (σ², σ^δ or ln σ²) has its mean."""
    if spec.variance != "egarch":
        return float((params["omega"] / (1 - share)) ** (1 / params.get("delta", 2.0)))
    size = sum(law_from(spec.law, params).half_moments(1.0))
    drift = params["omega"] + lags(params, "alpha").sum() * (size - MEAN_SIZE_OF_NORMAL)
    return math.exp(drift / (1 - share) / 2)


def _is_integrated(spec: Specification, params: Params) -> bool:
    carried = lags(params, "beta").sum()
    if spec.variance in ("garch", "gjr"):
        carried += sum(weights.sum() for weights in news_weights(spec, params)) / 2
    return bool(spec.q and abs(carried - 1) < _NEAR)


def _on_bounds(spec: Specification, params: Params, scale: float) -> list[str]:
    """The parameters that either engine may have left on a limit, and those left without effect."""
    limits = {**_SHAPE_LIMITS, "nu": (0.5, 50.0) if spec.law == "sged" else (2.05, 300.0)}

    def is_held(name: str, value: float) -> bool:
        stem = name.rstrip("0123456789")
        if stem == "omega":
            return spec.variance != "egarch" and value < 1e-7 * scale ** params.get("delta", 2.0)
        if stem in ("alpha", "beta"):
            return value < _NEAR
        if stem == "gamma":
            alpha = params[name.replace("gamma", "alpha")]
            if spec.variance == "aparch":
                return abs(value) > 0.999 or alpha < _NEAR
            return spec.variance == "gjr" and alpha + value < _NEAR
        if stem == "g" and abs(value / params["d"]) > 4.9:
            return True
        low, high = limits.get(stem, (-math.inf, math.inf))
        return not low + _NEAR < value < high - _NEAR

    return [name for name, value in params.items() if is_held(name, value)]


def _standard_errors(
    spec: Specification, params: Params, free: list[str], returns: Floats
) -> Description:
    shapes = shape_names(spec.law)
    dynamics = [name for name in params if name not in shapes]

    # Most steps move the filter or the law, and leave the other as an earlier step had it.
    @cache
    def filtered(*values: float) -> tuple[Floats, Floats]:
        made = run_filter(spec, dict(zip(dynamics, values, strict=True)), returns)
        return made.residuals, np.log(made.volatility[:-1])

    @cache
    def law(*values: float) -> Law:
        return law_from(spec.law, dict(zip(shapes, values, strict=True)))

    def terms(values: Floats) -> Floats:
        moved = {**params, **dict(zip(free, values, strict=True))}
        residuals, log_volatility = filtered(*(moved[name] for name in dynamics))
        return law(*(moved[name] for name in shapes)).log_density(residuals) - log_volatility

    units = {"mu": returns.std(), "omega": 1.0 if spec.variance == "egarch" else params["omega"]}
    probes = np.array([1e-6 * units.get(name, 1.0) for name in free])
    estimate = {name: params[name] for name in free}
    centre = np.array(list(estimate.values()))
    with np.errstate(all="ignore"):
        scores = np.array([terms(centre + move) for move in np.diag(probes)]) - terms(centre)
        errors_alone = probes / np.linalg.norm(scores, axis=1)
    scales = [_MEAN_SCALE if name.startswith(("mu", "phi", "theta")) else _SCALE for name in free]
    return likelihood_description(terms, estimate, errors_alone * scales)
