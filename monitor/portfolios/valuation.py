"""What a portfolio is worth at a close: units times multiplier times latest price and rate."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple

from monitor.errors import InputError, VarmonError, suggest
from monitor.portfolios.currencies import Currencies, Leg, Listing, cash_currency, cash_holding
from monitor.portfolios.positions import Part
from monitor.portfolios.quotes import Quotes
from monitor.portfolios.units import Stated, stated_units, units_on
from monitor.prices.units import unit_of


class Valued(NamedTuple):
    """One holding. Weights have no `units`. `fx_rate` converts the price, pence included."""

    leg: Leg
    units: float | None
    multiplier: float | None
    price: float
    fx_rate: float
    exposure: float


class Inventory:
    """All that a portfolio holds, itself and through the portfolios that it includes."""

    def __init__(
        self,
        parts: Sequence[Part],
        currency: str | None,
        listings: Mapping[str, Listing],
        quotes: Quotes,
        since: date,
    ) -> None:
        """Positions that ended before `since` are not looked at."""
        self.parts, self.listings, self.quotes = parts, listings, quotes
        owners = {
            name: part for part in reversed(parts) for name in part.positions.names_since(since)
        }
        self.series = sorted(owners.keys() & listings.keys())
        quotes.load(self.series)
        self._assumed = {
            name: listings[name].currency or owners[name].currency for name in self.series
        }
        last_quoted = (self.quoted_in(name, date.max) for name in self.series)
        own = (code for part in parts for code in (part.currency, *part.cash))
        self.currencies = Currencies(currency, [*last_quoted, *own], listings)

    @cached_property
    def proxies(self) -> dict[str, str]:
        return {name: proxy for name in self.series if (proxy := self.listings[name].proxy)}

    def at(self, day: date, priced_on: Mapping[str, date] = {}) -> list[Valued]:
        """By name. A holding that had no price or rate yet, nor one `priced_on`, is left out."""
        units: dict[str, float] = defaultdict(float)
        money: dict[str, float] = defaultdict(float)
        for part in self.parts:
            rate = 1.0 if part.positions.in_units else self.rate_of(part, day)
            for name, amount in part.positions.at(day).items():
                if part.positions.in_units:
                    units[name] += self.units(part, name, day)
                else:
                    money[name] += amount * rate
            for code, amount in part.cash.items():
                units[cash_holding(code)] += amount
        valued = (
            self._valued(name, priced_on.get(name, day), units.get(name), money.get(name))
            for name in sorted(units | money)
        )
        return [each for each in valued if each and (each.units or each.exposure)]

    def named(self, day: date) -> list[str]:
        """The series that the positions name."""
        return sorted({name for part in self.parts for name in part.positions.at(day)})

    def left_out(self, day: date) -> dict[str, date]:
        """The holdings that cannot be valued yet, and from when they can."""
        firsts = {leg.holding: self.quotes.first_day(leg) for leg in self.legs(day)}
        return {name: first for name, first in firsts.items() if first > day}

    def exposures_by_series(self, days: Iterable[date]) -> dict[str, float]:
        """On the first of `days` on which something is held. Cash counts for its rate.

        A holding that is yet to be priced counts at its first price.
        """
        faults = []
        for day in days:
            try:
                held = {each.leg: each.exposure for each in self.at(day, self.left_out(day))}
            except VarmonError as error:
                faults.append(error)
                continue
            shares = {leg.holding: x for leg, x in held.items() if not cash_currency(leg.holding)}
            if found := shares or {leg.fx: x for leg, x in held.items() if leg.fx}:
                return found
        if faults:
            raise faults[0]
        return {}

    def leg(self, name: str, day: date) -> Leg:
        if (code := cash_currency(name)) is None and name not in self.listings:
            raise InputError(
                f"The holding '{name}' is not a series.{suggest(name, self.listings)} Add a "
                "[[series]] with that name; with models = [] it only supplies prices."
            )
        return self.currencies.leg(name, code or self.quoted_in(name, day))

    def legs(self, day: date) -> list[Leg]:
        cash = {cash_holding(code) for part in self.parts for code in part.cash}
        return [self.leg(name, day) for name in sorted({*self.named(day), *cash})]

    def stated(self, part: Part, name: str, day: date) -> Stated:
        splits = self.quotes.of(name).splits
        if part.positions.file_name:  # dated units are never scaled backwards
            splits = {split: ratio for split, ratio in splits.items() if split <= day}
        return stated_units(part.numbers_given(name, day), splits, part.splits_after)

    def units(self, part: Part, name: str, day: date) -> float:
        if name not in self.listings or not (splits := self.quotes.of(name).splits):
            return part.positions.at(day)[name]
        return units_on(self.stated(part, name, day), day, splits, part.splits_after)

    def rate_of(self, part: Part, day: date) -> float:
        """Weights are shares of a value in their own portfolio's currency."""
        return self.quotes.rate(self.currencies.leg(part.name, part.currency), day)

    def quoted_in(self, name: str, day: date) -> str | None:
        quote = self.quotes.of(name)
        recorded = quote.currency[max(quote.row(day), 0)] if len(quote.day) else ""
        return recorded or self._assumed.get(name)

    def _valued(
        self, name: str, day: date, units: float | None, money: float | None
    ) -> Valued | None:
        leg, price, multiplier, code = self.leg(name, day), 1.0, None, cash_currency(name)
        if code is None:
            quote, multiplier = self.quotes.of(name), self.listings[name].multiplier
            if not len(quote.day):
                raise VarmonError(f"'{name}' has no price yet, so the portfolio cannot be valued.")
            price, code = float(quote.price[quote.row(day)]), self.quoted_in(name, day)
        if self.quotes.first_day(leg) > day:
            return None
        rate = self.quotes.rate(leg, day) * unit_of(code or "")
        exposure = (units or 0) * (multiplier or 1) * price * rate + (money or 0)
        return Valued(leg, units if money is None else None, multiplier, price, rate, exposure)
