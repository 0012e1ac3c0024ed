"""The log-likelihood of one sample as a function of the optimiser's coordinates."""

import math
from collections.abc import Callable

import numpy as np

from monitor.arrays import Floats
from monitor.models.garch import kernels, law_kernels
from monitor.models.garch.coordinates import Coordinates

_LAWS: dict[str, Callable[..., None]] = {
    "normal": law_kernels.normal,
    "t": law_kernels.student,
    "skewt": law_kernels.skewed_student,
    "sged": law_kernels.skewed_ged,
    "jsu": law_kernels.johnson,
}


class Likelihood:
    """Python joins the kernels, so that a model compiles and loads only those that it uses."""

    def __init__(self, coordinates: Coordinates, returns: Floats) -> None:
        self.lower, self.upper = coordinates.lower, coordinates.upper
        self._spec, self._cap = coordinates.spec, coordinates.cap
        self._returns = returns
        self._law = _LAWS[self._spec.law]
        self._shapes = coordinates.shapes
        self._first_shape = len(self.lower) - self._shapes
        self._delta = 0.0
        mean_end = kernels.ROWS + coordinates.means
        rows = np.empty((mean_end + self._first_shape, len(returns)))
        rows[:, : 1 + max(self._spec.ar, self._spec.ma)] = 0.0
        rows[kernels.ONES] = 1.0
        self._arrays = rows[: kernels.ROWS], rows[kernels.ROWS : mean_end], rows[mean_end:]

    def evaluate(self, x: Floats, gradient: Floats) -> float:
        """The value at `x`, or −inf where the recursion breaks down. Fills in `gradient`."""
        work, by_mean, direct = self._arrays
        variance = self._spec.variance
        kernels.arma_shocks(self._returns, x, self._spec.ar, work, by_mean)
        if variance == "egarch":
            kernels.exponential_variance(x, work, by_mean, direct)
        else:
            kernels.power_variance(x, self._cap, work, by_mean, direct)
        values = x.tolist()
        self._law(work, *values[self._first_shape :])
        self._delta = values[self._first_shape - 1] if variance == "aparch" else 0.0
        value = kernels.gradient(self._delta, self._shapes, work, by_mean, direct, gradient)
        return value if math.isfinite(value + sum(gradient.tolist())) else -math.inf

    def clustering(self) -> float:
        """How plainly the volatility moves at the last point evaluated, against its noise.

        It is the variation in ln σ over the variance of z², so that outliers lower it.
        """
        return kernels.clustering(self._arrays[0])

    def information(self) -> Floats:
        """An estimate of minus the Hessian at the last point evaluated; once per evaluation."""
        matrix = np.empty((len(self.lower), len(self.lower)))
        kernels.information(self._delta, self._shapes, *self._arrays, matrix)
        return matrix
