"""What a portfolio holds at each close."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from jobs.cycle.plan import SeriesPlan
from jobs.files.positions import read_positions
from jobs.settings.monitored import Portfolio
from monitor.arrays import Days
from monitor.errors import InputError, suggest

# A file with this many dates, on this share of the weekdays that it spans, is meant to be daily.
_DAILY_FROM_DATES, _DAILY_FROM_SHARE = 10, 0.85


@dataclass(frozen=True)
class Holdings:
    """Each book, in units or in money, stands from the close of its day until the next one's."""

    days: list[date]
    books: list[dict[str, float]]
    in_units: bool
    file_name: str | None = None
    is_daily: bool = False

    def at(self, day: date) -> dict[str, float]:
        """The book without its closed positions; empty before the first one."""
        position = bisect_right(self.days, day)
        return self.books[position - 1] if position else {}

    def is_known_on(self, day: date) -> bool:
        return not self.is_daily or self.days[bisect_right(self.days, day) - 1] == day

    def since(self, day: date) -> Iterator[tuple[date, dict[str, float]]]:
        """The book on `day`, then each later one, with the day from which it stands."""
        yield day, self.at(day)
        position = bisect_right(self.days, day)
        yield from zip(self.days[position:], self.books[position:], strict=True)


def load_holdings(book: Portfolio, series: Mapping[str, SeriesPlan]) -> Holdings:
    if book.positions_file is None:
        in_money = {
            name: weight * (book.value or 0) for name, weight in (book.weights or {}).items()
        }
        amounts = book.holdings or in_money
        names = _series_names(list(amounts), series)
        if not any(amounts.values()):
            raise InputError("Every holding is 0, so there is nothing to forecast.")
        return Holdings([date.min], [_book(names, list(amounts.values()))], bool(book.holdings))

    path = book.positions_file.path
    positions = read_positions(path, book.positions_file.hints)
    ever_held = np.flatnonzero(positions.units.any(axis=0))
    names = _series_names([positions.names[i] for i in ever_held], series)
    books = [_book(names, units) for units in positions.units[:, ever_held].tolist()]
    is_daily = (
        book.positions_every == "day" if book.positions_every else _looks_daily(positions.days)
    )
    return Holdings(positions.days.tolist(), books, True, path.name, is_daily)


def _book(names: list[str], amounts: list[float]) -> dict[str, float]:
    return dict(sorted(pair for pair in zip(names, amounts, strict=True) if pair[1]))


def _series_names(given: list[str], series: Mapping[str, SeriesPlan]) -> list[str]:
    """A holding is a series' name, in any letter case if that leaves no doubt."""
    names = []
    for name in given:
        alike = [name] if name in series else [s for s in series if s.casefold() == name.casefold()]
        if len(alike) != 1:
            raise InputError(
                f"The holding '{name}' is not a series.{suggest(name, series)} Add a [[series]] "
                "with that name; with models = [] it only supplies prices."
            )
        if alike[0] in names:
            raise InputError(f"The holding '{alike[0]}' is given twice. Keep one.")
        names += alike
    return names


def _looks_daily(days: Days) -> bool:
    weekdays = int(np.busday_count(days[0], days[-1])) + 1
    return len(days) >= max(_DAILY_FROM_DATES, _DAILY_FROM_SHARE * weekdays)
