"""A series' checked closes, and the returns between them."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np

from monitor.arrays import Days, Flags, Floats, Integers


@dataclass(frozen=True)
class Prices:
    """One row a day, oldest first.

    `move` is the log change since `previous_day`, `span` trading days earlier, and NaN where
    there is none. Only a move with a span of 1 is a day's return and can be scored.
    """

    day: Days
    close: Floats
    adjusted: Floats
    previous_day: Days
    move: Floats
    span: Integers
    revision: Integers

    @classmethod
    def empty(cls) -> Self:
        days, floats = np.empty(0, "datetime64[D]"), np.empty(0)
        return cls(days, floats, floats, days, floats, np.empty(0, int), np.empty(0, int))

    def __len__(self) -> int:
        return len(self.day)

    def __getitem__(self, rows: Flags | Integers | slice) -> Self:
        return type(self)(**{name: column[rows] for name, column in vars(self).items()})

    def __add__(self, more: Self) -> Self:
        pairs = zip(vars(self).values(), vars(more).values(), strict=True)
        return type(self)(*(np.concatenate(pair) for pair in pairs))

    @property
    def last_day(self) -> date | None:
        return self.day[-1].item() if len(self) else None

    def current(self) -> Self:
        """Each day's latest revision, in order of day."""
        if np.all(self.day[1:] > self.day[:-1]):
            return self
        ordered = self[np.lexsort((self.revision, self.day))]
        return ordered[np.append(ordered.day[1:] != ordered.day[:-1], True)]

    def moves(self) -> Self:
        """The rows that the models see."""
        return self[~np.isnan(self.move)]

    def model_returns(self) -> Floats:
        """A move across a gap is scaled to one day rather than dropped: it may hold a crash."""
        return np.asarray(self.move / np.sqrt(self.span))
