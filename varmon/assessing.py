"""`assess`: the zone and the tests for a caller's own VaR and P&L."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pandas.api.types import is_numeric_dtype, is_scalar

from jobs import clock
from jobs.settings import fields
from monitor import record
from monitor.backtests import assessment
from monitor.errors import InputError
from monitor.tracks.scoring import is_hit
from varmon.arguments import checked, warn
from varmon.results import Shown


@dataclass(frozen=True)
class Assessment(record.Assessment, Shown):
    """`hits`, `zone`, `plus_factor` and the tests, named as in `backtest --json`.

    `kupiec_p`, `independence_p` and `coverage_p` are χ², and each has an `_exact_p` beside it.
    `days` has the `pnl`, `var` and `hit` of each of the `observations`.
    """

    level: float
    days: pd.DataFrame = field(repr=False, compare=False)

    def _page(self) -> str:
        from templates.pages.own_var import render_own_var_report

        index = self.days.index
        dates = index.to_numpy("datetime64[D]") if isinstance(index, pd.DatetimeIndex) else None
        pnl, var, hit = (self.days[name].to_numpy() for name in ("pnl", "var", "hit"))
        return render_own_var_report(self, self.level, dates, pnl, var, hit, clock.now())


def assess(pnl: ArrayLike, var: ArrayLike, level: float = 0.99) -> Assessment:
    """Test a VaR against what happened, with all the days as one window.

    Two Series or dicts are matched by their labels, and put in that order. Anything else goes by
    position. Only the stretch that both cover is used. A day in it that lacks a figure is left
    out with a warning. A loss of exactly the VaR is no hit.

    Args:
        pnl: Each day's profit or return; a loss is negative.
        var: The VaR that was forecast for that same day, positive and in the same unit. One
            number serves for every day.
        level: The VaR's confidence level.
    """
    if pnl is None or var is None or level is None:
        raise InputError("None of `pnl`, `var` and `level` may be None.")
    level = checked("level", level, fields.Level)
    days = _paired(pnl, var)
    is_whole = days.notna().all(axis=1).to_numpy()
    if not is_whole.any():
        raise InputError("No day has both a `pnl` and a `var`. Check that their indexes match.")
    first, last = np.flatnonzero(is_whole)[[0, -1]]
    if lacking := np.count_nonzero(~is_whole[first:last]):
        warn([f"Days left out for want of a `pnl` or a `var`: {lacking}."], depth=1)
    days = days[is_whole]
    if (days["var"] < 0).sum() > (days["var"] > 0).sum():
        raise InputError("`var` is mostly negative. Give it as a positive loss: pass -var.")
    hit = is_hit(days["pnl"].to_numpy(), days["var"].to_numpy())
    [verdict] = assessment.assess(hit, level, len(hit), first=len(hit) - 1)
    return Assessment(**asdict(verdict), level=level, days=days.assign(hit=hit))


def _paired(pnl: Any, var: Any) -> pd.DataFrame:
    profits, limits = _numbers("pnl", pnl), _numbers("var", var)
    if is_scalar(var):
        limits = pd.Series(limits.iloc[0], profits.index)
    elif not (_is_labelled(pnl) and _is_labelled(var)) or (_counts(profits) and _counts(limits)):
        if len(profits) != len(limits):
            raise InputError(
                f"`pnl` has {len(profits)} values and `var` has {len(limits)}. Give one of each "
                "for every day, or two Series indexed by day."
            )
        profits.index = limits.index = (limits if _is_labelled(var) else profits).index
    elif is_numeric_dtype(profits.index) != is_numeric_dtype(limits.index):
        raise InputError("Only one of `pnl` and `var` is indexed by day. Index both, or neither.")
    return pd.concat({"pnl": profits, "var": limits}, axis=1, sort=False).sort_index()


def _is_labelled(given: object) -> bool:
    return isinstance(given, pd.Series | pd.DataFrame | Mapping)


def _counts(series: "pd.Series[float]") -> bool:
    """An index that only counts the rows does not say which of them belong together."""
    return series.index.equals(pd.RangeIndex(len(series)))


def _numbers(name: str, given: Any) -> "pd.Series[float]":
    if isinstance(given, pd.DataFrame) and given.shape[1] == 1:
        given = given.iloc[:, 0]
    try:
        series: pd.Series[float] = pd.Series(given).astype("Float64").astype(float)
    except (TypeError, ValueError):
        raise InputError(f"`{name}` must be one column of numbers.") from None
    if np.isinf(series).any():
        raise InputError(f"`{name}` has an infinite value. Correct it, or make it NaN.")
    if not is_numeric_dtype(series.index):
        days = [_day(name, label) for label in series.index]
        series.index = pd.DatetimeIndex(days, name="day").as_unit("us")
    if series.index.has_duplicates:
        again = str(series.index[series.index.duplicated()][0]).removesuffix(" 00:00:00")
        raise InputError(f"`{name}` has several values for {again}. Keep one a day.")
    return series


def _day(name: str, label: object) -> date:
    """The date that the label shows, in its own time zone."""
    try:
        return datetime.fromisoformat(str(label)).date()
    except ValueError:
        raise InputError(
            f"The index of `{name}` holds {label!r}, which is not a date like 2024-01-31. "
            "Convert it with pandas.to_datetime."
        ) from None
