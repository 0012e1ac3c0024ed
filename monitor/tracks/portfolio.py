"""A portfolio's new days: each has a forecast and an outcome, or a row that says why not."""

import math
from collections.abc import Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from itertools import compress, dropwhile
from typing import cast

import numpy as np

from monitor.arrays import Days, Floats
from monitor.errors import InputError, VarmonError
from monitor.portfolios.closes import FLAT, Close
from monitor.portfolios.currencies import Listing, cash_currency, legs_of
from monitor.portfolios.ground import Ground, Halt
from monitor.portfolios.history import Recipe, at_risk, without_recipe
from monitor.portfolios.models.base import ROUNDING, PortfolioModel, PortfolioStretch
from monitor.portfolios.models.walk import walk_portfolio
from monitor.portfolios.notes import LISTED_WITHIN, notes
from monitor.portfolios.quotes import Quotes
from monitor.portfolios.spells import Last, Spell, spells
from monitor.portfolios.union_of_days import Panel, revalued
from monitor.portfolios.valuation import Inventory
from monitor.portfolios.waiting import carried
from monitor.record import DataIssue, Forecast, Holding, StoredFit, Track
from monitor.tracks.figures import Columns, gross_exposure, portfolio_figures
from monitor.tracks.fits import resumed, stored_fit
from monitor.tracks.new_days import NewDays, Result
from monitor.tracks.terms import Terms
from monitor.walk import Progress


def advance_portfolio(
    days: NewDays, ground: Ground, model: PortfolioModel, held: list[Holding]
) -> Halt:
    """`held` is behind the track's last forecast. After a fault, the days up to there stand."""
    history, schedule, last = ground.history, days.terms.schedule, days.last
    first = history.row(last.as_of + timedelta(1)) if last else _first_row(days.terms, ground)
    legs, exposures = legs_of(held), np.array([each.exposure for each in held])
    ready, halt = ground.ready_from(first, legs, exposures)
    fit = days.state.latest.fit if days.state else None
    before = Last(last.number if last else 0, legs, exposures, Recipe.of(fit))
    reach = model.reach(schedule.window)
    proxies = ground.closes.inventory.proxies
    found = spells(ready, before, history, proxies, schedule.refit_every, reach)
    if last is None:
        found = list(dropwhile(lambda spell: spell.lack, found))
        if ready and not found and ready[-1].lack != FLAT:
            days.note(
                ready[0].day, "short_history", "Forecasts begin once its holdings have prices."
            )
    track = _Track(days, ground, model, held, fit, ready[-1].day if ready else date.min, halt.day)
    for spell in found:
        track.forecast(spell) if spell.recipe else track.skip(spell)
    if halt.closes_last:
        track.score(halt.day)
    return halt


def note_revised_positions(days: NewDays, inventory: Inventory, held: Sequence[Holding]) -> None:
    last, [own, *others] = days.last, inventory.parts
    if last and last.fit_id and own.positions.file_name and last.as_of >= own.positions.days[0]:
        with suppress(VarmonError):
            now = {each.leg.holding: each.units for each in inventory.at(last.as_of)}
            recorded = {each.holding: each.units for each in held}
            named, recently = now.keys() | recorded.keys(), last.as_of - LISTED_WITHIN
            splits = {name: inventory.quotes.of(name).splits for name in inventory.series}
            unsplit = {
                n
                for n in named
                if not cash_currency(n) and max(splits.get(n) or [date.min]) < recently
            }
            if not others and any(now.get(n) != recorded.get(n) for n in named if n in unsplit):
                detail = f"{own.positions.file_name} now has other positions for this close."
                days.note(
                    last.as_of,
                    "revision",
                    f"{detail} The forecast that was issued stands.",
                    material=True,
                )


def portfolio_result(
    forecast: Forecast, held: Sequence[Holding], quotes: Quotes, day: date, carried_share: float
) -> Result:
    """The holdings that the forecast used, revalued at the close of `day`."""
    if not held:
        return Result(forecast.as_of, day, carried=0.0)
    parts, gross = {each.holding: quotes.profit(each, day) for each in held}, gross_exposure(held)
    pnl = math.fsum(parts.values())
    pnl = 0.0 if abs(pnl) < ROUNDING * gross else pnl
    return Result(forecast.as_of, day, pnl / gross if gross else None, pnl, carried_share, parts)


def format_2_result(forecast: Forecast, held: Sequence[Holding], panel: Panel) -> Result | None:
    if (found := revalued(forecast, held, panel)) is None:
        return None
    day, pnl = found
    return Result(forecast.as_of, day, None if pnl is None else pnl / gross_exposure(held), pnl)


def share_carried(
    held: Sequence[Holding], quotes: Quotes, listings: Mapping[str, Listing], day: date
) -> float:
    legs = legs_of(held)
    names = carried(legs, quotes, listings, day)
    gross = gross_exposure(list(compress(held, at_risk(legs))))
    return (
        gross_exposure([each for each in held if each.holding in names]) / gross if gross else 0.0
    )


