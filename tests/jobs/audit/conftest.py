"""One eventful history, built once. A test that alters it takes a copy."""

import shutil

import duckdb
import numpy as np
import pytest

from jobs.audit.amend import annotate, correct
from jobs.settings.load import load_settings
from monitor.record import Correction
from storage.integrity import chain
from tests.support.desk import Desk, closes_from, new_york_days, sp500

DAYS = new_york_days()
GAP, REVISED, WRONG, CRASH = 291, 298, 303, 306
NOTE = "=1+1, <b>a gap down</b>"


def _closes(first, crashes=()):
    returns = np.diff(np.log(sp500().to_numpy()[first : first + 320]))
    returns[[day - 1 for day in crashes]] = -0.08
    return closes_from(returns)


A, B, FX = _closes(1500, [CRASH]), _closes(3300) / 2, (_closes(1200) / 100) ** 0.3


def _configure(desk, *, with_old):
    series = [
        {"name": "A", "file": "A.csv", "models": ["gjr-t", "historical"], "value": 1e6},
        {"name": "B", "file": "B.csv", "value": -5e5, "horizon": 10, "levels": [0.99, 0.975]},
        {"name": "C", "file": "B.csv", "models": ["quantreg(with=A)"], "currency": "EUR"},
        {"name": "EURUSD", "file": "FX.csv", "models": []},
        *[{"name": "old", "file": "B.csv"}] * with_old,
    ]
    books = [
        {"name": "book", "holdings": {"A": 100, "C": -40}, "currency": "USD"}
        | {"models": ["delta-normal", "monte-carlo"], "pnl_file": "pnl.csv"},
        {"name": "own", "var_file": "own.csv", "missing_is_hit": True},
    ]
    defaults = {"calendar": "XNYS", "backtest_days": 20, "refit_every": 12}
    desk.configure(*series, defaults=defaults, portfolio=books)


def _write_pnl(desk, last):
    rows = (f"{DAYS[day]},{-900 if day == 300 else 1}" for day in range(270, last + 1))
    (desk.folder / "pnl.csv").write_text("\n".join(["date,pnl", *rows]))


@pytest.fixture(scope="session")
def history(tmp_path_factory):
    """Runs 1 to 3 are cycles, 4 corrects a price, 5 is a cycle and 6 an annotation."""
    desk = Desk(tmp_path_factory.mktemp("history"))
    wrong = A.where(A.index != DAYS[WRONG], 0.85 * A)
    desk.write("A", wrong)
    desk.write("B", B.drop(DAYS[GAP]))
    desk.write("FX", FX)
    own = (
        f"{DAYS[d]},{'' if d == 295 else 100},{-150 if d == 302 else 3}" for d in range(270, 315)
    )
    (desk.folder / "own.csv").write_text("\n".join(["date,VaR,P&L", *own]))
    _configure(desk, with_old=True)
    _write_pnl(desk, 299)
    assert not desk.run(DAYS[300]).failures
    assert not desk.run(DAYS[301]).failures
    desk.write("A", wrong.where(A.index != DAYS[REVISED], 1.01 * A))
    _write_pnl(desk, 315)
    _configure(desk, with_old=False)
    assert not desk.run(DAYS[304]).failures
    settings = load_settings(desk.config)
    correct(settings, Correction("A", DAYS[WRONG], None, A.iloc[WRONG], "a bad tick", "risk desk"))
    assert not desk.run(DAYS[310]).failures
    annotate(settings, ["A"], (DAYS[CRASH], DAYS[CRASH]), "market", NOTE, "risk desk")
    return desk


@pytest.fixture
def copy(history, desk):
    shutil.copytree(history.folder, desk.folder, dirs_exist_ok=True)
    return desk


def tamper(desk, sql, *, reseal=False, file="history.duckdb"):
    """Edit one database by hand; with `reseal`, build the whole chain anew over the edit."""
    with duckdb.connect(desk.data / file) as db:
        db.execute(sql)
        if reseal:
            db.execute("DELETE FROM record.links; DELETE FROM record.seals")
            for (run_id,) in db.execute("SELECT run_id FROM record.runs ORDER BY 1").fetchall():
                chain.seal(db, run_id)
