"""Deciding which rows of a download join the record, and which must wait."""

from collections.abc import Mapping, Set
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from jobs.prices.returns import Reading
from jobs.prices.revisions import revised_rows
from monitor.arrays import Days
from monitor.prices import Prices

# A gap this many closes back is history, not a late price.
SETTLED_AFTER_CLOSES = 10


@dataclass(frozen=True)
class Patience:
    """A late close is awaited until good replies have lacked it on `days` different days."""

    days: int
    today: date
    lacked_on: Mapping[date, Set[date]]

    def is_spent(self, day: date) -> bool:
        return len({self.today, *self.lacked_on.get(day, ())}) >= self.days


@dataclass(frozen=True)
class Intake:
    """`late` days hold back everything after the first of them; `missing` days are given up."""

    new: Prices
    revised: Prices
    late: list[date]
    missing: list[date]


def take_in(stored: Prices, reading: Reading, tick: float, patience: Patience) -> Intake:
    fresh, absent = reading.prices, reading.absent
    revised, anchor = Prices.empty(), None
    if len(stored):
        first_new = int(fresh.day.searchsorted(stored.day[-1], side="right"))
        revised, fresh = revised_rows(stored, fresh[:first_new], tick), fresh[first_new:]
        absent = absent[absent > stored.day[-1]]
        anchor = _lost_anchor(stored, fresh)

    awaited = absent if anchor is None else np.append(anchor, absent)
    settled_after = SETTLED_AFTER_CLOSES if len(stored) else patience.days
    late = _still_late(awaited, fresh.day, settled_after, patience)
    if late:
        fresh = fresh[fresh.day < np.datetime64(late[0])]
    if anchor is not None:
        fresh = _without_moves_across(fresh, anchor)
    missing = absent[absent < fresh.day[-1]].tolist() if len(fresh) else []
    return Intake(fresh, revised, late, missing)


def _lost_anchor(stored: Prices, fresh: Prices) -> np.datetime64 | None:
    """The last recorded close, if the download skips it: the next return has to start there."""
    usable = stored.day[stored.adjusted > 0]
    if len(usable) and np.any((fresh.previous_day < usable[-1]) & (fresh.day > usable[-1])):
        return np.datetime64(usable[-1], "D")
    return None


def _still_late(absent: Days, closes: Days, settled_after: int, patience: Patience) -> list[date]:
    closes_since = len(closes) - np.searchsorted(closes, absent)
    recent = absent[(closes_since > 0) & (closes_since < settled_after)].tolist()
    return [day for day in recent if not patience.is_spent(day)]


def _without_moves_across(fresh: Prices, day: np.datetime64) -> Prices:
    across = fresh.previous_day < day
    return replace(
        fresh,
        previous_day=np.where(across, np.datetime64("NaT", "D"), fresh.previous_day),
        move=np.where(across, np.nan, fresh.move),
        span=np.where(across, 0, fresh.span),
        gap_start=np.where(across, np.datetime64("NaT", "D"), fresh.gap_start),
    )
