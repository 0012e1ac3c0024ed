"""The two laws that arch lacks, as arch distributions."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from arch.univariate import Distribution
from scipy import integrate

from monitor.arrays import Floats
from monitor.models.laws.base import Law
from monitor.models.laws.named import law_from, shape_names


class _LawDistribution(Distribution):
    """Presents one of varmon's laws to arch, whose methods take any kind of sequence."""

    law: ClassVar[str]
    limits: ClassVar[tuple[tuple[float, float], ...]]
    start: ClassVar[tuple[float, ...]]

    def __init__(self, *, seed: int | np.random.Generator | None = None) -> None:
        super().__init__(seed=seed)
        self._name = self.law
        self.num_params = len(self.start)

    def parameter_names(self) -> list[str]:
        return list(shape_names(self.law))

    def starting_values(self, std_resid: Any) -> Any:
        return np.array(self.start)

    def bounds(self, resids: Any) -> list[tuple[float, float]]:
        return list(self.limits)

    def constraints(self) -> tuple[Floats, Floats]:
        """None beyond the bounds."""
        return np.empty((0, self.num_params)), np.empty(0)

    def loglikelihood(
        self, parameters: Any, resids: Any, sigma2: Any, individual: bool = False
    ) -> Any:
        terms = self._law(parameters).log_density(resids / np.sqrt(sigma2)) - np.log(sigma2) / 2
        return terms if individual else float(terms.sum())

    def cdf(self, resids: Any, parameters: Any = None) -> Floats:
        return self._law(self._check_constraints(parameters)).cdf(np.asarray(resids))

    def ppf(self, pits: Any, parameters: Any = None) -> Floats:
        return self._law(self._check_constraints(parameters)).quantile(np.asarray(pits))

    def moment(self, n: int, parameters: Any = None) -> float:
        below, above = self._law(self._check_constraints(parameters)).half_moments(n)
        return above - below if n % 2 else above + below

    def partial_moment(self, n: int, z: float = 0.0, parameters: Any = None) -> float:
        law = self._law(self._check_constraints(parameters))
        moment, _ = integrate.quad(lambda x: x**n * np.exp(law.log_density(x)), -np.inf, z)
        return float(moment)

    def simulate(self, parameters: Any) -> Callable[[int | tuple[int, ...]], Floats]:
        self._parameters = self._check_constraints(parameters)
        return self._simulator

    def _simulator(self, size: int | tuple[int, ...]) -> Floats:
        return self._law(self._parameters).quantile(self.generator.random(size))

    def _law(self, parameters: Any) -> Law:
        return law_from(self.law, dict(zip(shape_names(self.law), parameters, strict=True)))


class SkewedGedDistribution(_LawDistribution):
    law = "sged"
    limits = ((0.1, 10.0), (0.5, 50.0))
    start = (1.0, 1.5)


class JohnsonSUDistribution(_LawDistribution):
    law = "jsu"
    limits = ((-20.0, 20.0), (0.5, 50.0))
    start = (0.0, 2.0)
