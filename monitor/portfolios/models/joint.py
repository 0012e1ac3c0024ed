"""Models of all the holdings together, and their fallback to delta-normal with EWMA."""

from abc import abstractmethod
from collections.abc import Iterator
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from monitor.arrays import Floats
from monitor.errors import FitError
from monitor.models.base import Fit, Forecasts
from monitor.models.plausibility import implausible
from monitor.portfolios.models.base import (
    ROUNDING,
    PortfolioModel,
    PortfolioStretch,
    Risk,
    by_square_root,
    combined,
    portfolio_stretch,
)
from monitor.portfolios.models.covariance import RISKMETRICS, normal_risk, volatility_parts
from monitor.refits import FitStatus, Refit

NOTES = "notes"  # in a fit's state: what its reader should know, though the fit stands


class JointModel(PortfolioModel):
    """Its fit does not depend on the level."""

    @abstractmethod
    def sample_bounds(self, window: int | None) -> tuple[int, int | None]:
        """The fewest and the most returns in a fit, given the schedule's window."""

    def sample_size(self, window: int | None) -> int | None:
        return self.sample_bounds(window)[1]

    @abstractmethod
    def fit(self, returns: Floats, level: float, previous: Fit | None) -> Fit:
        """Raises FitError rather than return a bad estimate."""

    def fit_for(self, exposure: Floats, returns: Floats, level: float, previous: Fit | None) -> Fit:
        """For a model that must know how large each holding is."""
        return self.fit(returns, level, previous)

    @abstractmethod
    def risks(
        self, fit: Fit, returns: Floats, exposures: Floats, first: int, level: float
    ) -> Iterator[Risk]:
        """One for each row of `exposures`. `returns` starts where the fit's sample started."""

    @property
    def can_run_away(self) -> bool:
        """False for a plain summary of past returns, which is right however far from EWMA."""
        return False

    def refit(
        self,
        returns: Floats,
        exposure: Floats,
        level: float,
        window: int | None,
        last: Refit | None,
    ) -> Refit:
        known, (needed, most) = len(returns), self.sample_bounds(window)
        start = 0 if most is None else max(known - most, 0)
        ewma = Fit(RISKMETRICS.params, known - start)
        if known < needed:
            reason = f"The model needs {needed} returns and the history has {known}."
            return Refit(ewma, start, known, FitStatus.SHORT_HISTORY, reason)

        good = last if last is not None and not last.status.uses_ewma else None
        try:
            with _thread_pools().limit(limits=1):
                fit = self.fit_for(exposure, returns[start:], level, good.fit if good else None)
            return Refit(fit, start, known, reason=" ".join(fit.state.get(NOTES, ())) or None)
        except FitError as error:
            reason = str(error)
        except (ArithmeticError, ValueError) as error:
            reason = f"The estimator failed with {type(error).__name__}: {error}"
        if good is not None:
            return Refit(good.fit, good.start, known, FitStatus.PREVIOUS, reason)
        return Refit(ewma, start, known, FitStatus.EWMA, reason)

    def forecast(
        self,
        refit: Refit,
        returns: Floats,
        exposures: Floats,
        first: int,
        level: float,
        horizon: int | None,
    ) -> PortfolioStretch:
        since, days = returns[refit.start :], list(enumerate(exposures, first - refit.start))
        replaced = [False] * len(days)
        if refit.status.uses_ewma:
            risks = [normal_risk(RISKMETRICS.root(since[:n]), held, level) for n, held in days]
        else:
            with _thread_pools().limit(limits=1), np.errstate(all="ignore"):
                risks = list(self.risks(refit.fit, since, exposures, first - refit.start, level))
            sample = returns[refit.start : refit.known]
            for day, (n, held) in enumerate(days):
                risks[day], replaced[day] = self._vet(risks[day], sample, since[:n], held, level)
        return by_square_root(portfolio_stretch(refit, first, exposures, risks, replaced), horizon)

    def _vet(
        self, risk: Risk, sample: Floats, past: Floats, exposure: Floats, level: float
    ) -> tuple[Risk, bool]:
        """The figures to issue, and whether they are EWMA's."""
        is_sound = bool(np.isfinite([risk.var, risk.es, *risk.standalone]).all())
        if is_sound and not self.can_run_away:
            return risk, False
        root = RISKMETRICS.root(past)
        recent = volatility_parts(root, exposure)[0]
        usual = float(np.sqrt(np.mean(combined(sample, exposure) ** 2)))
        if max(recent, usual) <= ROUNDING * np.abs(exposure).sum():
            # A portfolio that has never moved has no risk, whatever noise the draws leave.
            riskless = normal_risk(root, exposure, level)
            return riskless._replace(standalone=risk.standalone) if is_sound else riskless, False
        forecasts = Forecasts(np.array([risk.var]), np.array([risk.es]))
        if is_sound and not implausible(forecasts, level, np.array([recent]), usual)[0]:
            return risk, False
        return normal_risk(root, exposure, level), True


@cache
def _thread_pools() -> ThreadpoolController:
    """BLAS is held to one thread, because its last bits depend on how many it has."""
    return ThreadpoolController()
