"""The pages that `fit --report` and `backtest --report` write, from the series page's parts."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from statistics import fmean
from typing import TypeVar

import numpy as np

from monitor.money import loss_amount
from monitor.research.backtest import ROLLING_DAYS, Backtest
from monitor.research.diagnostics import FitStudy
from monitor.research.grid import compare_grids
from templates.charts.plot import Plot
from templates.charts.tracks import returns_plot
from templates.environment import render
from templates.pages.diagnosis import Diagnosis, diagnose
from templates.views import Fitted, TrackView
from templates.wording.comparison import Comparison, compare
from templates.wording.review import Review
from templates.wording.scored import Scored
from templates.wording.verdicts import Verdict, verdicts

# Every result has its row in a table. Only so many have charts, which bounds a page's size.
_MOST_IN_DEPTH = 12

Result = TypeVar("Result", FitStudy, Backtest)


@dataclass(frozen=True)
class FitInDepth:
    study: FitStudy
    diagnosis: Diagnosis | None
    in_sample: Plot


@dataclass(frozen=True)
class Contest:
    """One series and level, lowest loss first. The comparison is against that first model."""

    results: list[Backtest]
    comparison: Comparison | None
    reviews: list[Review]
    verdicts: list[list[Verdict]]  # for each result


@dataclass(frozen=True)
class Standing:
    """A model's means over series. `loss` is the geometric mean of its loss over the lowest."""

    model: str
    level: float
    series: int
    wins: int
    loss: float
    hit_rate: float
    green: float | None


def render_fit_report(
    studies: Sequence[FitStudy], drawn_at: datetime, failures: Sequence[str] = ()
) -> str:
    groups = _by_series_and_level(studies)
    for group in groups:
        group.sort(key=lambda study: study.criteria.bic if study.criteria else np.inf)
    # A model's levels share their diagnostics.
    chosen: dict[tuple[str, str], FitStudy] = {}
    for study in _best_first(groups):
        chosen.setdefault((study.series, study.model), study)
    in_depth = {id(study): _in_depth(study) for study in list(chosen.values())[:_MOST_IN_DEPTH]}
    return render(
        "pages/fit.html",
        groups=[(group, [in_depth[id(s)] for s in group if id(s) in in_depth]) for group in groups],
        left_out=len(chosen) - len(in_depth),
        loss_amount=loss_amount,
        failures=failures,
        drawn_at=drawn_at,
    )


def render_backtest_report(
    results: Sequence[Backtest], drawn_at: datetime, failures: Sequence[str] = ()
) -> str:
    groups = _by_series_and_level(results)
    for group in groups:
        group.sort(key=lambda result: result.pinball)
    chosen = {id(result) for result in _best_first(groups)[:_MOST_IN_DEPTH]}
    contests = []
    for group in groups:
        tracks = [_as_track(result) for result in group]
        reviews = [
            Review(t) for t, result in zip(tracks, group, strict=True) if id(result) in chosen
        ]
        contests.append(
            Contest(group, compare(tracks[0], tracks[1:]), reviews, list(map(verdicts, tracks)))
        )
    return render(
        "pages/backtest.html",
        contests=contests,
        standings=_standings(groups),
        grids=compare_grids(results),
        left_out=len(results) - len(chosen),
        rolling_days=ROLLING_DAYS,
        failures=failures,
        drawn_at=drawn_at,
    )


def _by_series_and_level(results: Sequence[Result]) -> list[list[Result]]:
    groups = defaultdict(list)
    for result in results:
        groups[result.series, result.level].append(result)
    return list(groups.values())


def _best_first(groups: list[list[Result]]) -> list[Result]:
    """Each group's first, then each group's second, and so on."""
    places = range(max(map(len, groups), default=0))
    return [group[place] for place in places for group in groups if place < len(group)]


def _in_depth(study: FitStudy) -> FitInDepth:
    fitted = Fitted(study.estimator, study.fit, study.modelled, study.short)
    risk = study.in_sample
    returns, var = study.returns[1:], risk.var[:-1]
    hit = returns < -var
    key = (
        "Bars are daily returns, the line is VaR as a loss, and dots are hits: "
        f"{hit.sum()}, where {len(hit) * (1 - study.level):.1f} are expected."
    )
    record = Scored(study.days[1:], returns, var, risk.es[:-1], hit, 0, False, study.short)
    return FitInDepth(study, diagnose(fitted, study.description), returns_plot(record, key))


def _as_track(result: Backtest) -> TrackView:
    return TrackView(
        series=result.series,
        model=result.model,
        level=result.level,
        primary=True,
        short=result.short,
        outlook=None,
        assessment=result.assessment,
        days=result.days,
        realized=result.realized,
        var=result.var,
        hit=result.hit,
        pnl=np.full(len(result.days), np.nan),
        es=result.es,
    )


def _standings(groups: list[list[Backtest]]) -> list[Standing]:
    if len({group[0].series for group in groups}) < 2:
        return []
    entries = defaultdict(list)
    for group in groups:
        lowest = group[0].pinball
        for result in group:
            ratio = result.pinball / lowest if lowest > 0 else 1.0
            entries[result.model, result.level].append((result, ratio))
    standings = []
    for (model, level), pairs in entries.items():
        results, ratios = zip(*pairs, strict=True)
        shares = [zones.green for result in results if (zones := result.rolling)]
        standing = Standing(
            model=model,
            level=level,
            series=len(results),
            wins=ratios.count(1.0),
            loss=float(np.exp(np.log(ratios).mean())),
            hit_rate=fmean(result.hit.mean() for result in results),
            green=fmean(shares) if shares else None,
        )
        standings.append(standing)
    return sorted(standings, key=lambda standing: (standing.level, standing.loss))
