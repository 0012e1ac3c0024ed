"""A series' checked closes, and the returns between them."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np

from monitor.arrays import Days, Flags, Floats, Integers, Texts
from monitor.prices.units import unit_of

# No exchange's holidays last this long.
LONG_GAP = np.timedelta64(14, "D")
# Yahoo's adjusted closes jitter by about 1e-5 between calls.
JITTER = 1e-4
# Quotes that differ by less are on one basis.
SAME_LEVEL = 0.02


@dataclass(frozen=True)
class Prices:
    """One row a day, oldest first.

    `move` is the log change since `previous_day`, `span` trading days earlier, and NaN where
    there is none. Only a move with a span of 1 is a day's return and can be scored; a longer one
    has its first day without a usable price in `gap_start`. `adjusted` is NaN for an excluded
    price.

    A close keeps the basis of the download that brought it, as do `open`, `high` and `low`.
    Times `later_splits`, it is the price as quoted on its day, in `currency` ("" if unknown).
    `split` is how many shares one became that morning; NaN in rows of the first storage format.
    """

    day: Days
    close: Floats
    adjusted: Floats
    previous_day: Days
    move: Floats
    span: Integers
    gap_start: Days
    later_splits: Floats
    revision: Integers
    split: Floats
    currency: Texts
    open: Floats
    high: Floats
    low: Floats

    @classmethod
    def empty(cls) -> Self:
        days, floats, counts = np.empty(0, "datetime64[D]"), np.empty(0), np.empty(0, int)
        basis = floats, np.empty(0, object), floats, floats, floats
        return cls(days, floats, floats, days, floats, counts, days, floats, counts, *basis)

    def __len__(self) -> int:
        return len(self.day)

    def __getitem__(self, rows: Flags | Integers | slice) -> Self:
        picked = object.__new__(type(self))  # a frozen class's own constructor is slower
        vars(picked).update({name: column[rows] for name, column in vars(self).items()})
        return picked

    def __add__(self, more: Self) -> Self:
        pairs = zip(vars(self).values(), vars(more).values(), strict=True)
        return type(self)(*map(np.concatenate, pairs))

    @property
    def last_day(self) -> date | None:
        return self.day[-1].item() if len(self) else None

    @property
    def last_usable_day(self) -> date | None:
        days = self.day if len(self) and self.adjusted[-1] > 0 else self.day[self.adjusted > 0]
        return days[-1].item() if len(days) else None

    @property
    def last_move(self) -> date | None:
        """A close that yields no return yields no forecast, so it does not keep a series fresh."""
        is_moving = len(self) and not np.isnan(self.move[-1])
        days = self.day if is_moving else np.append(self.day[:1], self.day[~np.isnan(self.move)])
        return days[-1].item() if len(days) else None

    @property
    def untraded(self) -> Flags:
        """The days on which the close stood still, and the bar had no range."""
        is_still, stood = self.move == 0, (self.close[1:] == self.close[:-1]).nonzero()[0] + 1
        is_still[stood] |= np.abs(self.move[stood]) < JITTER
        return np.asarray(is_still & ~(self.high > self.low))

    @property
    def quoted(self) -> Floats:
        return self.close * self.later_splits

    @property
    def worth(self) -> Floats:
        """As quoted, but in whole units of the currency."""
        units = {code: unit_of(code) for code in set(self.currency)}
        return np.asarray(self.quoted * [units[code] for code in self.currency])

    @property
    def lacks_basis(self) -> bool:
        """Whether the last row is of the first storage format, and has not been supplemented."""
        return bool(np.isnan(self.split[-1:]).any())

    @property
    def splits(self) -> dict[date, float]:
        if not np.count_nonzero(is_other := self.split != 1):
            return {}
        rows = is_other & ~np.isnan(self.split)
        return dict(zip(self.day[rows].tolist(), self.split[rows].tolist(), strict=True))

    def shared_rows(self, days: Days) -> tuple[Integers, Integers]:
        """For each day in common, its row here and its place in `days`."""
        rows = self.day.searchsorted(days)
        found = np.flatnonzero(self.day.take(rows, mode="clip") == days) if len(self) else rows[:0]
        return rows[found], found

    def current(self) -> Self:
        """Each day's latest revision, in order of day. Of two alike, the later row counts."""
        if np.all(self.day[1:] > self.day[:-1]):
            return self
        ordered = self[np.lexsort((self.revision, self.day))]
        return ordered[np.append(ordered.day[1:] != ordered.day[:-1], True)]

    def usable(self) -> Self:
        """The rows with a price from which a return can be taken."""
        return self[self.adjusted > 0]

    def moves(self) -> Self:
        """The rows that the models see."""
        lacks_move = np.isnan(self.move)
        if not (lacking := np.count_nonzero(lacks_move)):
            return self
        # Usually only the first row has none, and a slice copies nothing.
        return self[1:] if lacking == 1 and lacks_move[0] else self[~lacks_move]

    def model_returns(self, *, short: bool = False) -> Floats:
        """A move across a gap is scaled to one day rather than dropped: it may hold a crash."""
        returns = self.move * (-1 if short else 1)
        [others] = (self.span != 1).nonzero()
        returns[others] /= np.sqrt(self.span[others])
        return returns

    def log_bars(self) -> Floats:
        """Each open, high and low over its own close, in logs: no dividend or split moves these."""
        with np.errstate(all="ignore"):
            logs = np.log(np.column_stack([self.open, self.high, self.low]) / self.close[:, None])
        return np.where(np.isfinite(logs), logs, np.nan)

    def returns_on(self, days: Days) -> Floats:
        """The models' return on each of another series' days, and NaN where there is none."""
        moves = self.moves()
        _, wanted, found = np.intersect1d(days, moves.day, assume_unique=True, return_indices=True)
        returns = np.full(len(days), np.nan)
        returns[wanted] = moves.model_returns()[found]
        return returns
