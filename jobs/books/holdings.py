"""What a portfolio holds at each close."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from jobs.books.desk_days import desk_calendar
from jobs.cycle.plan import BookPlan, SeriesPlan
from jobs.files.positions import read_positions
from jobs.prices.calendars import TradingCalendar
from monitor.arrays import Days
from monitor.errors import InputError

# A file with this many dates, on this share of the weekdays that it spans, is meant to be daily.
_DAILY_FROM_DATES, _DAILY_FROM_SHARE = 10, 0.85


@dataclass(frozen=True)
class Holdings:
    """Each book, in units or in money, stands from the close of its day until the next one's.

    A daily file has a book for each of its `working_days`.
    """

    days: list[date]
    books: list[dict[str, float]]
    in_units: bool
    file_name: str | None = None
    working_days: TradingCalendar | None = None

    def at(self, day: date) -> dict[str, float]:
        """The book without its closed positions; empty before the first one."""
        position = bisect_right(self.days, day)
        return self.books[position - 1] if position else {}

    def is_known_on(self, day: date) -> bool:
        dated = self.days[bisect_right(self.days, day) - 1]
        if self.working_days is None or dated == day:
            return True
        return not len(self.working_days.sessions(dated + timedelta(1), day))

    def next_change(self, day: date) -> date:
        """The first later day on which other series are held, or `date.max`."""
        names = self.at(day).keys()
        return next((since for since, held in self.since(day) if held.keys() != names), date.max)

    def since(self, day: date) -> Iterator[tuple[date, dict[str, float]]]:
        """The book on `day`, then each later one, with the day from which it stands."""
        yield day, self.at(day)
        position = bisect_right(self.days, day)
        yield from zip(self.days[position:], self.books[position:], strict=True)


def load_holdings(plan: BookPlan, series: Mapping[str, SeriesPlan]) -> Holdings:
    book = plan.rules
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
    working_days = desk_calendar(plan, positions.days) if is_daily else None
    return Holdings(positions.days.tolist(), books, True, path.name, working_days)


def _book(names: list[str], amounts: list[float]) -> dict[str, float]:
    return dict(sorted(pair for pair in zip(names, amounts, strict=True) if pair[1]))


def _series_names(given: list[str], series: Mapping[str, SeriesPlan]) -> list[str]:
    """Letter case is ignored if that leaves no doubt. An unknown name matters only while held."""
    names = []
    for name in given:
        alike = [name] if name in series else [s for s in series if s.casefold() == name.casefold()]
        known_as = alike[0] if len(alike) == 1 else name
        if known_as in names:
            raise InputError(f"The holding '{known_as}' is given twice. Keep one.")
        names.append(known_as)
    return names


def _looks_daily(days: Days) -> bool:
    weekdays = int(np.busday_count(days[0], days[-1])) + 1
    return len(days) >= max(_DAILY_FROM_DATES, _DAILY_FROM_SHARE * weekdays)