def _first_row(terms: Terms, ground: Ground) -> int:
    history, parts = ground.history, ground.closes.inventory.parts
    latest = max((part.positions for part in parts), key=lambda positions: positions.days[0])
    if terms.start is not None and terms.start < latest.days[0]:
        raise InputError(
            f"{latest.file_name} has no positions from start = {terms.start} until "
            f"{latest.days[0]}. Add them, or move the start."
        )
    # Counted back from the last day that is in, so that the first window is full.
    end = ground.rows_in()
    following = history.days[end].item() if end < len(history.days) else ground.next_day
    days = history.days[1:end]
    return max(
        terms.first_forecast(days, np.ones(len(days), int), following), history.row(latest.days[0])
    )


class _Track:
    """The forecast from the close of `live` is the last, and is for `next_day`."""

    def __init__(
        self,
        days: NewDays,
        ground: Ground,
        model: PortfolioModel,
        held: list[Holding],
        fit: StoredFit | None,
        live: date,
        next_day: date,
    ) -> None:
        self._days, self._model, self._held, self._fit = days, model, held, fit
        self._history, self._inventory = ground.history, ground.closes.inventory
        self._end, self._next_day = self._history.row(live) + 1, next_day
        self._is_open = days.pending is not None

    def score(self, day: date) -> None:
        if self._is_open and (forecast := self._days.last):
            quotes, listings = self._inventory.quotes, self._inventory.listings
            share = share_carried(self._held, quotes, listings, day)
            self._days.results.append(portfolio_result(forecast, self._held, quotes, day, share))
            self._is_open = False

    def skip(self, spell: Spell) -> None:
        days, lack = self._days, str(spell.lack)
        if lack != FLAT and (days.last is None or days.last.fallback != lack):
            days.note(
                spell.closes[0].day,
                "missing_var",
                f"{lack} There is no forecast from this close.",
                material=True,
            )
        figures = {"fallback": lack, "currency": self._inventory.currencies.base}
        for close in spell.closes:
            self.score(close.day)
            row = self._history.row(close.day) + 1
            day = self._history.days[row].item() if row < self._end else self._next_day
            days.issue(
                close.day,
                day,
                figures | {"gross_exposure": 0.0 if lack == FLAT else None},
                is_live=row == self._end,
            )
            self._held, self._fit, self._is_open = [], None, True

    def forecast(self, spell: Spell) -> None:
        days, history, recipe, legs = (
            self._days,
            self._history,
            cast("Recipe", spell.recipe),
            spell.closes[0].legs,
        )
        start, row = history.row(recipe.start), history.row(spell.closes[0].day)
        moved_on = history.days[start + 1 : self._end]
        returns = history.returns(legs, recipe, row + len(spell.closes) - 1)
        exposures = np.array([close.exposures for close in spell.closes])
        model = self._model.on_factors(partial(history.factors, legs, recipe, returns))
        progress = self._progress(model, spell, moved_on, returns)
        level, schedule, closes = days.track.level, days.terms.schedule, iter(spell.closes)
        for stretch in walk_portfolio(
            model, returns, exposures, level, schedule, row - start, progress
        ):
            self._fit = fit = stored_fit(days.track, recipe.kept_with(stretch.refit), moved_on)
            days.details.append(fit)
            sampled_from = start + stretch.refit.start
            proxied = {
                leg.holding
                for leg in legs
                if leg.holding in recipe.stand_ins and history.first_row(leg) > sampled_from
            }
            for i, close in zip(range(len(stretch.var)), closes, strict=False):
                self.score(close.day)
                days.details += (
                    DataIssue(days.track.series, *n)
                    for n in notes(self._inventory, close, self._held)
                )
                self._held = _holdings(days.track, close, stretch, i, proxied)
                figures = portfolio_figures(stretch, i, self._held)
                figures["currency"] = self._inventory.currencies.base
                columns: Columns = {name: [figure] for name, figure in figures.items()}
                days.issue_fitted(stretch, i, fit, moved_on, self._next_day, columns)
                days.details += self._held
                self._is_open = True

    def _progress(
        self, model: PortfolioModel, spell: Spell, moved_on: Days, returns: Floats
    ) -> Progress:
        days, close = self._days, spell.closes[0]
        if days.last is None:
            return Progress()
        fit = None if spell.refits else self._fit
        revised_from = None if days.forecasts else days.revised_from
        progress = resumed(days.last, fit, moved_on, days.terms.schedule, revised_from)
        refit = progress.refit and without_recipe(progress.refit)
        if refit and close.legs != (before := legs_of(self._held)):
            place = {leg: column for column, leg in enumerate(before)}
            columns, window = [place.get(leg) for leg in close.legs], days.terms.schedule.window
            refit = model.with_holdings(
                refit, columns, returns, close.exposures, days.track.level, window
            )
        return replace(progress, refit=refit)


def _holdings(
    track: Track, close: Close, stretch: PortfolioStretch, i: int, proxied: Set[str]
) -> list[Holding]:
    parts = (stretch.var_parts, stretch.es_parts, stretch.standalone)
    rows = []
    for held, *risk in zip(close.held, *(each[i].tolist() for each in parts), strict=True):
        worth, name = (held.units, held.price, held.fx_rate, held.exposure), held.leg.holding
        marks = held.multiplier, name in close.carried, name in proxied
        rows.append(Holding._make((*track, close.day, *held.leg, *worth, *risk, *marks)))
    return rows
