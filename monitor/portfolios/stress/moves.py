"""How the prices and rates behind some holdings have moved: their own, or else their proxies'."""

import math
from collections.abc import Mapping, Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from monitor.arrays import Days, Flags, Floats
from monitor.portfolios.currencies import Leg, cash_currency
from monitor.portfolios.quotes import Quotes


class Shift(NamedTuple):
    """For each holding: its simple return in the portfolio's currency, and what that rests on."""

    returns: Floats
    is_proxied: Flags
    is_uncovered: Flags


class Moves:
    """`names` are the series behind `legs`. Return n runs from `days[n]` to the next."""

    def __init__(
        self, quotes: Quotes, days: Days, proxies: Mapping[str, str], legs: Sequence[Leg]
    ) -> None:
        self.days, self.legs, self._quotes, self._proxies = days, tuple(legs), quotes, proxies
        priced = [None if cash_currency(leg.holding) else leg.holding for leg in legs]
        self.names = sorted({name for name in (*priced, *(leg.fx for leg in legs)) if name})
        places: dict[str | None, int] = {name: place for place, name in enumerate(self.names)}
        # −1 picks a column of zeros, which is added at the end.
        self._own = np.array([places.get(name, -1) for name in priced])
        self._rate = np.array([places.get(leg.fx, -1) for leg in legs])
        self._signs = np.array([leg.fx_sign for leg in legs])
        self._replays: dict[tuple[date, date], Shift] = {}
        self._sums: dict[int, Floats] = {}
        self._columns: dict[str, Floats] = {}

    def shift(self, logs: Floats, is_proxied: Flags) -> Shift:
        """From the log return of each of the `names`, which is NaN if unknown."""
        returns = np.expm1(self._by_holding(np.where(np.isnan(logs), 0, logs)))
        is_uncovered = self._of_either(np.isnan(logs))
        return Shift(returns, self._of_either(is_proxied) & ~is_uncovered, is_uncovered)

    def replay(self, first: date, last: date) -> Shift:
        """From one close to the other."""
        if (first, last) not in self._replays:
            own = np.array([self._between(name, first, last) for name in self.names])
            logs = own.copy()
            for place in np.flatnonzero(np.isnan(own)):
                if proxy := self._proxies.get(self.names[place]):
                    logs[place] = self._between(proxy, first, last)
            self._replays[first, last] = self.shift(logs, np.isnan(own))
        return self._replays[first, last]

    def column(self, name: str) -> Floats:
        """Any series' daily log returns: NaN before it, or its proxy, has a price."""
        if name not in self._columns:
            own = self._daily(name)
            if proxy := self._proxies.get(name):
                own = np.where(np.isnan(own), self._daily(proxy), own)
            self._columns[name] = own
        return self._columns[name]

    @cached_property
    def daily(self) -> Floats:
        """Shaped (days, names)."""
        return np.column_stack([self.column(name) for name in self.names])

    def has_begun(self, day: date) -> Flags:
        """For each of the `names`, whether it had a price of its own by then."""
        return np.asarray(self._first_days <= np.datetime64(day))

    def over(self, span: int) -> Floats:
        """Shaped (days, holdings): the simple return over `span` days from each close."""
        if span not in self._sums:
            self._sums[span] = np.expm1(self._growth[span:] - self._growth[:-span])
        return self._sums[span]

    def lacks_return(self, number: int) -> Flags:
        """For each holding."""
        return self._of_either(np.isnan(self.daily[number]))

    @cached_property
    def _growth(self) -> Floats:
        logs = self._by_holding(np.nan_to_num(self.daily))
        return np.vstack([np.zeros(len(self.legs)), np.cumsum(logs, axis=0)])

    @cached_property
    def _first_days(self) -> Days:
        return np.array([self._quotes.of(name).first_day for name in self.names], "datetime64[D]")

    def _by_holding(self, logs: Floats) -> Floats:
        padded = np.concatenate([logs, np.zeros((*logs.shape[:-1], 1))], axis=-1)
        rates = np.where(self._signs == 0, 0, self._signs * padded[..., self._rate])
        return np.asarray(padded[..., self._own] + rates)

    def _of_either(self, flags: Flags) -> Flags:
        padded = np.append(flags, False)
        return np.asarray(padded[self._own] | padded[self._rate])

    def _between(self, name: str, first: date, last: date) -> float:
        quote = self._quotes.of(name)
        before, after = quote.row(first), quote.row(last)
        # With no new price, it stood still only if it was still being quoted.
        is_known = before >= 0 and (after > before or (last - quote.day[before].item()).days <= 14)
        return float(quote.growth[after] - quote.growth[before]) if is_known else math.nan

    def _daily(self, name: str) -> Floats:
        quote = self._quotes.of(name)
        if not len(quote.day):
            return np.full(len(self.days) - 1, np.nan)
        return np.where(self.days[:-1] >= quote.day[0], quote.moves(self.days), np.nan)
