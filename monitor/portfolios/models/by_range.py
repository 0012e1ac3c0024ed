"""`range` on a portfolio: each factor's own mσ, joined by how their shocks z have moved together.

With a = x·mσ / √(Σω z²), the portfolio's scale is √(Σω u²) for u = Σ a·z. No matrix is formed, so
the cost is days times holdings.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np

from monitor.arrays import Floats
from monitor.models.base import Fit
from monitor.models.ranges.model import BAD_BARS
from monitor.models.ranges.tail import WARM_UP, depth, multiples
from monitor.models.thin_trading import Trading, traded_share
from monitor.portfolios.models.base import (
    ROUNDING,
    PortfolioModel,
    PortfolioStretch,
    Risk,
    by_square_root,
    combined,
    portfolio_stretch,
)
from monitor.portfolios.models.closed_days import is_often_closed
from monitor.portfolios.models.factors import Factor, Factors
from monitor.refits import Refit

BARS = "bars"  # in a fit's state: how many its sample had, over all factors
_DAYS, _DECAYS = 2500, (0.85, 0.998)
_LARGEST_SHOCK = 8.0


@dataclass(frozen=True)
class ByRange(PortfolioModel):
    factors: Factors | None = field(default=None, compare=False, repr=False)

    def on_factors(self, factors: Callable[[], Factors]) -> Self:
        return replace(self, factors=factors())

    def check_level(self, level: float, observations: int | None) -> None:
        """Its law has every quantile."""

    def refit(
        self,
        returns: Floats,
        exposure: Floats,
        level: float,
        window: int | None,
        last: Refit | None,
    ) -> Refit:
        known = len(returns)
        start = 0 if window is None else max(known - window, 0)
        fits = [_fitted(factor, start, known) for factor in self._factors(returns).each]
        state = {name: sum(fit.pop(name) for fit in fits) for name in (BARS, BAD_BARS)}
        params = {"mean_m": float(np.mean([fit["m"] for fit in fits]))}
        return Refit(Fit(params, known - start, state=state | {"factors": fits}), start, known)

    def with_holdings(
        self,
        refit: Refit,
        columns: Sequence[int | None],
        returns: Floats,
        exposure: Floats,
        level: float,
        window: int | None,
    ) -> Refit | None:
        """On the same days, so that a trade changes no other holding's figure."""
        return self.refit(returns[: refit.known], exposure, level, refit.known - refit.start, None)

    def forecast(
        self,
        refit: Refit,
        returns: Floats,
        exposures: Floats,
        first: int,
        level: float,
        horizon: int | None,
    ) -> PortfolioStretch:
        factors, oldest = self._factors(returns), max(first - _DAYS, 0)
        # The last column is for a holding without a price, or a rate, of its own.
        shocks = np.zeros((len(returns) - oldest, len(factors.each) + 1))
        sizes = np.zeros((len(exposures), len(factors.each) + 1))
        for place, pair in enumerate(zip(factors.each, refit.fit.state["factors"], strict=True)):
            factor, fit = pair
            shocks[:, place] = _shocks(factor, oldest, len(returns))
            sizes[:, place] = fit["m"] * _sigma(factor, fit, first, len(returns))
        risks = [
            _risk(factors, shocks[: known - oldest][-_DAYS:], size, exposure, level)
            for known, size, exposure in zip(
                range(first, len(returns) + 1), sizes, exposures, strict=True
            )
        ]
        stretch = portfolio_stretch(refit, first, exposures, risks, [False] * len(risks))
        return by_square_root(stretch, horizon)

    def _factors(self, returns: Floats) -> Factors:
        return self.factors or Factors.of_closes(returns)


def _fitted(factor: Factor, start: int, known: int) -> dict[str, Any]:
    start = min(max(start, factor.known_from), known)
    days = start + np.flatnonzero(factor.is_open[start:known])
    settled = days[factor.counts[days] >= WARM_UP]
    bad = int(np.count_nonzero(factor.on_open_days.is_bad[factor.counts[days]]))
    fit: dict[str, Any] = {
        "m": depth(factor.returns[settled], factor.sigma[settled]),
        BARS: len(days),
        BAD_BARS: bad,
    }
    is_open = factor.is_open[days[0] : known] if len(days) > WARM_UP else None
    if is_open is not None and not is_often_closed(is_open.astype(float)):
        fit["traded_share"] = traded_share(~is_open)
    return fit


def _sigma(factor: Factor, fit: dict[str, Any], first: int, last: int) -> Floats:
    """Under thin trading, a move builds up over the days without a trade."""
    share = fit.get("traded_share")
    scales = Trading(share, factor.is_open[:last]).scales(first) if share else 1.0
    return factor.sigma[first : last + 1] * scales


def _shocks(factor: Factor, first: int, end: int) -> Floats:
    sigma, shocks = factor.sigma[first:end], np.zeros(end - first)
    np.divide(np.expm1(factor.returns[first:end]), sigma, out=shocks, where=sigma > 0)
    shocks[: max(factor.known_from - first, 0)] = 0
    return shocks.clip(-_LARGEST_SHOCK, _LARGEST_SHOCK)


def _risk(factors: Factors, shocks: Floats, sizes: Floats, exposure: Floats, level: float) -> Risk:
    own, rate, weights = factors.own, factors.rate, _weights(len(shocks))
    spread = np.sqrt(np.einsum("t,tn,tn->n", weights, shocks, shocks))
    per_unit = np.divide(sizes, spread, out=np.zeros(len(sizes)), where=spread > 0)
    amounts = np.zeros(len(sizes))
    for places in (own, rate):
        np.add.at(amounts, places, exposure)
    moves = combined(shocks, amounts * per_unit)
    # A factor without a shock on record counts as independent of the rest.
    pulls = per_unit * np.einsum("tn,t->n", shocks, weights * moves)
    pulls += (spread == 0) * amounts * sizes**2
    parts = exposure * (pulls[own] + pulls[rate])
    scale = float(np.sqrt(max(parts.sum(), 0)))
    if scale <= ROUNDING * np.abs(exposure).sum():
        scale, parts = 0.0, np.zeros(len(parts))

    alone, abroad = sizes[own] ** 2 + sizes[rate] ** 2, np.flatnonzero(rate >= 0)
    here, there = own[abroad], rate[abroad]
    together = np.einsum("t,tn,tn->n", weights, shocks[:, here], shocks[:, there])
    alone[abroad] += 2 * per_unit[here] * per_unit[there] * together
    (var, es), shares = multiples(level), parts / (scale or 1.0)
    standalone = var * np.abs(exposure) * np.sqrt(np.maximum(alone, 0))
    standalone = np.where(exposure > 0, np.minimum(standalone, exposure), standalone)
    # The law is linear, but a book without shorts can lose no more than it has at stake.
    if scale and ((at_stake := exposure[(own >= 0) | (rate >= 0)]) >= 0).all():
        var, es = (min(multiple, float(at_stake.sum()) / scale) for multiple in (var, es))
    return Risk(var * scale, es * scale, var * shares, es * shares, standalone)


@lru_cache(maxsize=1)
def _weights(days: int) -> Floats:
    each = (decay ** np.arange(days - 1.0, -1, -1) for decay in _DECAYS)
    return np.asarray(np.mean([weights / weights.sum() for weights in each], axis=0))
