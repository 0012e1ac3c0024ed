"""The risk that a track's holdings would have had at a close, after some trades."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.errors import VarmonError
from monitor.portfolios.currencies import Leg, legs_of
from monitor.portfolios.history import History, Recipe, at_risk
from monitor.portfolios.models.base import ROUNDING, PortfolioModel
from monitor.record import Forecast, Holding, StoredFit
from monitor.refits import Refit
from monitor.tracks.one_close import OneClose
from monitor.walk import FEWEST_RETURNS


class Trial(NamedTuple):
    """In money. `horizon_var` is there if a horizon was asked for."""

    legs: tuple[Leg, ...]
    exposure: Floats
    var: float = 0.0
    es: float = 0.0
    horizon_var: float | None = None


@dataclass(frozen=True)
class WhatIf:
    """`held` is behind the forecast, and `fitted` is what was held on its fit's day."""

    model: PortfolioModel
    history: History
    proxies: Mapping[str, str]
    forecast: Forecast
    fit: StoredFit
    recipe: Recipe
    held: Sequence[Holding]
    fitted: Sequence[Holding]
    horizon: int | None = None

    def after(self, trades: Mapping[Leg, float]) -> Trial:
        """`trades` are in money. What they change of the fit is made again, on the fit's days."""
        before, forecast = legs_of(self.held), self.forecast
        legs, exposure = traded(self.held, trades)
        if not any(at_risk(legs)):
            return Trial(legs, exposure)
        close = OneClose(self.model, self.history, before, self.recipe, forecast.as_of)
        refit = close.restored(self.fit)
        if legs != before:
            close = OneClose(
                self.model, self.history, legs, self._recipe(legs, exposure), forecast.as_of
            )
        if legs != before or (trades and self.model.fits_weights):
            refit = self._refit(close, refit, legs, exposure, trades)
        if trades and close.model.has_drifted(refit, close.returns, exposure):
            refit = close.model.refit(
                close.returns, exposure, forecast.level, forecast.fit_window, refit
            )
        made = close.forecast(refit, exposure, forecast.level, self.horizon)
        longer = None if made.horizon is None else float(made.horizon.var[0])
        return Trial(legs, exposure, float(made.var[0]), float(made.es[0]), longer)

    def _recipe(self, legs: Sequence[Leg], exposure: Floats) -> Recipe:
        history, reach = self.history, self.model.reach(self.forecast.fit_window)
        for day in (self.fit.as_of, self.forecast.as_of):
            recipe = history.recipe(legs, exposure, self.proxies, row := history.row(day), reach)
            if row - history.row(recipe.start) >= FEWEST_RETURNS:
                return recipe
        raise VarmonError(f"Those holdings have fewer than {FEWEST_RETURNS} returns.")

    def _refit(
        self,
        close: OneClose,
        stored: Refit,
        legs: Sequence[Leg],
        exposure: Floats,
        trades: Mapping[Leg, float],
    ) -> Refit:
        level, window, model = self.forecast.level, self.forecast.fit_window, close.model
        known = close.known_by(self.fit.as_of)
        if known < FEWEST_RETURNS:
            return model.refit(close.returns, exposure, level, window, None)
        had = dict(zip(legs_of(self.fitted), (each.exposure for each in self.fitted), strict=True))
        since = np.exp(-close.returns[known:].sum(axis=0))
        then = np.array(
            [had.get(leg, 0) + trades.get(leg, 0) * since[i] for i, leg in enumerate(legs)]
        )
        then = np.where(then * exposure > 0, then, exposure * since)
        last = None
        if known == stored.known:
            places = {leg: place for place, leg in enumerate(legs_of(self.held))}
            columns = [places.get(leg) for leg in legs]
            last = model.with_holdings(stored, columns, close.returns, exposure, level, window)
        return model.refit(close.returns[:known], then, level, window, last)


def traded(held: Sequence[Holding], trades: Mapping[Leg, float]) -> tuple[tuple[Leg, ...], Floats]:
    """What is held afterwards, by name."""
    after = dict(zip(legs_of(held), (each.exposure for each in held), strict=True))
    for leg, amount in trades.items():
        after[leg] = after.get(leg, 0.0) + amount
        if abs(after[leg]) <= ROUNDING * abs(amount):
            del after[leg]
    legs = tuple(sorted(after, key=lambda leg: leg.holding))
    return legs, np.array([after[leg] for leg in legs])


def trades_between(
    before: Sequence[Holding], gains: Mapping[str, float], now: Sequence[Holding]
) -> dict[Leg, float]:
    """What was bought from one close to the next, in money. `gains` is the P&L in between."""
    old, new = (dict(zip(legs_of(rows), rows, strict=True)) for rows in (before, now))
    trades = {}
    for leg in {**old, **new}:
        was, held = old.get(leg), new.get(leg)
        if (
            was
            and held
            and (was.units, was.units or was.exposure) == (held.units, held.units or held.exposure)
        ):
            continue
        kept = was.exposure + (gains.get(leg.holding, 0) if was.units else 0) if was else 0
        amount = (held.exposure if held else 0) - kept
        if abs(amount) > 1e-6 * abs(kept):  # a split changes the units alone
            trades[leg] = amount
    return trades
