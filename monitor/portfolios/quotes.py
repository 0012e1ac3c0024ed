"""Each series' latest price on any day, and what holding it gains from one day to another."""

import math
from collections.abc import Callable, Iterable
from datetime import date
from functools import cached_property
from typing import TypeAlias

import numpy as np

from monitor.arrays import Days, Floats
from monitor.errors import VarmonError
from monitor.portfolios.currencies import Leg, cash_currency
from monitor.prices.history import Prices
from monitor.prices.units import unit_of, whole_currency
from monitor.record import Holding

Loader: TypeAlias = Callable[[list[str]], dict[str, Prices]]

_NO_DIVIDEND = 0.09


class Quote:
    """The rows that have a price, which may be zero or below unless the series `is_rate`."""

    def __init__(self, prices: Prices, *, is_rate: bool = False) -> None:
        self.last_row, self.splits = prices.last_day, prices.splits
        kept = prices.adjusted > 0 if is_rate else ~np.isnan(prices.adjusted)
        self.day, self.price = prices.day[kept], prices.quoted[kept]
        self.first_day: date = self.day[0].item() if len(self.day) else date.min
        self._shares = np.cumprod(np.nan_to_num(prices.split, nan=1))[kept]
        # A price that a person supplied is in the currency of the one before it.
        labelled = np.where(prices.currency != "", np.arange(len(prices)), 0)
        self.currency = prices.currency[np.maximum.accumulate(labelled)][kept]
        moves = np.nan_to_num(prices.move[kept])
        positive = np.flatnonzero((prices.adjusted[kept] > 0) & (self.price > 0))
        for i in np.flatnonzero(np.isnan(prices.move[kept][positive[1:]])):
            # With no return on record, the move is that of the quote.
            moves[positive[i + 1]] = np.nan_to_num(self.quoted_move(positive[i], positive[i + 1]))
        self.growth: Floats = np.cumsum(moves)
        # Models must see a day without a trade as just that, whatever the adjusted close did.
        self._traded_growth = np.cumsum(np.where(prices.untraded[kept], 0, moves))
        self._bars = np.stack([prices.open, prices.high, prices.low, prices.close])[:, kept]

    def row(self, day: date) -> int:
        """The last on or before `day`, and -1 before the first."""
        return int(self.day.searchsorted(np.datetime64(day), side="right")) - 1

    def moves(self, days: Days) -> Floats:
        """The log return from each of `days` to the next: zero while there is no new price."""
        rows = np.maximum(self.day.searchsorted(days, side="right") - 1, 0)
        return np.diff(self._traded_growth[rows])

    def bars(self, days: Days) -> Floats:
        """One bar from each of `days` to the next, as `Prices.log_bars` has them, or NaN."""
        ends = np.maximum(self.day.searchsorted(days, side="right"), 1)
        bars, priced = np.full((len(days) - 1, 3), np.nan), np.flatnonzero(np.diff(ends))
        if len(priced):
            starts, rows = ends[priced], slice(ends[-1])
            with np.errstate(all="ignore"):
                opens, highs, lows = np.log(self._bars[:3, rows] / self._bars[3, rows])
                # Each row's close over the last close of its bar.
                lasts = np.repeat(ends[1:] - 1, np.diff(ends))
                shift = np.zeros(ends[-1])
                shift[ends[0] :] = self.growth[ends[0] : ends[-1]] - self.growth[lasts]
                bars[priced, 0] = (opens + shift)[starts]
                bars[priced, 1] = np.maximum.reduceat(highs + shift, starts)
                bars[priced, 2] = np.minimum.reduceat(lows + shift, starts)
        return bars

    def worth(self, row: int, as_of: int) -> float:
        """What a share of row `as_of` had become by `row`, in the unit of the former."""
        units = unit_of(self.currency[row]) / unit_of(self.currency[as_of])
        return float(self.price[row] * self._shares[row] / self._shares[as_of] * units)

    def quoted_move(self, earlier: int, later: int) -> float:
        """NaN where the two prices cannot be compared."""
        currencies = {whole_currency(self.currency[row]) for row in (earlier, later)} - {""}
        if len(currencies) > 1 or min(self.price[earlier], self.price[later]) <= 0:
            return math.nan
        return math.log(self.worth(later, earlier) / self.price[earlier])

    @cached_property
    def unexplained(self) -> dict[date, float]:
        """The days on which return and quote part by more than any dividend, and the factor."""
        with np.errstate(all="ignore"):
            gaps = np.diff(self.growth - np.log(self.price * self._shares))
        found = {}
        for row in np.flatnonzero(np.abs(gaps) > _NO_DIVIDEND).tolist():
            gap = self.growth[row + 1] - self.growth[row] - self.quoted_move(row, row + 1)
            if abs(gap) > _NO_DIVIDEND:
                found[self.day[row + 1].item()] = math.exp(gap)
        return found


