"""Standard errors of a maximum-likelihood estimate, by numerical derivatives."""

from collections.abc import Callable, Mapping
from itertools import combinations

import numpy as np

from monitor.arrays import Floats
from monitor.models.base import Description

_RELATIVE_STEP = 1e-3


def likelihood_description(
    log_densities: Callable[[Floats], Floats], estimate: Mapping[str, float], scales: Floats
) -> Description:
    """Errors from the Hessian and from the sandwich; none unless the estimate is a true peak.

    `log_densities` maps the values of `estimate` to one term per observation. `scales` has the
    natural size of each parameter, which sets its step.
    """
    centre, steps = np.array(list(estimate.values())), np.diag(_RELATIVE_STEP * scales)

    with np.errstate(all="ignore"):
        here = log_densities(centre)
        up, down = (np.array([log_densities(centre + side * s) for s in steps]) for side in (1, -1))
        scores, alone = (up - down) / 2, (2 * here - up - down).sum(axis=1)
        curvature = np.diag(alone)
        for i, j in combinations(range(len(steps)), 2):
            both = steps[i] + steps[j]
            together = 2 * here - log_densities(centre + both) - log_densities(centre - both)
            curvature[i, j] = curvature[j, i] = (together.sum() - alone[i] - alone[j]) / 2
    if not np.isfinite(curvature).all() or np.linalg.eigvalsh(curvature).min() <= 0:
        note = "There are no standard errors: the likelihood is flat, or peaks on a bound."
        return Description(len(estimate), notes=(note,))
    inverse = np.linalg.inv(curvature)
    plain = np.sqrt(np.diag(inverse)) * np.diag(steps)
    robust = np.linalg.norm(inverse @ scores, axis=1) * np.diag(steps)
    return Description(
        len(estimate),
        standard_errors=dict(zip(estimate, plain.tolist(), strict=True)),
        robust_errors=dict(zip(estimate, robust.tolist(), strict=True)),
    )
