"""A single-series model, fitted to the past returns of today's holdings.

With x the P&L over gross exposure and n the net exposure over gross, the series is
y = ln(1 + nx) / n: a long portfolio's log return, a short one's negated, and x itself at n = 0.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from math import expm1, log1p
from typing import Any

import numpy as np

from monitor.arrays import Floats
from monitor.models.base import Fit, Horizon, Model
from monitor.models.thin_trading import recorded_share
from monitor.models.unconditional.base import Unconditional
from monitor.portfolios.models.base import (
    ROUNDING,
    PortfolioModel,
    PortfolioStretch,
    Risk,
    combined,
    portfolio_stretch,
)
from monitor.portfolios.models.closed_days import (
    is_often_closed,
    is_shut_weekly,
    modelled_days,
    still_days,
)
from monitor.portfolios.models.covariance import Covariance, volatility_parts
from monitor.refits import FitStatus, Refit, refit
from monitor.walk import Schedule, Stretch, Walk

# A portfolio with longs and shorts can lose more than its net value, where the logarithm ends.
# Below this nx it continues along its tangent.
_KNEE = -0.9
# Refit when the change in weights, if it were held, is this volatile beside the fitted weights.
_MOST_DRIFT = 0.2
_DRIFT_DAYS = 250
# Slower than RiskMetrics, since a split among holdings is noisier than their total.
_SPLIT = Covariance.exponential(0.97)
_WEIGHTS = "book"  # in the fit's state: the weights, and each holding's own fit
_OPEN_DAYS = "open_days"  # likewise: it saw only the days on which the holdings traded
_RISKLESS = "The book is empty, perfectly hedged or never changes in value: its VaR is zero."


@dataclass(frozen=True)
class AsSeries(PortfolioModel):
    model: Model

    @property
    def own_window(self) -> int | None:
        return self.model.own_window

    @property
    def fits_weights(self) -> bool:
        return True

    @property
    def forgets_quickly(self) -> bool:
        return not isinstance(self.model, Unconditional)

    def check_level(self, level: float, observations: int | None) -> None:
        self.model.check_level(level, observations)

    def refit(
        self,
        returns: Floats,
        exposure: Floats,
        level: float,
        window: int | None,
        last: Refit | None,
    ) -> Refit:
        weights = _weights(exposure)
        series = _series(returns, weights, 0)
        before = _without_weights(last) if last else None
        still = still_days(returns, weights) | (series == 0)
        is_shut = self.model.has_volatility and is_shut_weekly(still[-(window or len(still)) :])
        if is_shut:
            days = np.flatnonzero(~still)
            made = refit(self.model, series[days], still[days], level, window, None)
            fit = replace(made.fit, state=made.fit.state | {_OPEN_DAYS: True})
            made = replace(made, fit=fit, start=int(days[made.start]), known=len(series))
        else:
            before = None if before is None or _OPEN_DAYS in before.fit.state else before
            made = refit(self.model, series, still, level, window, before)
        is_unfitted = made.status.failed or made.status is FitStatus.ACCRUING
        if is_unfitted and not series[made.start :].any():
            made = replace(made, reason=_RISKLESS)
        if self.own_window:
            return made
        earlier = last.fit.state[_WEIGHTS]["alone"] if last else [{}] * len(weights)
        alone = [
            self._alone(column, side, made.start, level, window, stored, last.known if last else 0)
            for column, side, stored in zip(returns.T, _sides(weights), earlier, strict=True)
        ]
        return _with_weights(made, weights.tolist(), alone)

    def with_holdings(
        self,
        refit: Refit,
        columns: Sequence[int | None],
        returns: Floats,
        exposure: Floats,
        level: float,
        window: int | None,
    ) -> Refit | None:
        """A new holding counts as fitted at no weight, so only its size can call for a refit."""
        if self.own_window:
            return None
        old, weights, alone = refit.fit.state[_WEIGHTS], [], []
        for column, own, side in zip(
            columns, returns[: refit.known].T, _sides(exposure), strict=True
        ):
            weights.append(side * ROUNDING if column is None else old["weights"][column])
            is_new = column is None
            alone.append(
                self._alone(own, side, refit.start, level, window, {}, 0)
                if is_new
                else old["alone"][column]
            )
        return _with_weights(refit, weights, alone)

    def _alone(
        self,
        column: Floats,
        side: float,
        start: int,
        level: float,
        window: int | None,
        stored: dict[str, Any],
        stored_at: int,
    ) -> dict[str, Any]:
        """One holding's own fit, from the one `stored` if that is of the same returns."""
        skips_zeros = is_often_closed(column[start:])
        view = {"side": side, "skips_zeros": skips_zeros}
        series, counts = modelled_days(side * column, skips_zeros)
        previous = (
            _restored(stored, int(counts[stored_at])) if view.items() <= stored.items() else None
        )
        return _stored(refit(self.model, series, series == 0, level, window, previous)) | view

    def has_drifted(self, refit: Refit, returns: Floats, exposure: Floats) -> bool:
        if self.own_window:
            return False  # it is refitted every day
        fitted = np.array(refit.fit.state[_WEIGHTS]["weights"])
        weights, recent = _weights(exposure), returns[-_DRIFT_DAYS:]
        if (weights * _sides(fitted) < 0).any():
            return True
        drift, size = (np.sum(combined(recent, w) ** 2) ** 0.5 for w in (weights - fitted, fitted))
        return bool(drift > _MOST_DRIFT * size + ROUNDING)

    def forecast(
        self,
        refit: Refit,
        returns: Floats,
        exposures: Floats,
        first: int,
        level: float,
        horizon: int | None,
    ) -> PortfolioStretch:
        standalone = self._standalone(refit, returns, exposures, first, level)
        split = Covariance(self.own_window) if self.own_window else _SPLIT
        own, days, risks, replaced, longer = _without_weights(refit), [], [], [], []
        for row, exposure in enumerate(exposures):
            past, weights = returns[: first + row], _weights(exposure)
            series = _series(past, weights, refit.start)
            days.append(day := self._next_day(own, past, weights, series, level, horizon))
            gross = float(np.abs(exposure).sum()) if series[refit.start :].any() else 0.0
            var, es = (gross * _loss_share(loss[0], weights) for loss in (day.var, day.es))
            volatility, parts = volatility_parts(split.root(past), weights)
            shares = parts / volatility if volatility else np.abs(weights)
            risks.append(Risk(var, es, var * shares, es * shares, standalone[row]))
            replaced.append(bool(gross and day.replaced[0]))
            if day.horizon is not None:
                losses = (day.horizon.var[0], day.horizon.es[0])
                longer.append([gross * _loss_share(loss, weights) for loss in losses])

        stretch = portfolio_stretch(refit, first, exposures, risks, replaced)
        if corrections := [day.correction for day in days if day.correction is not None]:
            stretch = replace(stretch, correction=np.concatenate(corrections))
        if days[0].horizon is None:
            return stretch
        figures = np.array(longer)
        return replace(
            stretch,
            horizon=Horizon(figures[:, 0], figures[:, 1], days[0].horizon.method),
            horizon_methods=tuple(day.horizon_methods[0] for day in days),
        )

    def _standalone(
        self, current: Refit, returns: Floats, exposures: Floats, first: int, level: float
    ) -> Floats:
        """The same model on each holding alone. None changes sides within a stretch."""
        standalone = np.zeros(exposures.shape)
        for holding in np.flatnonzero(exposures.any(axis=0)):
            side = 1.0 if exposures[:, holding].max() > 0 else -1.0
            series = side * returns[: first + len(exposures) - 1, holding]
            if self.own_window:
                stretches = Walk(self.model, series, Schedule(None)).forward(level, first)
                var = np.concatenate([stretch.var for stretch in stretches])
            else:
                stored = current.fit.state[_WEIGHTS]["alone"][holding]
                modelled, counts = modelled_days(series, stored["skips_zeros"])
                own = _restored(stored, int(counts[current.known]))
                stretch = self._continued(own, modelled, counts[first], level, None)
                var = stretch.var[counts[first:] - counts[first]]
            has_moved = np.logical_or.accumulate(series != 0)[first - 1 :]
            standalone[:, holding] = -exposures[:, holding] * np.expm1(-side * var) * has_moved
        return standalone

    def _next_day(
        self,
        current: Refit,
        past: Floats,
        weights: Floats,
        series: Floats,
        level: float,
        horizon: int | None,
    ) -> Stretch:
        skips = _OPEN_DAYS in current.fit.state
        if not skips and recorded_share(current.fit) is None:
            return self._continued(current, series, len(series), level, horizon)
        series = series * ~still_days(past, weights)
        if skips:
            series, counts = modelled_days(series, skips_zeros=True)
            known = int(counts[current.known])
            fit = replace(current.fit, observations=min(current.fit.observations, max(known, 1)))
            current = replace(current, fit=fit, start=0, known=known)
        return self._continued(current, series, len(series), level, horizon)

    def _continued(
        self, current: Refit, series: Floats, first: int, level: float, horizon: int | None
    ) -> Stretch:
        walk = Walk(self.model, series, Schedule(None, horizon=horizon))
        return walk.forecast(current, first, len(series), level)


