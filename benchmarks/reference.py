"""The reference data, which cannot be redistributed with the project."""

import os
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from monitor.arrays import Floats
from monitor.prices.download import Download
from monitor.prices.history import Prices
from monitor.prices.returns import read_download


def reference_folder() -> Path:
    folder = os.environ.get("VARMON_REFERENCE_DATA")
    if not folder or not Path(folder).is_dir():
        raise SystemExit("Set VARMON_REFERENCE_DATA to the folder of reference data.")
    return Path(folder)


def panel_returns() -> dict[str, Floats]:
    """Daily log returns of the 45 series in the panel."""
    closes = pd.read_csv(reference_folder() / "panel" / "closes.csv.gz")
    return {
        str(name): np.diff(np.log(rows["close"].to_numpy()))
        for name, rows in closes.groupby("ticker", sort=False)
    }


def ohlc_prices(*files: str) -> dict[str, Prices]:
    """The series with open, high and low: by default, the 39 whose bars are fit to score."""
    files = files or ("bond", "commodity", "crypto", "fx", "index", "stock")
    tables = (pd.read_csv(reference_folder() / "ohlc" / f"{name}.csv.gz") for name in files)
    return {str(name): prices_of(rows) for name, rows in pd.concat(tables).groupby("ticker")}


def prices_of(rows: pd.DataFrame) -> Prices:
    days, close = rows["date"].to_numpy("datetime64[D]"), rows["close"].to_numpy()
    bars = rows[["open", "high", "low"]].to_numpy() if "open" in rows else None
    download = Download("reference", days, close, close, bars=bars)
    return read_download(download, Prices.empty(), date.max, None, undo_slips=False).prices
