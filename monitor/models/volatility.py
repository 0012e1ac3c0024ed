"""Models of the form r = μ + σz, whose mean and volatility follow the returns."""

from abc import abstractmethod
from typing import NamedTuple

from monitor.arrays import Floats
from monitor.models.base import Fit, Model
from monitor.models.laws.base import Law


class Moments(NamedTuple):
    """μ and σ as fractions, for each day of the returns and for the day after the last."""

    mean: Floats
    volatility: Floats

    def standardise(self, returns: Floats) -> Floats:
        return (returns - self.mean[:-1]) / self.volatility[:-1]


class VolatilityModel(Model):
    """Throughout, `returns` starts where the fit's sample started."""

    @abstractmethod
    def moments(self, fit: Fit, returns: Floats) -> Moments: ...

    @abstractmethod
    def error_law(self, fit: Fit) -> Law:
        """The law of z."""

    @abstractmethod
    def simulate(self, fit: Fit, returns: Floats, first: int, shocks: Floats) -> Floats:
        """Summed returns along paths that go on from `returns[:n]`, for n from `first` to the end.

        `shocks` holds z, shaped (days, paths). The result is shaped (values of n, paths).
        """

    @abstractmethod
    def news_impact(self, fit: Fit, shocks: Floats) -> Floats:
        """Tomorrow's volatility after each shock today, from a typical one; all as fractions."""
