"""Price files as DataFrames."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from jobs.files.series import FileSeries
from jobs.research.files import open_file, pick, series_of
from monitor.errors import InputError
from varmon.arguments import Names, calendar_of, hints_of, keyword_errors, names, warn


def read_prices(
    path: str | PathLike[str],
    symbols: Names | None = None,
    *,
    calendar: str | None = None,
    **hints: Any,
) -> pd.DataFrame:
    """Read any file that the command line reads, as closes: days by symbols.

    The close is the adjusted one where the file has both, and NaN on a day without one. A series
    that cannot be read is left out with a warning, unless `symbols` names it.

    Args:
        path: A file of one or many series.
        symbols: Take only these series.
        calendar: An exchange, such as "XNYS", which decides the day of a time stamp.
        hints: File settings, such as `date_order="dmy"` or `kind="returns"`.
    """
    found = _read(path, symbols, calendar, hints)
    closes = {each.symbol: pd.Series(each.close, _index(each)) for each in found}
    return pd.concat(closes, axis=1, sort=True, names=["symbol"])


def read_bars(
    path: str | PathLike[str],
    symbols: Names | None = None,
    *,
    calendar: str | None = None,
    **hints: Any,
) -> pd.DataFrame:
    """As `read_prices`, but with `open`, `high`, `low` and `close` under each symbol.

    These are as quoted, and NaN where the file has none. A symbol whose adjusted close differs
    also has `adj_close`. `bars["BA"]` is one symbol's frame, and `bars[["BA"]]` keeps its name.
    """
    bars = {each.symbol: _bars(each) for each in _read(path, symbols, calendar, hints)}
    return pd.concat(bars, axis=1, sort=True, names=["symbol", "field"])


def _read(
    path: str | PathLike[str], symbols: Names | None, calendar: str | None, hints: Mapping[str, Any]
) -> list[FileSeries]:
    if not isinstance(path, str | PathLike):
        raise InputError(f"Give the path of a file, not a {type(path).__name__}.")
    sound, faults, wanted = [], [], names(symbols)
    with keyword_errors():
        exchange = calendar_of(calendar)
        file = open_file(Path(path).expanduser(), hints_of(hints, ["symbols", "calendar"]))
        for symbol in pick(file.symbols, wanted):
            try:
                sound.append(series_of(file, symbol, exchange))
            except InputError as error:
                faults.append(str(error))
        if faults and (wanted or not sound):
            raise InputError("\n".join(faults))
    warn(faults, depth=2)
    return sound


def _index(series: FileSeries) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(series.days, name="day").as_unit("us")


def _bars(series: FileSeries) -> pd.DataFrame:
    bars = np.nan if series.bars is None else series.bars
    frame = pd.DataFrame(bars, _index(series), ["open", "high", "low"]).assign(close=series.quoted)
    if not np.array_equal(series.close, series.quoted):
        frame["adj_close"] = series.close
    return frame
