"""The shortcuts in reading the record give what was written."""

from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest

from monitor.prices.history import Prices
from storage.disk.database import open_history, open_working
from storage.disk.folder import DataFolder
from storage.reading.prices import load_prices
from storage.reading.standing import Known, latest_of_each_track
from storage.writing.ledger import Ledger, PriceBatch
from tests.support.desk import calm, new_york_days

DAYS = np.arange("2024-01-01", "2024-01-06", dtype="datetime64[D]")
ODD = {
    "adjusted": 7.0,
    "span": 2,
    "gap_start": date(2024, 1, 3),
    "later_splits": 2.0,
    "revision": 1,
    "split": 3.0,
    "currency": "GBp",
    "open": 4.0,
    "high": 5.0,
    "low": 6.0,
}


def usual(close):
    ones, nulls, closes = np.ones(5), np.full(5, np.nan), close + np.arange(5.0)
    linked = DAYS - 1, ones / 100, np.ones(5, int), np.full(5, "NaT", DAYS.dtype)
    basis = ones, np.zeros(5, int), ones, np.full(5, "", object)
    return Prices(DAYS, closes, closes, *linked, *basis, nulls, nulls, nulls)


def test_many_series_load_as_written_whichever_column_is_unusual_in_one(tmp_path):
    written = {f"usual {number}": usual(10.0 * number + 1) for number in range(10)}
    plain = list(written)
    for name, value in ODD.items():
        (column := getattr(usual(500), name).copy())[3] = value
        written[name] = replace(usual(500), **{name: column})
    with open_working(DataFolder(tmp_path)) as db:
        ledger, at = Ledger(db, 1), datetime.fromisoformat("2024-01-06")
        ledger.add(PriceBatch(name, "test", at, prices) for name, prices in written.items())
        ledger.flush()
        for odd in ([], *([name] for name in ODD)):
            loaded = load_prices(db, [*plain, *odd], date(2024, 1, 2))
            assert list(loaded) == [*plain, *odd]
            for name, prices in loaded.items():
                np.testing.assert_equal(vars(prices), vars(written[name][1:]), name)


@pytest.mark.usefixtures("no_drawing")
def test_the_latest_rows_are_the_same_from_the_last_run_alone(desk):
    days, closes = new_york_days(), calm(310, [290])
    desk.write("A", closes)
    desk.write("Halted", closes[:301])
    desk.configure("A", "Halted", defaults={"refit_every": 2})
    desk.run(days[300])
    for change in (
        lambda: desk.run(days[301]),
        lambda: desk.run(days[304]),
        lambda: desk.command("correct", "Halted", days[295], "--close", "50", "--reason", "Late"),
    ):
        with open_history(DataFolder(desk.data)) as db:
            before = latest_of_each_track(db)
        change()
        known = Known(desk.one("SELECT max(run_id) FROM record.runs"), list(before.values()))
        with open_history(DataFolder(desk.data)) as db:
            assert latest_of_each_track(db, known) == latest_of_each_track(db) != before
