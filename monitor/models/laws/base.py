"""What every standardised law can do."""

from abc import ABC, abstractmethod

import numpy as np

from monitor.arrays import Floats

# Double-exponential quadrature on (0, inf). It reaches 1e100, as a t with nu near 2 requires.
_STEP = 1 / 32
_GRID = np.arange(-4.0, 5.7, _STEP)
_NODES = np.exp(np.pi / 2 * np.sinh(_GRID))
_WEIGHTS = _STEP * np.pi / 2 * np.cosh(_GRID) * _NODES


class Law(ABC):
    """The law of z, with mean 0 and variance 1: a frozen dataclass of its shape parameters."""

    @abstractmethod
    def log_density(self, z: Floats) -> Floats: ...

    @abstractmethod
    def cdf(self, z: Floats) -> Floats: ...

    @abstractmethod
    def quantile(self, probability: Floats) -> Floats: ...

    @abstractmethod
    def partial_mean(self, z: Floats) -> Floats:
        """E[Z; Z < z]."""

    @property
    def kink(self) -> float:
        """The one point at which the density may not be smooth."""
        return 0.0

    @property
    def tail_index(self) -> float:
        """The power from which absolute moments are infinite."""
        return np.inf

    def lower_tail(self, probability: float) -> tuple[float, float]:
        """The quantile at `probability`, and the mean of z below it."""
        quantile = self.quantile(np.asarray(probability))
        return float(quantile), float(self.partial_mean(quantile)) / probability

    def half_moments(self, power: float) -> tuple[float, float]:
        """E[|z|^power; z < 0] and E[|z|^power; z > 0]."""
        if power >= self.tail_index:
            return np.inf, np.inf
        split = abs(self.kink) or 1.0
        size = np.concatenate([split * _NODES / (1 + _NODES), split + _NODES])
        weights = np.concatenate([split * _WEIGHTS / (1 + _NODES) ** 2, _WEIGHTS])
        with np.errstate(over="ignore"):
            below, above = (
                float(weights @ np.exp(power * np.log(size) + self.log_density(side * size)))
                for side in (-1.0, 1.0)
            )
        return below, above
