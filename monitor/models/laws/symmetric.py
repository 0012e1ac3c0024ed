"""The normal, Student's t and generalised error laws, each scaled to unit variance."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from monitor.arrays import Floats
from monitor.models.laws.base import Law


@dataclass(frozen=True)
class Normal(Law):
    def log_density(self, z: Floats) -> Floats:
        return np.asarray(-0.5 * (np.log(2 * np.pi) + z * z))

    def cdf(self, z: Floats) -> Floats:
        return np.asarray(special.ndtr(z))

    def quantile(self, probability: Floats) -> Floats:
        return np.asarray(special.ndtri(probability))

    def partial_mean(self, z: Floats) -> Floats:
        return -np.exp(self.log_density(z))


@dataclass(frozen=True)
class StudentT(Law):
    """Student's t with `nu` > 2 degrees of freedom."""

    nu: float

    @property
    def tail_index(self) -> float:
        return self.nu

    def log_density(self, z: Floats) -> Floats:
        constant = -special.betaln(0.5, self.nu / 2) - 0.5 * np.log(self.nu - 2)
        return np.asarray(constant - (self.nu + 1) / 2 * np.log1p(z * z / (self.nu - 2)))

    def cdf(self, z: Floats) -> Floats:
        return np.asarray(special.stdtr(self.nu, z / self._scale))

    def quantile(self, probability: Floats) -> Floats:
        return np.asarray(self._scale * special.stdtrit(self.nu, probability))

    def partial_mean(self, z: Floats) -> Floats:
        return -(self.nu - 2 + z * z) / (self.nu - 1) * np.exp(self.log_density(z))

    @property
    def _scale(self) -> float:
        return float(np.sqrt((self.nu - 2) / self.nu))


@dataclass(frozen=True)
class Ged(Law):
    """A density proportional to exp(−|z / scale|^nu): Laplace at nu = 1, normal at 2."""

    nu: float

    def log_density(self, z: Floats) -> Floats:
        constant = np.log(self.nu / (2 * self._scale)) - special.gammaln(1 / self.nu)
        return float(constant) - self._exponent(z)

    def cdf(self, z: Floats) -> Floats:
        tail = special.gammaincc(1 / self.nu, self._exponent(z)) / 2
        return np.asarray(np.where(z < 0, tail, 1 - tail))

    def quantile(self, probability: Floats) -> Floats:
        exponent = special.gammainccinv(1 / self.nu, 2 * np.minimum(probability, 1 - probability))
        return np.asarray(np.sign(probability - 0.5) * self._scale * exponent ** (1 / self.nu))

    def partial_mean(self, z: Floats) -> Floats:
        mean_size = self._scale * special.poch(1 / self.nu, 1 / self.nu)
        return np.asarray(-mean_size / 2 * special.gammaincc(2 / self.nu, self._exponent(z)))

    @property
    def _scale(self) -> float:
        return float(special.poch(1 / self.nu, 2 / self.nu) ** -0.5)

    def _exponent(self, z: Floats) -> Floats:
        return np.asarray(np.abs(z / self._scale) ** self.nu)