class Quotes:
    def __init__(self, load: Loader) -> None:
        self._load = load
        self._loaded: dict[tuple[str, bool], Quote] = {}

    def load(self, names: Iterable[str], *, is_rate: bool = False) -> None:
        new = [name for name in dict.fromkeys(names) if (name, is_rate) not in self._loaded]
        for start in range(0, len(new), 100):
            for name, prices in self._load(new[start : start + 100]).items():
                self._loaded[name, is_rate] = Quote(prices, is_rate=is_rate)

    def of(self, name: str, *, is_rate: bool = False) -> Quote:
        if (name, is_rate) not in self._loaded:
            self.load([name], is_rate=is_rate)
        return self._loaded[name, is_rate]

    def first_day(self, leg: Leg) -> date:
        """From when it has both price and rate. A series with none at all does not count."""
        quotes = [] if cash_currency(leg.holding) else [self.of(leg.holding)]
        quotes += [self.of(leg.fx, is_rate=True)] if leg.fx else []
        return max((quote.first_day for quote in quotes), default=date.min)

    def rate(self, leg: Leg, day: date) -> float:
        """What a whole unit of the leg's currency is worth in the portfolio's."""
        if leg.fx is None:
            return 1.0
        quote = self.of(leg.fx, is_rate=True)
        if (row := quote.row(day)) < 0:
            raise VarmonError(
                f"The rate '{leg.fx}' has no price by {day}, so '{leg.holding}' has no value."
            )
        return float(quote.price[row] ** leg.fx_sign)

    def rate_moves(self, leg: Leg, days: Days) -> Floats:
        if leg.fx is None:
            return np.zeros(len(days) - 1)
        return leg.fx_sign * self.of(leg.fx, is_rate=True).moves(days)

    def profit(self, held: Holding, day: date) -> float:
        """What a holding, as a forecast recorded it, gained by the close of `day`."""
        rate_move = 0.0
        if held.fx_series is not None:
            rate = self.of(held.fx_series, is_rate=True)
            rate_move = held.fx_sign * _growth(rate, rate.row(held.as_of), rate.row(day))
        if cash_currency(held.holding):
            return held.exposure * math.expm1(rate_move)
        quote = self.of(held.holding)
        before, after = max(quote.row(held.as_of), 0), max(quote.row(day), 0)
        if held.price > 0 and min(quote.price[before], quote.price[after]) > 0:
            return held.exposure * math.expm1(_growth(quote, before, after) + rate_move)
        # There is no return through zero, but there is a difference.
        stake = (held.units or 0) * (held.multiplier or 1) * held.fx_rate
        if held.units is None and held.price:
            stake = held.exposure / abs(held.price)  # a long weight gains from any rise
        worth = quote.worth(after, before) * math.exp(rate_move)
        return stake * (worth - float(quote.price[before]))


def _growth(quote: Quote, before: int, after: int) -> float:
    return float(quote.growth[max(after, 0)] - quote.growth[max(before, 0)])
