"""The VaR of a fund's reference: at the fund's value, on its days, and under its model."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Protocol

import numpy as np

from monitor.arrays import Floats
from monitor.errors import VarmonError
from monitor.limits.navs import Navs
from monitor.limits.use import ReferenceVar, own_horizon, ruled_var
from monitor.portfolios.closes import Closes
from monitor.portfolios.currencies import Leg, series_in
from monitor.portfolios.history import History, Recipe
from monitor.portfolios.models.base import PortfolioModel
from monitor.portfolios.quotes import Quotes
from monitor.record import Forecast, StoredFit
from monitor.tracks.fits import day_of_fit
from monitor.tracks.one_close import OneClose
from monitor.tracks.own_figures import OwnVar
from monitor.walk import FEWEST_RETURNS, Schedule

OWN_DAYS = 0  # in place of a calendar's number: the reference's own price days
FIT_PREFIX = "reference:"  # before the model's label, in its fits


class Reference(Protocol):
    def at(self, forecast: Forecast, nav: float) -> ReferenceVar | None:
        """None while its figures are awaited. Raises VarmonError if the day cannot have one."""


@dataclass(frozen=True)
class GivenReference:
    """The user's own VaR of it. Without `worth`, that is at the fund's value already."""

    name: str
    var: OwnVar
    level: float
    is_dated_by_close: bool
    worth: Navs | None

    def at(self, forecast: Forecast, nav: float) -> ReferenceVar | None:
        day = np.datetime64(forecast.as_of if self.is_dated_by_close else forecast.day)
        if not (self.var.var[self.var.days >= day] > 0).any():
            return None
        given = self.var.var[self.var.days == day]
        if not (given > 0).any():
            raise VarmonError(f"The reference '{self.name}' has no VaR for the day.")
        scale = nav / _worth(self.name, self.worth, forecast.as_of) if self.worth else 1.0
        return ReferenceVar(self.name, scale * ruled_var(self.level, float(given[0])))


@dataclass
class ModelledReference:
    """It is refitted when the fund is. Without `worth`, it is worth the sum of its holdings.

    `history` is the fund's, if it has one. `legs` are those of the last of the `fits`.
    """

    name: str
    closes: Closes
    worth: Navs | None
    history: History | None
    label: str
    model: PortfolioModel
    schedule: Schedule
    fits: list[StoredFit] = field(default_factory=list)
    legs: tuple[Leg, ...] = ()

    def at(self, forecast: Forecast, nav: float) -> ReferenceVar | None:
        day, inventory = forecast.as_of, self.closes.inventory
        if self.closes.awaited_positions(day):
            return None
        close = self.closes.at(day)
        if close.lack:
            raise VarmonError(f"The reference '{self.name}' cannot be valued. {close.lack}")
        if self.closes.awaited(close.legs, close.exposures, day):
            return None
        worth = float(close.exposures.sum())
        if self.worth:
            worth = _worth(self.name, self.worth, day) * inventory.rate_of(inventory.parts[0], day)
        if worth <= 0:
            raise VarmonError(f"The reference '{self.name}' has no net value. Give it a nav.")
        exposure = close.exposures * (nav / worth)
        history = self.history or own_history(inventory.quotes, close.legs)
        fit = self._fit(forecast, history, close.legs, exposure)
        var = reference_var(self.model, history, fit, close.legs, exposure, forecast)
        if not var > 0:
            raise VarmonError(f"The reference '{self.name}' has no risk to compare with.")
        held = [[*leg, amount] for leg, amount in zip(close.legs, exposure.tolist(), strict=True)]
        return ReferenceVar(self.name, var, fit.fit_id, json.dumps(held))

    def _fit(
        self, forecast: Forecast, history: History, legs: tuple[Leg, ...], exposure: Floats
    ) -> StoredFit:
        day, window, last = forecast.as_of, self.schedule.window, None
        due = day_of_fit(forecast.fit_id) if forecast.fit_id else day
        old = self.fits[-1] if self.fits and legs == self.legs else None
        recipe = Recipe.of(old)
        if old and recipe and recipe.calendar == history.calendar:
            close = OneClose(self.model, history, legs, recipe, day)
            last, every = (
                close.restored(old),
                1 if self.model.own_window else self.schedule.refit_every,
            )
            if close.model.has_drifted(last, close.returns, exposure):
                due = day
            elif old.as_of >= due or (
                not forecast.fit_id and len(close.returns) - last.known < every
            ):
                return old
        proxies, reach = self.closes.inventory.proxies, self.model.reach(window)
        for fitted_on in (due, day):
            row = max(history.last_row_by(fitted_on), 0)
            new = history.recipe(legs, exposure, proxies, row, reach)
            if row - history.row(new.start) >= FEWEST_RETURNS:
                break
        else:
            raise VarmonError(f"The reference '{self.name}' has too short a history.")
        close = OneClose(self.model, history, legs, new, fitted_on)
        last = last if recipe and recipe.start == new.start else None
        refit = close.model.refit(close.returns, exposure, forecast.level, window, last)
        self.fits.append(
            close.stored(forecast.track._replace(model=FIT_PREFIX + self.label), refit)
        )
        self.legs = legs
        return self.fits[-1]


def reference_var(
    model: PortfolioModel,
    history: History,
    fit: StoredFit,
    legs: Sequence[Leg],
    exposure: Floats,
    forecast: Forecast,
) -> float:
    """Its 20 days come from the model if the fund's do."""
    if (recipe := Recipe.of(fit)) is None:
        raise VarmonError("its reference's fit has no history")
    close = OneClose(model, history, legs, recipe, forecast.as_of)
    made = close.forecast(close.restored(fit), exposure, forecast.level, own_horizon(forecast))
    longer = None if made.horizon is None else float(made.horizon.var[0])
    return ruled_var(forecast.level, float(made.var[0]), longer)


def held_by_reference(holdings: str) -> tuple[tuple[Leg, ...], Floats]:
    rows = json.loads(holdings)
    return tuple(Leg(*row[:-1]) for row in rows), np.array([row[-1] for row in rows])


def own_history(quotes: Quotes, legs: Sequence[Leg]) -> History:
    """For a fund without holdings: the weekdays on which any of the reference has a price."""
    days = np.unique(np.concatenate([quotes.of(name).day for name in series_in(legs)]))
    return History(quotes, OWN_DAYS, days[np.is_busday(days)])


def _worth(name: str, navs: Navs, day: date) -> float:
    if (nav := navs.on(day)) is None or nav.amount <= 0:
        raise VarmonError(f"The reference '{name}' has no NAV above zero for the day.")
    return nav.amount
