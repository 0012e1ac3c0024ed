"""The verdict on a track after each scored day."""

from functools import lru_cache
from typing import TypeAlias, cast

import numpy as np

from monitor.arrays import Flags, Floats, Integers
from monitor.backtests.coverage import chi_square_p, independence_lr, kupiec_lr
from monitor.backtests.exact import exact_nulls
from monitor.backtests.zones import plus_factor, zone_of
from monitor.record import Assessment

_Window: TypeAlias = tuple[int, ...]
_MOST_KNOWN = 20_000


def assess(hits: Flags, level: float, window_days: int, first: int = 0) -> list[Assessment]:
    """Assess the window that ends on each of `hits[first:]`."""
    ends = np.arange(first + 1, len(hits) + 1)
    starts = np.maximum(ends - window_days, 0)
    days = ends - starts
    count = _window_sums(hits, starts, ends)
    n11 = _window_sums(hits[:-1] & hits[1:], starts, ends - 1)
    n01 = count - hits[starts] - n11
    n10 = count - hits[ends - 1] - n11
    windows = list(zip(*(each.tolist() for each in (days, count, n01, n10, n11)), strict=True))
    known = _known(level, window_days)
    if len(known) > _MOST_KNOWN:
        known.clear()
    found = {window: known.get(window) for window in windows}
    if new := [window for window, assessment in found.items() if assessment is None]:
        found |= zip(new, _assessed(level, window_days, *np.array(new).T), strict=True)
        known |= cast("dict[_Window, Assessment]", found)
    return [cast("Assessment", found[window]) for window in windows]


@lru_cache(maxsize=8)
def _known(level: float, window_days: int) -> dict[_Window, Assessment]:
    """Most windows, in whichever series, have the same few counts."""
    return {}


def _assessed(level: float, window_days: int, *counts: Integers) -> list[Assessment]:
    days, count, n01, n10, n11 = counts
    kupiec = kupiec_lr(count, days, level)
    independence = independence_lr(days - 1 - n01 - n10 - n11, n01, n10, n11)
    coverage = kupiec + independence
    kupiec_p, independence_p = chi_square_p(kupiec, 1), chi_square_p(independence, 1)
    coverage_p = chi_square_p(coverage, 2)
    exact = exact_p_values(days, level, kupiec, independence).tolist()
    return [
        Assessment(
            window_days=window_days,
            observations=int(days[i]),
            hits=x,
            kupiec_lr=float(kupiec[i]),
            kupiec_p=float(kupiec_p[i]),
            independence_lr=float(independence[i]),
            independence_p=float(independence_p[i]),
            coverage_lr=float(coverage[i]),
            coverage_p=float(coverage_p[i]),
            zone=zone_of(x, window_days, level),
            plus_factor=plus_factor(x, window_days, level),
            kupiec_exact_p=exact[0][i],
            independence_exact_p=exact[1][i],
            coverage_exact_p=exact[2][i],
        )
        for i, x in enumerate(count.tolist())
    ]


def exact_p_values(days: Integers, level: float, kupiec: Floats, independence: Floats) -> Floats:
    """Three rows: Kupiec, independence and coverage. `days` must be in ascending order."""
    p = np.empty((3, len(days)))
    start = 0
    while start < len(days):
        same = slice(start, int(np.searchsorted(days, days[start], side="right")))
        nulls = exact_nulls(int(days[start]), level)
        p[0, same] = nulls.kupiec.p(kupiec[same])
        p[1, same] = nulls.independence.p(independence[same])
        p[2, same] = nulls.coverage.p(kupiec[same] + independence[same])
        start = same.stop
    return p


def _window_sums(flags: Flags, starts: Integers, ends: Integers) -> Integers:
    [raised] = flags.nonzero()
    return np.asarray(raised.searchsorted(ends) - raised.searchsorted(starts))
