"""Greggio's question: does the volatility model or the error law matter more for VaR?"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np
from scipy.special import bdtr

from monitor.arrays import Floats
from monitor.research.backtest import Backtest

# From the simplest to the richest: each step goes from one to the next that is present.
VARIANCES = ("garch", "gjr", "egarch", "aparch")
DENSITIES = ("normal", "t", "skewt", "sged", "jsu")
_LAWS = (*DENSITIES, "fhs", "evt")
_LABEL = re.compile(rf"({'|'.join(VARIANCES)})-({'|'.join(_LAWS)})(\(.*\))?")


@dataclass(frozen=True)
class Step:
    """A case improves when its hits come nearer to the number expected. `p` is the sign test's."""

    before: str
    after: str
    improved: int
    worsened: int
    unchanged: int

    @property
    def p(self) -> float:
        return sign_test(self.improved, self.worsened)


@dataclass(frozen=True)
class Grid:
    """Means at one level, over the `series` that have every variance with every law."""

    level: float
    series: tuple[str, ...]
    expected_hits: float
    mean_hits: dict[tuple[str, str], float]  # by (variance, law)
    by_variance: dict[str, float]
    by_law: dict[str, float]
    variance_steps: tuple[Step, ...]
    law_steps: tuple[Step, ...]


def sign_test(improved: int, worsened: int) -> float:
    """The exact two-sided p-value for either outcome being as likely as the other."""
    changed = improved + worsened
    return min(1.0, 2 * float(bdtr(min(improved, worsened), changed, 0.5))) if changed else 1.0


def compare_grids(backtests: Sequence[Backtest]) -> list[Grid]:
    """One grid for each level that has at least two variances crossed with two laws."""
    levels = dict.fromkeys(backtest.level for backtest in backtests)
    grids = (_grid(level, [b for b in backtests if b.level == level]) for level in levels)
    return [grid for grid in grids if grid is not None]


def _grid(level: float, backtests: list[Backtest]) -> Grid | None:
    # Models are compared only with those that have the same options.
    cases: dict[tuple[str, str | None], dict[tuple[str, str], Backtest]] = {}
    for backtest in backtests:
        if parts := _LABEL.fullmatch(re.sub("^tgarch-", "gjr-", backtest.model)):
            cases.setdefault((backtest.series, parts[3]), {})[parts[1], parts[2]] = backtest
    fullest = max(cases.values(), key=len, default={})
    variances = [v for v in VARIANCES if any((v, law) in fullest for law in _LAWS)]
    laws = [law for law in _LAWS if all((v, law) in fullest for v in variances)]
    if len(variances) < 2 or len(laws) < 2:
        return None

    cells = list(product(variances, laws))
    complete = [[case[c] for c in cells] for case in cases.values() if case.keys() >= set(cells)]
    shape = (len(complete), len(variances), len(laws))
    hits = np.reshape([[b.hits for b in case] for case in complete], shape)
    expected = np.reshape([[b.expected_hits for b in case] for case in complete], shape)
    # Rounded, so that 10 and 12 are equally far from 1100 × (1 − 0.99).
    distance = np.round(np.abs(hits - expected), 6)
    return Grid(
        level=level,
        series=tuple(dict.fromkeys(case[0].series for case in complete)),
        expected_hits=float(expected.mean()),
        mean_hits=dict(zip(cells, hits.mean(axis=0).ravel().tolist(), strict=True)),
        by_variance=dict(zip(variances, hits.mean(axis=(0, 2)).tolist(), strict=True)),
        by_law=dict(zip(laws, hits.mean(axis=(0, 1)).tolist(), strict=True)),
        variance_steps=_steps(variances, np.moveaxis(distance, 1, 0)),
        law_steps=_steps(laws, np.moveaxis(distance, 2, 0)),
    )


def _steps(names: list[str], distances: Floats) -> tuple[Step, ...]:
    return tuple(
        Step(before, after, int(np.sum(gain > 0)), int(np.sum(gain < 0)), int(np.sum(gain == 0)))
        for (before, after), gain in zip(pairwise(names), -np.diff(distances, axis=0), strict=True)
    )
