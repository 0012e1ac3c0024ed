"""Johnson's SU law."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from monitor.arrays import Floats
from monitor.models.laws.base import Law
from monitor.models.laws.symmetric import Normal


@dataclass(frozen=True)
class JohnsonSU(Law):
    """sinh((N + g) / d) standardised, for a normal N.

    A negative `g` lengthens the left tail, and a smaller `d` fattens both.
    """

    g: float
    d: float

    def log_density(self, z: Floats) -> Floats:
        y = self._mean + self._deviation * z
        log_slope = np.log(self.d * self._deviation) - 0.5 * np.log1p(y * y)
        return np.asarray(Normal().log_density(self._normal_score(z)) + log_slope)

    def cdf(self, z: Floats) -> Floats:
        return Normal().cdf(self._normal_score(z))

    def quantile(self, probability: Floats) -> Floats:
        y = np.sinh((Normal().quantile(probability) + self.g) / self.d)
        return (y - self._mean) / self._deviation

    def partial_mean(self, z: Floats) -> Floats:
        score = self._normal_score(z)
        rising = np.exp(self.g / self.d) * special.ndtr(score - 1 / self.d)
        falling = np.exp(-self.g / self.d) * special.ndtr(score + 1 / self.d)
        of_y = np.exp(0.5 / self.d**2) * (rising - falling) / 2
        return np.asarray((of_y - self._mean * special.ndtr(score)) / self._deviation)

    def _normal_score(self, z: Floats) -> Floats:
        return self.d * np.arcsinh(self._mean + self._deviation * z) - self.g

    @cached_property
    def _mean(self) -> float:
        return float(np.exp(0.5 / self.d**2) * np.sinh(self.g / self.d))

    @cached_property
    def _deviation(self) -> float:
        excess = np.expm1(1 / self.d**2)
        return float(np.sqrt(excess * ((1 + excess) * np.cosh(2 * self.g / self.d) + 1) / 2))
