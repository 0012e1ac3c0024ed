"""A made-up fund of the two indices and cash, which sells when it breaks its limit in 2008."""

from pathlib import Path

import pandas as pd

_UNITS = pd.DataFrame(
    {"SP500": [330, 120, 300], "NASDAQ": [65, 25, 60]},
    pd.to_datetime(["2005-01-03", "2008-10-10", "2009-06-01"]),
)
_FIRST_NAV = 1_000_000


def write_fund(folder: Path, closes: pd.DataFrame) -> None:
    units = _UNITS.reindex(closes.index, method="ffill").dropna()
    gains = (units.shift() * closes.loc[units.index].diff()).sum(axis=1)
    folder.mkdir()
    _UNITS.to_csv(folder / "positions.csv", index_label="date")
    nav = (_FIRST_NAV + gains.cumsum()).round(2)
    nav.to_csv(folder / "nav.csv", index_label="date", header=["net assets"])
