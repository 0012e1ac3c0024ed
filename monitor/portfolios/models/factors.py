"""What moves a portfolio's holdings: each one's own price, and each exchange rate."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from monitor.arrays import Flags, Floats, Integers
from monitor.models.ranges.filter import Filtered, filtered


@dataclass(frozen=True, eq=False)
class Factor:
    """Log returns and bars on the portfolio's days. Before `known_from`, a guess stands in."""

    returns: Floats
    bars: Floats | None = None
    known_from: int = 0

    @cached_property
    def is_open(self) -> Flags:
        has_range = False if self.bars is None else self.bars[:, 1] > self.bars[:, 2]
        return np.asarray((self.returns != 0) | has_range)

    @cached_property
    def counts(self) -> Integers:
        """How many open days each forecast follows."""
        return np.append(0, np.cumsum(self.is_open))

    @cached_property
    def on_open_days(self) -> Filtered:
        bars = None if self.bars is None else self.bars[self.is_open]
        return filtered(self.returns[self.is_open], bars)

    @cached_property
    def sigma(self) -> Floats:
        """For each day, and the one after the last. It stands still while the market is shut."""
        return self.on_open_days.sigma()[self.counts]


class Factors(NamedTuple):
    """For each holding, `own` and `rate` are places in `each`, and -1 where it has none."""

    each: list[Factor]
    own: Integers
    rate: Integers

    @classmethod
    def of_closes(cls, returns: Floats) -> Self:
        places = np.arange(returns.shape[1])
        return cls([Factor(column) for column in returns.T], places, np.full(len(places), -1))
