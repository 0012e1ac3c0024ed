"""Reading text as a portfolio's file of money, through the real settings."""

from pathlib import Path

import numpy as np

from jobs.files.money.hints import Expected
from jobs.files.money.pnl import read_navs, read_pnl, read_var
from jobs.files.money.positions import read_positions
from jobs.files.tables.content import Fetched
from jobs.settings.data_files import DataFile

SERIES = {"AA": None, "BB": None, "CC": None, "ES": 50}  # with their multipliers


def daily(header, *rows):
    """Rows dated from Monday, 15 January 2024."""
    return "\n".join([header, *(f"2024-01-{15 + day},{row}" for day, row in enumerate(rows)), ""])


def _source(text, name, settings):
    level, currency = settings.pop("levels", [0.99])[0], settings.pop("currency", None)
    expected = Expected(level, currency, settings.pop("var_dated", "day"))
    content = text.encode() if isinstance(text, str) else text
    path = text if isinstance(text, Path) else Fetched(name, content)
    return path, DataFile(path=name, **settings).hints, expected


def books(text, name="book.csv", **settings):
    """What is held on each date."""
    read = read_positions(*_source(text, name, settings)[:2], SERIES)
    return {
        str(day): {name: units for name, units in zip(read.names, row, strict=True) if units}
        for day, row in zip(read.days, read.units.tolist(), strict=True)
    }


def pnl(text, name="desk.csv", **settings):
    """The actual P&L, and the hypothetical if there is one."""
    read = read_pnl(*_source(text, name, settings))
    return _listed(read.actual, read.hypothetical)


def var(text, name="desk.csv", **settings):
    """The VaR, and the ES if there is one."""
    read = read_var(*_source(text, name, settings))
    return _listed(read.var, read.es)


def navs(text, name="nav.csv", **settings):
    return read_navs(*_source(text, name, settings)).amounts.tolist()


def pnl_beside_var(text, name="desk.csv", **settings):
    read = read_pnl(*_source(text, name, settings), beside_var=True)
    return _listed(read.actual, read.hypothetical)


def _listed(main, optional):
    first, *second = (
        [None if np.isnan(amount) else amount for amount in column.tolist()]
        for column in (main, optional)
        if column is not None
    )
    return (first, *second) if second else first
