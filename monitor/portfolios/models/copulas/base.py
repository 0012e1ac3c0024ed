"""What every copula can do."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from monitor.arrays import Floats
from monitor.portfolios.models.simulation import Shocks

# Thin margins put a crash at a probability that rounds to 0, where one day would decide the fit.
LARGEST_SCORE = 5.0


class Estimate(NamedTuple):
    """`params` are the figures to show, and `state` the bulky rest. Both are plain JSON."""

    params: dict[str, Any]
    state: dict[str, Any]
    loglik: float | None = None
    note: str | None = None


class Copula(ABC):
    @abstractmethod
    def estimate(self, scores: Floats) -> Estimate:
        """Fit to normal scores Φ⁻¹(u), shaped (days, dimension). A column of zeros is unknown."""

    @abstractmethod
    def following(self, estimate: Estimate, scores: Floats) -> Estimate:
        """With the correlation of these weighted scores in place of the fitted dependence."""

    @abstractmethod
    def draw(
        self, estimate: Estimate, dimension: int, count: int, random: np.random.Generator
    ) -> Shocks:
        """Draws shaped (dimension, count). Only the ranks within each row have a meaning."""


def uniforms(scores: Floats) -> Floats:
    return np.asarray(ndtr(np.clip(scores, -LARGEST_SCORE, LARGEST_SCORE)))
