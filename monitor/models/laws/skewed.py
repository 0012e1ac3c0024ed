"""Fernández–Steel skewing of the t and the generalised error law."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.arrays import Floats
from monitor.models.laws.base import Law
from monitor.models.laws.symmetric import Ged, StudentT


@dataclass(frozen=True)
class Skewed(Law):
    """A symmetric law with its right half stretched by `xi` and its left half by 1 / `xi`.

    That gives y, and z is y standardised. With `xi` < 1 the left tail is the longer one.
    """

    xi: float
    nu: float

    @property
    @abstractmethod
    def symmetric(self) -> Law: ...

    @property
    def kink(self) -> float:
        return -self._mean / self._deviation

    @property
    def tail_index(self) -> float:
        return self.symmetric.tail_index

    def log_density(self, z: Floats) -> Floats:
        constant = float(np.log(2 * self._deviation / (self.xi + 1 / self.xi)))
        return constant + self.symmetric.log_density(self._folded(z))

    def cdf(self, z: Floats) -> Floats:
        tail = 2 * self.symmetric.cdf(self._folded(z))
        return np.where(z < self.kink, self._left_mass * tail, 1 - (1 - self._left_mass) * tail)

    def quantile(self, probability: Floats) -> Floats:
        mass = self._left_mass
        left = probability < mass
        tail = np.where(left, probability / mass, (1 - probability) / (1 - mass))
        y = self.symmetric.quantile(tail / 2) * np.where(left, 1 / self.xi, -self.xi)
        return (y - self._mean) / self._deviation

    def partial_mean(self, z: Floats) -> Floats:
        mass = self._left_mass
        tail = 2 * self.symmetric.partial_mean(self._folded(z))
        of_y = np.where(
            z < self.kink, mass * tail / self.xi, self._mean + (1 - mass) * tail * self.xi
        )
        return (of_y - self._mean * self.cdf(z)) / self._deviation

    def _folded(self, z: Floats) -> Floats:
        """The point on the symmetric law's left half that matches z."""
        y = self._mean + self._deviation * z
        return np.where(y < 0, y * self.xi, -y / self.xi)

    @property
    def _left_mass(self) -> float:
        return 1 / (1 + self.xi**2)

    @cached_property
    def _mean(self) -> float:
        mean_size = -2 * float(self.symmetric.partial_mean(np.zeros(())))
        return mean_size * (self.xi - 1 / self.xi)

    @cached_property
    def _deviation(self) -> float:
        return float(np.sqrt(self.xi**2 + self.xi**-2 - 1 - self._mean**2))


class SkewedT(Skewed):
    @property
    def symmetric(self) -> Law:
        return StudentT(self.nu)


class SkewedGed(Skewed):
    @property
    def symmetric(self) -> Law:
        return Ged(self.nu)