def _series(returns: Floats, weights: Floats, start: int) -> Floats:
    """y for each day. The days before `start` are not read, and stay zero."""
    series, held = np.zeros(len(returns)), np.flatnonzero(weights)
    if len(held) == 1:
        series[start:] = weights[held[0]] * returns[start:, held[0]]
        return series
    pnl, net = combined(np.expm1(returns[start:]), weights), weights.sum()
    pnl[np.abs(pnl) < ROUNDING] = 0
    if abs(net) < ROUNDING:
        series[start:] = pnl
    else:
        bent = np.maximum(net * pnl, _knee(weights))
        series[start:] = (np.log1p(bent) + (net * pnl - bent) / (1 + bent)) / net
    return series


def _loss_share(loss: float, weights: Floats) -> float:
    """A loss in y as a share of gross exposure."""
    net, knee = float(weights.sum()), _knee(weights)
    if abs(net) < ROUNDING:
        return loss
    bent = max(-net * loss, log1p(knee))
    return -(expm1(bent) + (-net * loss - bent) * (1 + knee)) / net


def _knee(weights: Floats) -> float:
    return _KNEE if weights.min() < 0 < weights.max() else ROUNDING - 1


def _weights(exposure: Floats) -> Floats:
    weights: Floats = exposure / (np.abs(exposure).sum() or 1.0)
    return weights


def _sides(weights: Floats) -> list[float]:
    return [-1.0 if weight < 0 else 1.0 for weight in weights]


def _with_weights(current: Refit, weights: list[float], alone: list[dict[str, Any]]) -> Refit:
    state = current.fit.state | {_WEIGHTS: {"weights": weights, "alone": alone}}
    return replace(current, fit=replace(current.fit, state=state))


def _without_weights(current: Refit) -> Refit:
    state = {key: value for key, value in current.fit.state.items() if key != _WEIGHTS}
    return replace(current, fit=replace(current.fit, state=state))


def _stored(own: Refit) -> dict[str, Any]:
    """Days are counted back from the fit, so the record does not depend on where history starts."""
    status = {"status": own.status.value, "reason": own.reason}
    return {"fit": asdict(own.fit), "days": own.known - own.start} | status


def _restored(stored: dict[str, Any], known: int) -> Refit:
    status = FitStatus(stored["status"])
    start = max(known - stored["days"], 0)  # a correction may since have taken days away
    return Refit(Fit(**stored["fit"]), start, known, status, stored["reason"])
