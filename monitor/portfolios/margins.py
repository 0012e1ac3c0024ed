"""Each holding's own law under a copula: a mean, a volatility and standardised errors."""

from dataclasses import dataclass
from typing import Any, Self, cast

import numpy as np
from scipy.special import ndtri

from monitor.arrays import Floats
from monitor.errors import FitError
from monitor.models.base import PERCENT, Fit
from monitor.models.catalogue import parse_model
from monitor.models.ewma import RISKMETRICS_DECAY, ewma_variance
from monitor.models.garch.model import VARIANCES
from monitor.models.laws.base import Law
from monitor.models.laws.named import LAW_NAMES
from monitor.models.laws.symmetric import Normal
from monitor.models.volatility import Moments, VolatilityModel
from monitor.portfolios.base import ROUNDING

NORMAL, EWMA = "normal", "ewma"
MARGINS = (
    "gjr-jsu",
    NORMAL,
    EWMA,
    *(f"{v}-{law}" for v in VARIANCES for law in LAW_NAMES if f"{v}-{law}" != "gjr-jsu"),
)
# Beyond any real crash, but short of a price that wakes after its volatility has decayed to zero.
_LARGEST_NORMAL_SCORE = 25.0
_SMALLEST_PROBABILITY = 1e-12


@dataclass(frozen=True)
class Margin:
    """`failure` says why EWMA stands in for the model that was asked for."""

    model: str
    fit: Fit
    failure: str | None = None

    @classmethod
    def estimated(cls, model: str, returns: Floats, level: float, previous: Self | None) -> Self:
        if model == NORMAL or np.ptp(returns) < ROUNDING:
            params = {"mu": float(returns.mean()), "sigma": float(returns.std())}
            return cls(NORMAL, Fit({k: PERCENT * v for k, v in params.items()}, len(returns)))
        start = previous.fit if previous is not None and previous.model == model else None
        try:
            return cls(model, _filter(model).fit(returns, level, start))
        except (FitError, ArithmeticError, ValueError) as error:
            return cls(EWMA, _filter(EWMA).fit(returns, level), str(error))

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> Self:
        return cls(stored["model"], Fit(**stored["fit"]), stored["failure"])

    @property
    def law(self) -> Law:
        return Normal() if self.model == NORMAL else _filter(self.model).error_law(self.fit)

    def moments(self, returns: Floats) -> Moments:
        if self.model != NORMAL:
            return _filter(self.model).moments(self.fit, returns)
        if self.fit.params["sigma"] < PERCENT * ROUNDING:
            # A price that never moved in the sample may yet start to.
            variance = ewma_variance(returns, RISKMETRICS_DECAY, 0.0)
            has_moved = np.logical_or.accumulate(np.append(False, returns != 0))
            return Moments(np.zeros(len(variance)), np.sqrt(variance) * has_moved)
        mean, volatility = (self.fit.params[name] / PERCENT for name in ("mu", "sigma"))
        return Moments(np.full(len(returns) + 1, mean), np.full(len(returns) + 1, volatility))

    def scores(self, returns: Floats) -> Floats:
        """Φ⁻¹ of each return's probability; all zero for a constant holding."""
        if np.ptp(returns) < ROUNDING:
            return np.zeros(len(returns))
        law, errors = self.law, self.moments(returns).standardise(returns)
        if isinstance(law, Normal):
            return np.clip(errors, -_LARGEST_NORMAL_SCORE, _LARGEST_NORMAL_SCORE)
        u = np.clip(law.cdf(errors), _SMALLEST_PROBABILITY, 1 - _SMALLEST_PROBABILITY)
        return np.asarray(ndtri(u))


def _filter(model: str) -> VolatilityModel:
    return cast("VolatilityModel", parse_model(model))
