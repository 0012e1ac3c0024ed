"""Reading from bookmarks records just what reading every file and price in full does."""

import shutil

import duckdb
import numpy as np
import pandas as pd
import pytest

from jobs.cycle import puller
from jobs.cycle.file_reads import FileReads
from jobs.settings.load import load_settings
from storage.integrity.chain import current_layout
from tests.support.desk import calm, closes_from, new_york_days

pytestmark = pytest.mark.usefixtures("no_drawing")

DAYS, START = new_york_days(), 900
DEFAULTS = {"models": ["garch-t", "ewma"], "window": 300, "refit_every": 2, "backtest_days": 10}


def wandering(seed, still=slice(0)):
    returns = np.random.default_rng(seed).normal(0, 0.01, START + 20)
    returns[still] = 0
    return closes_from(returns).round(4)


def scaled(closes, rows, factor):
    edited = closes.copy()
    edited.iloc[rows] *= factor
    return edited


def files_on(day):
    """Each series is named for what befalls its file on the second day."""
    files = {name: wandering(seed)[: day + 1] for seed, name in enumerate(BEFALLS)}
    if day > START + 1:
        files = {name: BEFALLS[name](closes) for name, closes in files.items()}
    return files | {"frozen": wandering(20, slice(400, None))[: day + 1]}


BEFALLS = {
    "nothing": lambda closes: closes,
    "old_mend": lambda closes: scaled(closes, [700], 1.05),
    "late_mend": lambda closes: scaled(closes, [START - 3], 1.05),
    "crash": lambda closes: scaled(closes, slice(START + 2, None), 0.7),
    "slip": lambda closes: scaled(closes, slice(START + 2, None), 100),
    "gap": lambda closes: closes.drop(DAYS[START + 2]),
    "trimmed": lambda closes: closes[500:],
    "old_day_again": lambda closes: pd.concat([closes, closes[5:6] * 2]),
}


def every_row(desk):
    """Of every sealed table that has neither a time nor a path."""
    with duckdb.connect(desk.data / "history.duckdb", read_only=True) as db:
        timed = {"runs", "settings", "prices", "forecasts", "problems"}
        tables = current_layout(db).keys() - timed
        return {t: db.execute(f"FROM record.{t} ORDER BY ALL").fetchall() for t in tables}


@pytest.fixture
def extended(monkeypatch):
    """For each batch, the series that were taken from their bookmarks."""
    names, own = [], puller.Puller._extended

    def spy(*given):
        names.append(set(updates := own(*given)))
        return updates

    monkeypatch.setattr(puller.Puller, "_extended", spy)
    return names


def test_whatever_befalls_a_file_is_recorded_as_without_bookmarks(desk, other_desk, extended):
    def follow(desk, *, keeps_bookmarks):
        for day in range(START, START + 4):
            for name, closes in (files := files_on(day)).items():
                desk.write(name, closes)
            held = {"name": "held", "file": "held.csv", "value": 1e6}
            desk.write("held", scaled(wandering(30), slice(100, 200, 7), 0.95)[: day + 1])
            desk.configure(*files, held, defaults=DEFAULTS | {"calendar": "XNYS"})
            if not keeps_bookmarks:
                (desk.data / ".bookmarks").unlink(missing_ok=True)
            desk.run(DAYS[day])
        query = "SELECT series, day, kind, replace(detail, ?, '') FROM data_issues ORDER BY ALL"
        issues = desk.sql(query, str(desk.folder))
        return desk.results(), issues, desk.subjects(), every_row(desk)

    quick = follow(desk, keeps_bookmarks=True)
    assert extended[:3] == [set(), {*BEFALLS, "held"}, {"nothing", "gap", "held"}]
    assert quick == follow(other_desk, keeps_bookmarks=False)
    assert not any(extended[4:])
    assert quick[3]["stressed_vars"]
    assert {row[0] for row in quick[1]} >= {"old_mend", "late_mend", "crash", "slip", "gap"}


def test_a_doubt_about_an_old_day_has_the_others_as_witnesses(desk, extended):
    desk.write("A", calm(START + 2, [300], 1))
    desk.write("B", scaled(calm(START + 2, [300], 2), slice(300, None), 0.95))
    desk.write("C", scaled(calm(START + 2, [500], 3), slice(500, None), 0.95))
    desk.configure("A", defaults=DEFAULTS)
    desk.run(DAYS[START])
    # The settings are part of a bookmark, so the newcomers are there already, without their files.
    for name in "BC":
        (desk.folder / f"{name}.csv").rename(desk.folder / name)
    desk.configure(*"ABC", defaults=DEFAULTS)
    desk.run(DAYS[START])
    for name in "BC":
        (desk.folder / name).rename(desk.folder / f"{name}.csv")
    desk.run(DAYS[START + 1])
    assert extended[-1] == {"A"}
    assert desk.column("SELECT series FROM data_issues WHERE kind = 'outsized_move'") == ["C"]


def test_bookmarks_of_another_record_or_damaged_ones_are_not_used(desk, extended):
    closes, bookmarks = wandering(0), desk.data / ".bookmarks"
    desk.watch(closes)
    desk.run(DAYS[START])
    before = bookmarks.read_bytes()
    desk.write("A", scaled(closes, [700], 1.05))
    desk.run(DAYS[START + 1])

    # As after a kill before the bookmarks were saved, and then the old file's return.
    bookmarks.write_bytes(before)
    desk.write("A", closes)
    desk.run(DAYS[START + 2])
    query = "SELECT close FROM price_history WHERE day = ? ORDER BY revision"
    assert desk.column(query, DAYS[700]) == pytest.approx(closes.iloc[700] * np.array([1, 1.05, 1]))

    bookmarks.write_bytes(before[:50])
    assert desk.run(DAYS[START + 3]).forecasts == 1
    assert not any(extended)


def test_a_file_that_changed_since_it_was_read_ahead_is_read_again(desk):
    desk.watch(wandering(0)[:200])
    [series] = (settings := load_settings(desk.config)).monitored()
    files = FileReads(settings, DAYS[300])
    files._coming = iter([{"A": files.read(series)}])
    desk.write("B", wandering(0)[:201])
    shutil.move(desk.folder / "B.csv", desk.folder / "A.csv")
    assert len(files.read(series).download.days) == 201
