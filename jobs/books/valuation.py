"""A run of days over which a portfolio holds the same series, valued at each close."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from jobs.books.currencies import Currencies
from jobs.books.holdings import Holdings
from monitor.arrays import Floats
from monitor.portfolios.alignment import Leg, Panel
from storage.rows import HoldingRow, IssueRow

# A larger gap between the quoted close's move and the return is no dividend.
_SPLIT_FROM = 0.2


@dataclass(frozen=True)
class Valuation:
    """Rows `first` onwards of `panel`, which `next_day` follows. Weights have no `units`."""

    legs: tuple[Leg, ...]
    panel: Panel
    first: int
    units: Floats | None
    price: Floats
    fx_rate: Floats
    exposures: Floats
    next_day: date


def value_from(
    first: int,
    legs: tuple[Leg, ...],
    panel: Panel,
    holdings: Holdings,
    currencies: Currencies,
    next_day: date,
) -> Valuation:
    """Go on until the prices end, the positions are unknown, or the set of holdings changes."""
    names, amounts = [leg.holding for leg in legs], []
    for day in panel.day[first:].tolist():
        book = holdings.at(day)
        if list(book) != names or not holdings.is_known_on(day):
            break
        amounts.append(list(book.values()))
    rows = slice(first, first + len(amounts))
    price = _prices(panel, holdings)[rows]
    fx_rate = panel.fx_rate[rows] * [currencies.unit(name) for name in names]
    if not holdings.in_units:
        return Valuation(legs, panel, first, None, price, fx_rate, np.array(amounts), next_day)
    units = np.array(amounts)
    return Valuation(legs, panel, first, units, price, fx_rate, units * price * fx_rate, next_day)


def split_warnings(
    name: str, valuation: Valuation, holdings: Holdings, before: Sequence[HoldingRow]
) -> Iterator[IssueRow]:
    """A split makes no false P&L, but units that were not changed with it misstate the exposure."""
    if valuation.units is None:
        return
    panel = valuation.panel
    rows = slice(valuation.first - 1, valuation.first + len(valuation.units))
    quoted = np.diff(np.log(np.abs(_prices(panel, holdings)[rows] * panel.fx_rate[rows])), axis=0)
    unexplained = panel.move[rows][1:] - quoted
    recorded = {row.holding: row.units for row in before}
    for i, column in np.argwhere(np.abs(unexplained) > _SPLIT_FROM):
        day, holding = panel.day[valuation.first + i].item(), valuation.legs[column].holding
        earlier = valuation.units[i - 1, column] if i else recorded.get(holding)
        if earlier == valuation.units[i, column]:
            detail = (
                f"{holding} looks to have split {np.exp(unexplained[i, column]):.3g} for 1, yet "
                "its units are unchanged. Update them, or the exposure will be wrong."
            )
            yield IssueRow(name, day, "split", detail)


def _prices(panel: Panel, holdings: Holdings) -> Floats:
    """Fixed units are today's shares; a dated file counts shares as they were on the day."""
    return panel.close * panel.later_splits if holdings.file_name else panel.close
