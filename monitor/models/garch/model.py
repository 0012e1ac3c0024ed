"""The GARCH family as a VaR model: `<variance>-<law>`."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats
from monitor.errors import FitError
from monitor.models.base import PERCENT, Fit, Forecasts
from monitor.models.garch.checks import checked_fit
from monitor.models.garch.filter import Filtered, run_filter
from monitor.models.garch.parameters import Params, Specification, typical_params
from monitor.models.garch.paths import next_volatility, summed_paths
from monitor.models.laws.base import Law
from monitor.models.laws.named import LAW_NAMES, law_from
from monitor.models.options import Options
from monitor.models.volatility import Moments, VolatilityModel

VARIANCES = ("garch", "gjr", "egarch", "aparch")
LAWS = LAW_NAMES

FEWEST_TO_FIT = 100
# In percent. A spread below this is the rounding error of prices that grow at a fixed rate.
SMALLEST_SPREAD = 1e-10


@dataclass(frozen=True)
class Garch(Specification, VolatilityModel):
    """An autoregressive mean, one of `VARIANCES` and one of `LAWS`."""

    @classmethod
    def from_options(cls, variance: str, law: str, options: Options) -> "Garch":
        return cls(
            variance,
            law,
            ar=options.integer("ar", 1, 0, 5),
            p=options.integer("p", 1, 1, 10),
            q=options.integer("q", 1, 0, 10),
        )

    @property
    def min_returns(self) -> int:
        return 250

    def fit(self, returns: Floats, level: float, previous: Fit | None = None) -> Fit:
        percent = PERCENT * returns
        _check_sample(percent)
        if previous is not None and set(previous.params) == set(self.parameter_names):
            with suppress(FitError):
                return self._fit_from(previous.params, percent)
        with suppress(FitError):
            return self._fit_from(None, percent)
        try:
            return self._fit_from(typical_params(self, percent), percent)
        except FitError as error:
            raise FitError(
                f"The {self.variance}-{self.law} fit to {len(returns)} returns was refused: "
                f"{error}. Use a longer history or a simpler model."
            ) from error

    def forecast(self, fit: Fit, returns: Floats, first: int, level: float) -> Forecasts:
        quantile, tail_mean = self.error_law(fit).lower_tail(1 - level)
        with np.errstate(all="ignore"):
            filtered = self._filter(fit, returns)
            mean, volatility = filtered.mean[first:], filtered.volatility[first:]
            return Forecasts(
                var=-(mean + volatility * quantile) / PERCENT,
                es=-(mean + volatility * tail_mean) / PERCENT,
            )

    def moments(self, fit: Fit, returns: Floats) -> Moments:
        filtered = self._filter(fit, returns)
        return Moments(filtered.mean / PERCENT, filtered.volatility / PERCENT)

    def error_law(self, fit: Fit) -> Law:
        return law_from(self.law, fit.params)

    def simulate(self, fit: Fit, returns: Floats, first: int, shocks: Floats) -> Floats:
        with np.errstate(all="ignore"):
            sums = summed_paths(self, fit.params, self._filter(fit, returns), first, shocks)
        sums /= PERCENT
        return sums

    def news_impact(self, fit: Fit, shocks: Floats) -> Floats:
        typical = fit.state["start_variance"] ** 0.5
        return next_volatility(self, fit.params, typical, PERCENT * shocks) / PERCENT

    def _filter(self, fit: Fit, returns: Floats) -> Filtered:
        with np.errstate(all="ignore"):
            return run_filter(self, fit.params, PERCENT * returns, fit.state["start_variance"])

    def _fit_from(self, start: Params | None, percent: Floats) -> Fit:
        # Importing arch takes seconds, and most daily cycles fit nothing.
        from monitor.models.garch import arch_estimator

        return checked_fit(self, arch_estimator.estimate(self, percent, start), percent, "arch")


def _check_sample(percent: Floats) -> None:
    if len(percent) < FEWEST_TO_FIT:
        raise FitError(
            f"A GARCH model needs at least {FEWEST_TO_FIT} returns, and there are {len(percent)}. "
            "Supply a longer history, or use ewma."
        )
    if np.ptp(percent) < SMALLEST_SPREAD:
        raise FitError(
            "The returns are constant, so there is no volatility to estimate. "
            "Check that the prices are being updated."
        )
