"""Which currency each holding is quoted in, and which series converts it."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from monitor.errors import InputError
from monitor.prices.market import Market
from monitor.prices.units import whole_currency
from monitor.record import Holding

_CASH = "cash:"


class Listing(NamedTuple):
    """What the settings say of a series that a portfolio may hold, or convert by."""

    name: str
    market: Market
    ticker: str | None = None
    currency: str | None = None
    pair: str | None = None
    multiplier: float | None = None
    proxy: str | None = None
    late_wait_days: int = 3


class Leg(NamedTuple):
    """A holding's price is multiplied by the `fx` series raised to `fx_sign`."""

    holding: str
    fx: str | None = None
    fx_sign: int = 0


def cash_holding(currency: str) -> str:
    return _CASH + currency


def cash_currency(holding: str) -> str | None:
    return holding.removeprefix(_CASH) if holding.startswith(_CASH) else None


def legs_of(rows: Iterable[Holding]) -> tuple[Leg, ...]:
    return tuple(Leg(row.holding, row.fx_series, row.fx_sign) for row in rows)


def series_in(legs: Iterable[Leg]) -> list[str]:
    names = {name for leg in legs for name in (leg.holding, leg.fx) if name is not None}
    return sorted(name for name in names if not cash_currency(name))


class Currencies:
    """`base` is the portfolio's own: as set, or else the one in which everything is `quoted`."""

    def __init__(
        self, base: str | None, quoted: Iterable[str | None], listings: Mapping[str, Listing]
    ) -> None:
        self._pairs = {_pair(each): name for name, each in reversed(list(listings.items()))}
        found = sorted({whole_currency(code) for code in quoted if code})
        if base and whole_currency(base) != base:
            raise InputError(
                f"Give the portfolio's currency as {whole_currency(base)}, not {base}."
            )
        if base is None and len(found) > 1:
            raise InputError(
                f"The holdings are in {', '.join(found)}. Set the portfolio's currency to the one "
                "in which to measure it."
            )
        self.base = base or next(iter(found), None)

    def leg(self, holding: str, quoted: str | None) -> Leg:
        """A holding with no known currency is taken to be in the portfolio's."""
        currency = whole_currency(quoted) if quoted else self.base
        if currency == self.base:
            return Leg(holding)
        for pair, sign in ((f"{currency}/{self.base}", 1), (f"{self.base}/{currency}", -1)):
            if pair in self._pairs:
                return Leg(holding, self._pairs[pair], sign)
        raise InputError(
            f"The holding '{holding}' is in {currency}, and no series gives the {currency}/"
            f'{self.base} exchange rate. Add one with ticker = "{currency}{self.base}=X", or with '
            f'a file and pair = "{currency}/{self.base}".'
        )


def currency_of(leg: Leg, listings: Mapping[str, Listing]) -> str | None:
    """The foreign currency that its rate converts, if it has one and the settings still say."""
    pair = _pair(listings[leg.fx]) if leg.fx and leg.fx in listings else None
    return pair.split("/")[leg.fx_sign < 0] if pair else None


def _pair(series: Listing) -> str | None:
    """EUR/USD is the price of a euro in dollars, as are EURUSD=X and a series named EURUSD."""
    if series.pair is not None:
        return series.pair.upper()
    if series.ticker is not None:
        found = re.fullmatch("([A-Z]{3})?([A-Z]{3})=X", series.ticker.upper())
    else:
        found = re.fullmatch("([A-Z]{3})/?([A-Z]{3})(?:=X)?", series.name.upper())
    return f"{found[1] or 'USD'}/{found[2]}" if found else None
