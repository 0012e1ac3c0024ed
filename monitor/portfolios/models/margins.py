"""Each holding's own law under a copula: a mean, a volatility and standardised errors."""

from dataclasses import dataclass
from typing import Any, Self, cast

import numpy as np
from scipy.special import ndtri

from monitor.arrays import Flags, Floats, Integers
from monitor.errors import FitError
from monitor.models.accrual import only_accrues
from monitor.models.base import PERCENT, Fit, Forecasts
from monitor.models.catalogue import parse_model
from monitor.models.garch.model import VARIANCES
from monitor.models.laws.base import Law
from monitor.models.laws.named import LAW_NAMES
from monitor.models.laws.symmetric import Normal
from monitor.models.plausibility import implausible
from monitor.models.thin_trading import Trading, recorded_share, traded_share, with_share
from monitor.models.volatility.base import Moments, VolatilityModel
from monitor.models.volatility.ewma import RISKMETRICS_DECAY, ewma_variance
from monitor.portfolios.models.base import ROUNDING
from monitor.portfolios.models.closed_days import is_often_closed, modelled_days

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
    skips_zeros: bool = False

    @classmethod
    def estimated(cls, model: str, returns: Floats, level: float, previous: Self | None) -> Self:
        if returns.any() and only_accrues(returns):
            return cls(EWMA, _filter(EWMA).fit(returns, level))
        if model == NORMAL or np.ptp(returns) < ROUNDING:
            params = {"mu": float(returns.mean()), "sigma": float(returns.std())}
            return cls(NORMAL, Fit({k: PERCENT * v for k, v in params.items()}, len(returns)))
        start = previous.fit if previous is not None and previous.model == model else None
        skips_zeros = is_often_closed(returns)
        share = None if skips_zeros else traded_share(returns == 0)
        own = modelled_days(returns, skips_zeros or share is not None)[0]
        try:
            fit, failure = _filter(model).fit(own, level, start), None
        except (FitError, ArithmeticError, ValueError) as error:
            model, fit, failure = EWMA, _filter(EWMA).fit(own, level), str(error)
        return cls(model, with_share(fit, share), failure, skips_zeros)

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> Self:
        return cls(stored["model"], Fit(**stored["fit"]), stored["failure"], stored["skips_zeros"])

    @property
    def law(self) -> Law:
        return Normal() if self.model == NORMAL else _filter(self.model).error_law(self.fit)

    def quantile(self, probability: Floats) -> Floats:
        """Of the day's error. Under thin trading, the days with no trade fill the law's middle."""
        if (share := recorded_share(self.fit)) is None:
            return self.law.quantile(probability)
        tail = np.minimum(np.minimum(probability, 1 - probability) / share, 0.5)
        return self.law.quantile(np.where(probability < 0.5, tail, 1 - tail))

    def outlook(self, returns: Floats, first: int, level: float) -> tuple[Moments, Flags]:
        """The moments for each forecast from `first`, and where EWMA's had to stand in.

        A long position loses at most its value, so the check on the portfolio could miss a margin
        that has run away.
        """
        (mean, volatility), replaced = self._checked_moments(returns, first, level)
        return Moments(mean, volatility * self._scales(returns, first)), replaced

    def _checked_moments(self, returns: Floats, first: int, level: float) -> tuple[Moments, Flags]:
        own, counts = self._modelled(returns)
        mean, volatility = (values[counts[first:]] for values in self._moments(own))
        if self.model in (NORMAL, EWMA):
            return Moments(mean, volatility), np.zeros(len(mean), bool)
        variance = float(np.mean(own[: self.fit.observations] ** 2))
        recent = np.sqrt(ewma_variance(own, RISKMETRICS_DECAY, variance)[counts[first:]])
        quantile, tail_mean = self.law.lower_tail(1 - level)
        forecasts = Forecasts(-mean - volatility * quantile, -mean - volatility * tail_mean)
        replaced = implausible(forecasts, level, recent, variance**0.5)
        sane = Moments(np.where(replaced, 0.0, mean), np.where(replaced, recent, volatility))
        return sane, replaced

    def scores(self, returns: Floats, fitted_on: int | None = None) -> Floats:
        """Φ⁻¹ of each return's probability; zero on a skipped day and for a cash-like holding."""
        sample = returns[:fitted_on]
        if np.ptp(sample) < ROUNDING or only_accrues(sample):
            return np.zeros(len(returns))
        own, counts = self._modelled(returns)
        is_kept, share = np.diff(counts) > 0, recorded_share(self.fit)
        law, errors = self.law, self._moments(own).standardise(own)
        if share is not None:
            u = law.cdf(errors / self._scales(returns, 0)[:-1][is_kept])
            tail = np.maximum(share * np.minimum(u, 1 - u), _SMALLEST_PROBABILITY)
            found = np.where(u < 0.5, 1, -1) * ndtri(tail)
        elif isinstance(law, Normal):
            found = np.clip(errors, -_LARGEST_NORMAL_SCORE, _LARGEST_NORMAL_SCORE)
        else:
            u = np.clip(law.cdf(errors), _SMALLEST_PROBABILITY, 1 - _SMALLEST_PROBABILITY)
            found = ndtri(u)
        scores = np.zeros(len(returns))
        scores[is_kept] = found
        return scores

    def _modelled(self, returns: Floats) -> tuple[Floats, Integers]:
        return modelled_days(returns, self.skips_zeros or recorded_share(self.fit) is not None)

    def _scales(self, returns: Floats, first: int) -> Floats:
        trading = Trading.under(self.fit, returns == 0)
        return trading.scales(first) if trading else np.ones(len(returns) + 1 - first)

    def _moments(self, returns: Floats) -> Moments:
        if self.model != NORMAL:
            return _filter(self.model).moments(self.fit, returns)
        if self.fit.params["sigma"] < PERCENT * ROUNDING:
            # A price that never moved in the sample may yet start to.
            variance = ewma_variance(returns, RISKMETRICS_DECAY, 0.0)
            has_moved = np.logical_or.accumulate(np.append(False, returns != 0))
            return Moments(np.zeros(len(variance)), np.sqrt(variance) * has_moved)
        mean, volatility = (self.fit.params[name] / PERCENT for name in ("mu", "sigma"))
        return Moments(np.full(len(returns) + 1, mean), np.full(len(returns) + 1, volatility))


def _filter(model: str) -> VolatilityModel:
    return cast("VolatilityModel", parse_model(model))
