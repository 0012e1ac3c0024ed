"""The reference data, which cannot be redistributed with the project."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from monitor.arrays import Floats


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
