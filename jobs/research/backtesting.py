"""The work behind `backtest`."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from jobs.research.tasks import Task
from jobs.settings.monitored import Defaults
from jobs.spreadsheet import write_csv
from monitor.errors import InputError
from monitor.prices.history import Prices
from monitor.refits import FitStatus
from monitor.research.backtest import Backtest, backtest_of
from monitor.tracks.terms import FEWEST_FOR_BACKFILL
from monitor.walk import FEWEST_RETURNS, Schedule, Walk

_CSV_HEADERS = ("series", "model", "level", "day", "var", "es", "realized", "hit")


@dataclass(frozen=True)
class Scoring:
    """Score the last `days`, or all but the first `warmup` returns; else as the monitor would."""

    days: int | None = None
    warmup: int | None = None

    def first(self, moves: Prices) -> int:
        """How many returns the first forecast sees."""
        scorable = np.flatnonzero(moves.span == 1)
        if self.days is not None:
            if (most := np.count_nonzero(scorable >= FEWEST_RETURNS)) < self.days:
                raise InputError(
                    f"The sample is too short for --days {self.days}: at most {most} of its "
                    f"{len(moves)} returns can be scored. Lower it, or supply a longer history."
                )
            return int(scorable[-self.days])
        first = self.warmup or FEWEST_FOR_BACKFILL
        later = scorable[scorable >= first]
        if not len(later):
            raise InputError(
                f"The sample is too short: of {len(moves)} returns, none is left to score after "
                f"the first {first}. Supply a longer history, or give a smaller --warmup."
            )
        return self.warmup or max(first, int(scorable[-Defaults().backtest_days :][0]))


@dataclass(frozen=True, eq=False)
class BacktestTask(Task[Backtest]):
    scoring: Scoring
    schedule: Schedule

    def start(self) -> Callable[[float], Backtest]:
        case, returns = self.case, self.case.returns
        first = self.scoring.first(case.moves)
        # The day after the last has no outcome, so its forecast is not made.
        model, untraded = case.fed.on_days(slice(-1)), case.moves.untraded[:-1]
        walk = Walk(model, returns[:-1], self.schedule, untraded)

        def at(level: float) -> Backtest:
            walked = walk.forward(level, first)
            if (last := walked[-1].refit).status is FitStatus.SHORT_HISTORY:
                raise InputError(
                    f"The sample is too short for any of the fits. {last.reason} Supply a longer "
                    "history, score fewer --days, or use ewma."
                )
            result = backtest_of(case.series, case.label, level, case.moves, returns, walked)
            return replace(result, short=case.short)

        return at

    def rehearsal(self) -> Self:
        """Two fits, since the second starts from the first."""
        return replace(
            self, scoring=Scoring(days=2), schedule=replace(self.schedule, refit_every=1)
        )


def write_forecasts(path: Path, backtests: Iterable[Backtest]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        write_csv(file, _CSV_HEADERS, (row for result in backtests for row in _rows(result)))


def _rows(result: Backtest) -> Iterator[tuple[Any, ...]]:
    columns = (result.days, result.var, result.es, result.realized, result.hit)
    for day in zip(*(column.tolist() for column in columns), strict=True):
        yield (result.series, result.model, result.level, *day)
