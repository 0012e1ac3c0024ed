"""The past returns that a portfolio's models see, with stand-ins before a holding's first price."""

import json
from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from datetime import date
from typing import NamedTuple, Self

import numpy as np

from monitor.arrays import Days, Flags, Floats
from monitor.portfolios.currencies import Leg, cash_currency
from monitor.portfolios.models.base import combined
from monitor.portfolios.models.factors import Factor, Factors
from monitor.portfolios.quotes import Quotes
from monitor.record import StoredFit
from monitor.refits import Refit

# The history goes back as far as this share of the exposure has prices. Below it, a holding is too
# small to set anything for the others.
_MATERIAL = 0.01
OWN_VOLATILITY_FROM = 20  # returns
_VOLATILITY_DAYS = 250
_IN_STATE = "history"


class StandIn(NamedTuple):
    """A proxy's returns, and before those the rest of the portfolio's, each times its scale."""

    proxy: str | None
    proxy_scale: float
    rest_scale: float


class Recipe(NamedTuple):
    """Kept with each fit, so that its history can be had again. `calendar` numbers the days."""

    calendar: int
    start: date
    stand_ins: dict[str, StandIn]
    weights: dict[str, float]

    @classmethod
    def of(cls, fit: StoredFit | None) -> Self | None:
        """A fit of storage format 2 has none."""
        if (stored := json.loads(fit.state).get(_IN_STATE) if fit else None) is None:
            return None
        stand_ins = {name: StandIn(*each) for name, each in stored["stand_ins"].items()}
        return cls(
            stored["calendar"], date.fromisoformat(stored["start"]), stand_ins, stored["weights"]
        )

    def keeping(self, old: Self, but: Set[str]) -> Self:
        """With the scales and weights of `old`, for the holdings that it had."""
        kept = {name: each for name, each in old.stand_ins.items() if name not in but}
        stand_ins = {name: kept.get(name, new) for name, new in self.stand_ins.items()}
        weights = {name: old.weights.get(name, new) for name, new in self.weights.items()}
        return self._replace(stand_ins=stand_ins, weights=weights)

    def kept_with(self, refit: Refit) -> Refit:
        state = refit.fit.state | {_IN_STATE: self._asdict() | {"start": self.start.isoformat()}}
        return replace(refit, fit=replace(refit.fit, state=state))

    @property
    def proxies(self) -> list[str]:
        return [each.proxy for each in self.stand_ins.values() if each.proxy]


def without_recipe(refit: Refit) -> Refit:
    state = {key: value for key, value in refit.fit.state.items() if key != _IN_STATE}
    return replace(refit, fit=replace(refit.fit, state=state))


