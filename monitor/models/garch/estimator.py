"""Maximum likelihood for variances of order (1,1), through the compiled kernels."""

import math
from collections.abc import Iterator
from functools import cache

from monitor.arrays import Floats
from monitor.errors import FitError
from monitor.models.garch.ascent import Summit, climb
from monitor.models.garch.coordinates import Coordinates
from monitor.models.garch.likelihood import Likelihood
from monitor.models.garch.parameters import Params, Specification, rescaled, typical_params

# The weight of a shock and the persistence at which the rival maxima of daily returns are found.
_DYNAMICS = ((0.08, 0.98), (0.01, 0.997), (0.2, 0.6))


def estimates(
    spec: Specification, returns: Floats, start: Params | None
) -> Iterator[dict[str, float]]:
    """The maxima found for percent `returns`, highest first."""
    centre, scale = float(returns.mean()), float(returns.std())
    sample = (returns - centre) / scale
    coordinates = _coordinates(spec)
    likelihood = Likelihood(coordinates, sample)
    starts = []
    if start is not None:
        starts.append(coordinates.point(rescaled(spec, start, 1 / scale, -centre / scale)))
    else:
        for alpha, persistence in _DYNAMICS:
            params = typical_params(spec, sample)
            params.update(alpha=alpha, beta=persistence - alpha, omega=1 - persistence)
            if spec.variance == "egarch":
                params.update(alpha=2 * alpha, beta=persistence, omega=0.0)
            starts.append(coordinates.point(params))
    summits = [s for x in starts if (s := climb(likelihood, x, likelihood.lower, likelihood.upper))]
    for summit in sorted(summits, key=lambda summit: -summit.value):
        yield rescaled(spec, coordinates.params(summit.point), scale, centre)


@cache
def _coordinates(spec: Specification) -> Coordinates:
    return Coordinates(spec, float(spec.variance != "aparch"))
