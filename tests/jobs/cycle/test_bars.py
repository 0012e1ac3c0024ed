import json

import pandas as pd
import pytest

from tests.support.desk import new_york_days
from tests.support.models import traded_bars

DAYS = new_york_days()[:300]


@pytest.mark.usefixtures("no_drawing")
def test_every_command_gives_range_the_same_bars(desk, varmon):
    for seed, name in enumerate("AB"):
        bars = pd.DataFrame(traded_bars(300, seed), DAYS, ["Open", "High", "Low", "Close"])
        bars.iloc[100, 2] /= 3
        bars.to_csv(desk.folder / f"{name}.csv", index_label="Date")
    fund = {"name": "Fund", "holdings": {"A": 10, "B": -4}}
    defaults = {"models": ["range"], "backtest_days": 5, "horizon": 10}
    desk.configure("A", {"file": "B.csv", "value": -100}, defaults=defaults, portfolio=[fund])
    desk.run(DAYS[-2])
    desk.run(DAYS[-1])
    assert varmon("verify").status == 0

    for name, flags in (("A", ()), ("B", ("--short",))):
        varmon(f"backtest {name}.csv --model range --days 6 --out out.csv", *flags)
        query = "SELECT var FROM var_history WHERE series = ? AND hit NOT NULL ORDER BY day"
        assert pd.read_csv("out.csv")["var"].tolist() == pytest.approx(desk.column(query, name))
        [found] = varmon(f"explain {name} {DAYS[-1]} --json").json
        steps = {step["name"]: step["value"] for step in found["steps"]}
        assert [steps["VaR, %"], steps["ES, %"]] == pytest.approx(
            [100 * found["var"], 100 * found["es"]]
        )
    [fitted] = varmon("fit A.csv --model range --json").json
    assert fitted["notes"][0].startswith("1 of the sample's 299 bars")
    assert (
        json.loads(desk.one("SELECT state FROM fit_history WHERE series = 'Fund'"))["bad_bars"] == 2
    )