class History:
    """Return n is the move from `days[n]` to the next, in the portfolio's currency."""

    def __init__(self, quotes: Quotes, calendar: int, days: Days) -> None:
        self._quotes, self.calendar, self.days = quotes, calendar, days
        self._columns: dict[Leg, Floats] = {}

    def row(self, day: date) -> int:
        return int(self.days.searchsorted(np.datetime64(day)))

    def last_row_by(self, day: date) -> int:
        return int(self.days.searchsorted(np.datetime64(day), side="right")) - 1

    def first_row(self, leg: Leg) -> int:
        """The first with a price and a rate."""
        if not cash_currency(leg.holding) and not len(self._quotes.of(leg.holding).day):
            return len(self.days)
        return self.row(self._quotes.first_day(leg))

    def recipe(
        self,
        legs: Sequence[Leg],
        exposures: Floats,
        proxies: Mapping[str, str],
        row: int,
        reach: int | None,
    ) -> Recipe:
        """From what was known at `days[row]`, for models that look `reach` returns back."""
        weights = _weights(legs, exposures)
        proxy_of = {
            leg: proxy
            for leg in legs
            if (proxy := proxies.get(leg.holding))
            and self.first_row(leg._replace(holding=proxy)) < self.first_row(leg)
        }
        firsts = np.array(
            [self.first_row(leg._replace(holding=proxy_of.get(leg, leg.holding))) for leg in legs]
        )
        order = np.argsort(firsts, kind="stable")
        start = int(firsts[order][np.argmax(np.cumsum(np.abs(weights[order])) >= _MATERIAL)])
        oldest = start if reach is None else max(start, row - reach)
        young = [leg for leg in legs if self.first_row(leg) > oldest]
        start_day = self.days[min(start, row)].item()
        if not young:
            return Recipe(self.calendar, start_day, {}, {})

        recent = slice(max(row - _VOLATILITY_DAYS, start), row)
        own = {leg: self._volatility(leg, row) for leg in legs}
        highest = max(
            (
                own[leg] or 0
                for leg, w in zip(legs, weights, strict=True)
                if abs(w) >= _MATERIAL / 10
            ),
            default=0,
        )
        stand_ins = {}
        for leg, proxy in proxy_of.items():
            target, theirs = (
                self._volatility(Leg(leg.holding), row),
                self._volatility(Leg(proxy), row),
            )
            stand_ins[leg.holding] = StandIn(
                proxy, target / theirs if target and theirs else 1.0, 0.0
            )
        by_name = {leg.holding: float(w) for leg, w in zip(legs, weights, strict=True)}
        returns, is_known = self._with_proxies(
            legs, Recipe(self.calendar, start_day, stand_ins, by_name), recent
        )
        gains, gross = np.expm1(returns) * weights, is_known * np.abs(weights)
        all_gains, all_gross = gains.sum(axis=1), gross.sum(axis=1)
        for column, leg in enumerate(legs):
            if leg in young:
                rest = _size(_average(all_gains - gains[:, column], all_gross - gross[:, column]))
                proxied = _size(returns[is_known[:, column], column]) if leg in proxy_of else 0
                target = proxied or highest if own[leg] is None else own[leg]
                known = stand_ins.get(leg.holding, StandIn(None, 1.0, 0.0))
                stand_ins[leg.holding] = known._replace(
                    rest_scale=(target or rest) / rest if rest else 0.0
                )
        return Recipe(
            self.calendar,
            start_day,
            {leg.holding: stand_ins[leg.holding] for leg in young},
            by_name,
        )

    def returns(self, legs: Sequence[Leg], recipe: Recipe, row: int) -> Floats:
        """Shaped (days, holdings), from the recipe's start to `days[row]`."""
        returns, is_known = self._with_proxies(legs, recipe, slice(self.row(recipe.start), row))
        if recipe.stand_ins:
            early = slice(int(is_known.argmax(axis=0).max()) if is_known[-1:].all() else None)
            weights = np.array([recipe.weights[leg.holding] for leg in legs])
            rest = _average(
                combined(np.expm1(returns[early]), weights),
                combined(is_known[early].astype(float), np.abs(weights)),
            )
            for column, leg in enumerate(legs):
                if stand_in := recipe.stand_ins.get(leg.holding):
                    lacking = np.flatnonzero(~is_known[:, column])
                    returns[lacking, column] = stand_in.rest_scale * rest[lacking]
        return returns

    def factors(self, legs: Sequence[Leg], recipe: Recipe, returns: Floats) -> Factors:
        """Those `returns`, taken apart into prices and rates."""
        start = self.row(recipe.start)
        days, quotes = self.days[start : start + len(returns) + 1], self._quotes
        rates: dict[tuple[str, int], int] = {}
        each, own, rate = list[Factor](), np.full(len(legs), -1), np.full(len(legs), -1)
        for column, leg in enumerate(legs):
            rate_moves = quotes.rate_moves(leg, days)
            if leg.fx:
                if (leg.fx, leg.fx_sign) not in rates:
                    rates[leg.fx, leg.fx_sign] = len(each)
                    bars = quotes.of(leg.fx, is_rate=True).bars(days)
                    each.append(
                        Factor(rate_moves, bars if leg.fx_sign > 0 else -bars[:, [0, 2, 1]])
                    )
                rate[column] = rates[leg.fx, leg.fx_sign]
            if not cash_currency(leg.holding):
                quote, priced = quotes.of(leg.holding), self.first_row(Leg(leg.holding)) - start
                moves, known = quote.moves(days), max(priced, 0)
                if stand_in := recipe.stand_ins.get(leg.holding):
                    moves[:known] = returns[:known, column]
                    if stand_in.proxy:
                        proxy = Leg(stand_in.proxy)
                        since = slice(max(self.first_row(proxy) - start, 0), known)
                        moves[since] -= rate_moves[since]
                        known = min(known, since.start)
                own[column] = len(each)
                each.append(Factor(moves, quote.bars(days), known))
        return Factors(each, own, rate)

    def _with_proxies(
        self, legs: Sequence[Leg], recipe: Recipe, rows: slice
    ) -> tuple[Floats, Flags]:
        numbers = np.arange(len(self.days) - 1)[rows]
        returns, is_known = (
            np.zeros((len(numbers), len(legs))),
            np.zeros((len(numbers), len(legs)), bool),
        )
        for column, leg in enumerate(legs):
            own, first = self._column(leg)[rows], self.first_row(leg)
            if (stand_in := recipe.stand_ins.get(leg.holding)) and stand_in.proxy:
                proxy = Leg(stand_in.proxy)
                own = own + stand_in.proxy_scale * self._column(proxy)[rows] * (numbers < first)
                first = min(first, self.first_row(proxy))
            is_known[:, column] = numbers >= first
            returns[:, column] = own * is_known[:, column]
        return returns, is_known

    def _column(self, leg: Leg) -> Floats:
        if leg not in self._columns:
            own = 0 if cash_currency(leg.holding) else self._quotes.of(leg.holding).moves(self.days)
            self._columns[leg] = own + self._quotes.rate_moves(leg, self.days)
        return self._columns[leg]

    def _volatility(self, leg: Leg, row: int) -> float | None:
        """Over its last year of prices, if it has enough of them."""
        if not cash_currency(leg.holding):
            priced = self._quotes.of(leg.holding).day
            last = priced[: priced.searchsorted(self.days[row], side="right")][-1:]
            row = min(row, int(self.days.searchsorted(last[0]))) if len(last) else 0
        own = self._column(leg)[max(self.first_row(leg), row - _VOLATILITY_DAYS) : row]
        return _size(own) if len(own) >= OWN_VOLATILITY_FROM else None


def material(legs: Sequence[Leg], exposures: Floats) -> set[str]:
    is_large = np.abs(_weights(legs, exposures)) >= _MATERIAL
    return {leg.holding for leg, large in zip(legs, is_large, strict=True) if large}


def at_risk(legs: Sequence[Leg]) -> list[bool]:
    """All but cash in the portfolio's own currency."""
    return [bool(leg.fx or not cash_currency(leg.holding)) for leg in legs]


def _weights(legs: Sequence[Leg], exposures: Floats) -> Floats:
    exposed = exposures * at_risk(legs)
    weights: Floats = exposed / (np.abs(exposed).sum() or 1.0)
    return weights


def _average(gains: Floats, gross: Floats) -> Floats:
    """As a log return. Shorts can lose more than they are worth, where the logarithm ends."""
    simple = np.divide(gains, gross, out=np.zeros(len(gains)), where=gross > 1e-12)
    return np.log1p(np.maximum(simple, -0.99))


def _size(returns: Floats) -> float:
    return float(np.sqrt(np.mean(returns**2))) if len(returns) else 0.0
