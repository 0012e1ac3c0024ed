"""One record with several funds, which the tests here only read, or copy."""

import shutil

import numpy as np
import pandas as pd
import pytest

from tests.support.desk import Desk, closes_from, new_york_days
from tests.support.models import clustered_returns

DAYS, CRASH, LAST = new_york_days(), 322, 330
HOSTILE = "<script>alert(1)</script> ../'\"&"
_MARKET = clustered_returns(LAST, seed=3)
_MARKET[[CRASH - 1, 100]] = -0.11, -0.05
INDEX, SHARE = closes_from(_MARKET), closes_from(_MARKET + clustered_returns(LAST, seed=4))
_COMMON = {"backtest_days": 15, "start": DAYS[316]}
FUNDS = {
    "Fund": {
        "positions_file": "held.csv",
        "currency": "USD",
        "nav_file": "nav.csv",
        "rule": "sec-18f-4",
        "limit": 60_000,
        "warn_at": 0.8,
        "models": ["ewma", "range"],
        "levels": [0.95, 0.99],
    },
    "Levered": {
        "weights": {"Index": 2.5},
        "value": 1e6,
        "nav": 1e6,
        "rule": "ucits",
        "reference": "Index",
        "horizon": 20,
        "refit_every": 6,
        "models": ["gjr-t", "range", "copula-t(draws=2000)"],
    },
    "Options": {"var_file": "own.csv", "nav": 1e6, "rule": "ucits", "reference": "Index"},
}
SCENARIOS = [
    {"name": "Fall", "from": DAYS[100], "to": DAYS[101]},
    {"name": HOSTILE, "shocks": {"Index": -0.3}},
]


def furnish(desk, funds=FUNDS, scenarios=SCENARIOS):
    desk.write("Index", INDEX)
    desk.write("Share", SHARE)
    units = {"Index": [9000, 500], "Share": [3000, 3000]}
    pd.DataFrame(units, [DAYS[0], DAYS[LAST]]).to_csv(desk.folder / "held.csv", index_label="date")
    days = DAYS[300 : LAST + 1]
    pd.DataFrame({"NAV": 1e6 + np.arange(31)}, days).to_csv(
        desk.folder / "nav.csv", index_label="date"
    )
    pd.DataFrame({"VaR": 50_000, "P&L": 1}, days).to_csv(
        desk.folder / "own.csv", index_label="date"
    )
    desk.configure(
        {"file": "Index.csv", "value": -1e6, "groups": {"kind": "Indices"}},
        {"file": "Share.csv", "models": [], "groups": {"kind": "Shares"}},
        {"file": "Share.csv", "name": HOSTILE},
        defaults=_COMMON,
        portfolio=[{"name": name, **rules} for name, rules in funds.items()],
        scenario=scenarios,
    )
    return desk


@pytest.fixture(scope="package")
def funds(tmp_path_factory):
    desk = furnish(Desk(tmp_path_factory.mktemp("funds")))
    for day in (CRASH - 1, CRASH, CRASH + 4, CRASH + 5, LAST):
        assert not desk.run(DAYS[day]).failures
    return desk


@pytest.fixture
def copy(funds, desk):
    shutil.copytree(funds.folder, desk.folder, dirs_exist_ok=True)
    return desk
