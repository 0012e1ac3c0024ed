"""One model walked forward over one series, and the verdict on all its scored days."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from monitor.arrays import Days, Flags, Floats
from monitor.backtests.assessment import assess
from monitor.backtests.ranking import pinball_losses
from monitor.backtests.zones import zone_thresholds
from monitor.models.ranges.model import BAD_BARS
from monitor.prices.history import Prices
from monitor.record import Assessment
from monitor.refits import FitStatus
from monitor.tracks.scoring import is_hit
from monitor.walk import Stretch

ROLLING_DAYS = 250
IMPLAUSIBLE = "implausible_forecast"


class ZoneShares(NamedTuple):
    green: float
    red: float


@dataclass(frozen=True, eq=False)
class Backtest:
    """The arrays cover the scored days only. `realized` is negated for a short position.

    `assessment` takes all those days as one window. `fallbacks` counts, by cause, the days whose
    forecast was not the model's own. `bad_bars` counts those in the last fit's sample.
    """

    series: str
    model: str
    level: float
    days: Days
    var: Floats
    es: Floats
    realized: Floats
    hit: Flags
    assessment: Assessment
    fallbacks: dict[str, int]
    short: bool = False
    bad_bars: int | None = None

    @property
    def hits(self) -> int:
        return self.assessment.hits

    @property
    def expected_hits(self) -> float:
        return len(self.days) * (1 - self.level)

    @property
    def pinball(self) -> float:
        return float(pinball_losses(self.realized, self.var, self.level).mean())

    @property
    def mean_var(self) -> float:
        return float(self.var.mean())

    @property
    def mean_loss(self) -> float:
        """The mean VaR as a share of the position's value."""
        return float(np.mean(np.expm1(self.var) if self.short else -np.expm1(-self.var)))

    @property
    def fallback_days(self) -> int:
        return sum(self.fallbacks.values())

    @property
    def rolling(self) -> ZoneShares | None:
        return zone_shares(self.hit, self.level)


def backtest_of(
    series: str, model: str, level: float, moves: Prices, returns: Floats, walked: list[Stretch]
) -> Backtest:
    """Score the forecasts of a walk over `returns`, which has one entry for each of `moves`."""
    first = walked[0].first
    rows = first + np.flatnonzero(moves.span[first:] == 1)
    var = np.concatenate([stretch.var for stretch in walked])[rows - first]
    es = np.concatenate([stretch.es for stretch in walked])[rows - first]
    causes = np.concatenate(
        [np.where(s.replaced, IMPLAUSIBLE, s.refit.status.value) for s in walked]
    )[rows - first]
    fallbacks = dict(Counter(causes[causes != FitStatus.OK.value].tolist()))
    realized = returns[rows]
    hit = is_hit(realized, var)
    [assessment] = assess(hit, level, len(hit), first=len(hit) - 1)
    days = moves.day[rows]
    figures, bad_bars = (var, es, realized, hit), walked[-1].refit.fit.state.get(BAD_BARS)
    return Backtest(series, model, level, days, *figures, assessment, fallbacks, bad_bars=bad_bars)


def zone_shares(hit: Flags, level: float) -> ZoneShares | None:
    """The shares of the full rolling windows that are green and red; None if there is none."""
    if len(hit) < ROLLING_DAYS:
        return None
    running = np.concatenate(([0], np.cumsum(hit)))
    counts = running[ROLLING_DAYS:] - running[:-ROLLING_DAYS]
    yellow, red = zone_thresholds(ROLLING_DAYS, level)
    return ZoneShares(float(np.mean(counts < yellow)), float(np.mean(counts >= red)))


def ranked(backtests: Iterable[Backtest]) -> list[tuple[int, Backtest]]:
    """Each series and level in the order met, with its models numbered from the lowest loss."""
    rivals: dict[tuple[str, float], list[Backtest]] = {}
    for backtest in backtests:
        rivals.setdefault((backtest.series, backtest.level), []).append(backtest)
    return [
        placed
        for group in rivals.values()
        for placed in enumerate(sorted(group, key=lambda backtest: backtest.pinball), 1)
    ]
