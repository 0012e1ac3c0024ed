"""Finite-sample p-values for Kupiec's and Christoffersen's tests, by counting hit sequences.

A sequence's likelihood ratios depend only on its hits, its back-to-back hits, and how many of its
two ends are hits. Summing over those three replaces the sum over all 2ⁿ sequences.
"""

from collections import OrderedDict
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from monitor.arrays import Floats, Integers
from monitor.backtests.coverage import independence_lr, kupiec_lr

_LOG_NEGLIGIBLE = np.log(1e-20)
_TIE = 1e-9  # ratios that differ by rounding alone are equal
_CACHE_BYTES = 32 * 2**20


@dataclass(frozen=True)
class Tail:
    """`at_least[i]` is the chance of `statistics[i]` or more, and ends with a zero."""

    statistics: Floats
    at_least: Floats

    def p(self, observed: Floats) -> Floats:
        """A tie counts as at least as extreme."""
        return self.at_least[np.searchsorted(self.statistics, observed - _TIE)]


@dataclass(frozen=True)
class Nulls:
    """The three ratios' distributions when hits are independent and as frequent as promised."""

    kupiec: Tail
    independence: Tail
    coverage: Tail

    @property
    def bytes(self) -> int:
        return sum(2 * tail.at_least.nbytes for tail in vars(self).values())


class _Cache:
    """Bounded in bytes, since one entry may be ten thousand times the size of another."""

    def __init__(self) -> None:
        self._entries: OrderedDict[tuple[int, float], Nulls] = OrderedDict()
        self.bytes = 0

    def __call__(self, days: int, level: float) -> Nulls:
        key = days, level
        if key not in self._entries:
            self._entries[key] = _enumerate(days, level)
            self.bytes += self._entries[key].bytes
        self._entries.move_to_end(key)
        while self.bytes > _CACHE_BYTES and len(self._entries) > 1:
            self.bytes -= self._entries.popitem(last=False)[1].bytes
        return self._entries[key]


exact_nulls = _Cache()


def _enumerate(days: int, level: float) -> Nulls:
    log_factorial = gammaln(np.arange(days + 1) + 1.0)

    def log_splits(items: Integers, runs: Integers) -> Floats:
        """The ways to cut a row of items into runs, none of them empty."""
        top, chosen = np.maximum(items - 1, 0), np.clip(runs - 1, 0, np.maximum(items - 1, 0))
        ways = log_factorial[top] - log_factorial[chosen] - log_factorial[top - chosen]
        return np.where((runs >= np.minimum(items, 1)) & (runs <= items), ways, -np.inf)

    counts = np.arange(days + 1)
    log_sequence = counts * np.log1p(-level) + (days - counts) * np.log(level)
    log_binomial = log_factorial[days] - log_factorial - log_factorial[::-1] + log_sequence
    likely = counts[log_binomial > _LOG_NEGLIGIBLE]

    # Back-to-back hits are near hypergeometric, with a variance below their mean.
    reach = int(10 * likely[-1] / np.sqrt(days)) + 12
    x = likely[:, None, None]
    pairs = np.maximum(x * x // days - reach, 0) + np.arange(2 * reach + 1)[:, None]
    ends = np.arange(3)
    runs = x - pairs
    # A hit on the first day alone mirrors one on the last day alone, with the same ratios.
    log_mass = np.log([1, 2, 1]) + log_sequence[x] + log_splits(x, runs)
    log_mass = log_mass + log_splits(days - x, runs + 1 - ends)
    kept = (log_mass > _LOG_NEGLIGIBLE) & (runs >= (ends > 0)) & (runs + 1 - ends >= (ends < 2))
    x, pairs, ends = (each[kept] for each in np.broadcast_arrays(x, pairs, ends))
    n01, n10 = x - pairs - (ends > 0), x - pairs - (ends > 1)

    kupiec, mass = kupiec_lr(counts, days, level), np.exp(log_mass[kept])
    independence = independence_lr(days - 1 - n01 - n10 - pairs, n01, n10, pairs)
    return Nulls(
        _tail(kupiec, np.exp(log_binomial)),
        _tail(independence, mass),
        _tail(kupiec[x] + independence, mass),
    )


def _tail(statistics: Floats, mass: Floats) -> Tail:
    order = np.argsort(statistics)
    at_least = np.cumsum(mass[order][::-1])[::-1]
    return Tail(statistics[order], np.append(at_least / at_least[0], 0.0))
