import math

import numpy as np
import pandas as pd
import pytest

from monitor.errors import FitError
from monitor.models.garch.model import Garch
from tests.support.desk import closes_from


def test_the_padua_fit_of_the_nasdaq_is_reproduced(varmon, reference_data):
    path = reference_data / "studies" / "NDX.csv"
    [row] = varmon("fit --model aparch-jsu --json --bootstrap 0", path).json
    assert (row["series"], row["observations"]) == ("NDX", 4381)
    assert row["loglik"] == pytest.approx(-6499.242, abs=0.02)
    assert row["aic"] == pytest.approx(2 * 6499.242 + 2 * 9, abs=0.05)
    assert row["statistics"]["jarque_bera"] == pytest.approx(15105.84, abs=0.02)
    assert row["params"]["beta"] == pytest.approx(0.894, abs=0.002)


def test_a_garch_fit_comes_with_its_diagnostics(varmon, closes):
    low, high = varmon("fit A.csv --model garch-normal --level 0.95 --level 0.99 --json").json
    params = high["params"]
    persistence = params["alpha"] + params["beta"]
    assert low["params"] == params
    assert low["var"] < high["var"] < high["es"]
    assert high["standard_errors"]["beta"] > 0
    assert high["persistence"] == pytest.approx(persistence)
    assert high["ljung_box_z2"]["lags"] == 10
    assert high["var_interval"]["low"] < high["var"] < high["var_interval"]["high"]


def test_the_table_shows_what_the_json_holds(varmon, closes):
    command = "fit A.csv --model garch-normal --value 1e6 --horizon 10 --bootstrap 20"
    [row], text = varmon(command, "--json").json, varmon(command).out
    for figure in (
        f"{row['loglik']:.2f}",
        f"{row['bic']:.1f}",
        f"{row['half_life']:.1f}",
        f"{row['unconditional_volatility']:.3%}",
        f"{row['statistics']['jarque_bera']:.2f}",
        f"{1 - np.exp(-row['var']):.3%}",
        f"{row['es_amount']:,.2f}",
        f"{1 - np.exp(-row['var_interval']['high']):.3%}",
        f"{1 - np.exp(-row['horizon']['var']):.3%}",
        "simulation",
    ):
        assert figure in text


def test_a_short_position_is_a_long_one_in_the_inverse_price(desk, varmon, closes):
    desk.write("B", 1 / closes)
    flags = "--model garch-normal --bootstrap 0 --json"
    [inverse] = varmon(f"fit B.csv --value 1000 {flags}").json
    [short] = varmon(f"fit A.csv --value -1000 {flags}").json
    assert short["var"] == pytest.approx(inverse["var"], rel=1e-4)
    assert short["var_amount"] == pytest.approx(1000 * (math.exp(short["var"]) - 1))
    assert inverse["var_amount"] == pytest.approx(1000 * (1 - math.exp(-inverse["var"])))
    assert varmon(f"fit A.csv --short --value 1000 {flags}").json == [short]


def test_a_horizon_names_its_method(varmon, closes):
    [row] = varmon("fit A.csv --model ewma --horizon 9 --bootstrap 0 --json").json
    assert row["horizon"]["var"] == pytest.approx(3 * row["var"])
    assert row["horizon"]["method"] == "square root"
    assert row["var_interval"] is None


def test_all_garch_is_twenty_models_and_resamples_none_unasked(varmon, closes):
    rows = varmon("fit A.csv --model all-garch --model tgarch-t --json").json
    assert len({row["model"] for row in rows}) == len(rows) == 20
    assert not any(row["var_interval"] for row in rows)


@pytest.mark.parametrize("fault", [FitError("No maximum."), KeyError("No maximum.")])
def test_a_failed_fit_is_a_row_and_never_a_fallback(varmon, closes, monkeypatch, fault):
    def fail(*_):
        raise fault

    monkeypatch.setattr(Garch, "fit", fail)
    done = varmon("fit A.csv --model garch-t --model ewma --bootstrap 0 --json")
    failed, sound = done.json
    assert done.status == 1
    assert (failed["var"], failed["params"], sound["error"]) == (None, None, None)
    assert "No maximum." in failed["error"]
    assert varmon("fit A.csv --model garch-t").status == 1


@pytest.mark.parametrize(
    ("returns", "flags", "cause"),
    [
        (np.zeros(400), "--model all-garch", "constant"),
        (np.full(400, 0.001), "--model ewma", "constant"),
        ([0.01, -0.01], "", "too short"),
        (np.resize([0.01, -0.02, 0.005], 30), "--model all-garch", "at least 100"),
        ([0.01, -0.01] * 200, "--value 0", "cannot be worth 0"),
        ([0.01, -0.01] * 200, "--bootstrap 3", "at least 20"),
    ],
)
def test_unusable_input_gets_one_clear_message(desk, varmon, returns, flags, cause):
    desk.write("A", closes_from(returns))
    done = varmon(f"fit A.csv --json {flags}")
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert cause in done.err


def test_a_windowed_model_takes_the_whole_sample(varmon, closes):
    [row] = varmon("fit A.csv --model historical --json").json
    losses = np.sort(-np.diff(np.log(closes)))
    assert (row["observations"], row["var"]) == (900, pytest.approx(losses[891 - 1]))


@pytest.mark.parametrize("command", ["fit", "backtest"])
def test_an_unsupported_level_is_refused_before_any_work(varmon, closes, command):
    done = varmon(f"{command} A.csv --model ewma --model historical --level 0.99 --level 0.999")
    assert (done.status, done.out) == (2, "")
    assert "'historical'" in done.err
    assert "1000 returns" in done.err


def test_a_companion_is_matched_by_day_from_the_same_file(desk, varmon):
    random = np.random.default_rng(1)
    lead = 0.01 * random.standard_normal(700)
    follower = 0.4 * np.append(0, lead[:-1]) + random.uniform(-0.02, 0.02, 700)
    frame = pd.DataFrame({"Lead": closes_from(lead), "B": closes_from(follower)})
    frame.iloc[:30, 1] = np.nan
    frame.to_csv(desk.folder / "pair.csv", index_label="date")
    flags = "pair.csv --symbol B --model quantreg --json --model"

    alone, helped = varmon(f"backtest {flags} quantreg(with=Lead) --window 300").json
    assert helped["pinball"] < alone["pinball"]
    fitted = varmon(f"fit {flags} quantreg(with=Lead) --bootstrap 0").json[1]
    assert fitted["params"]["b2"] == pytest.approx(0.4, abs=0.05)
    assert "no companion" in varmon(f"fit {flags} quantreg(with=C) --bootstrap 0").json[1]["error"]


@pytest.mark.parametrize("command", ["fit --bootstrap 0", "backtest"])
def test_a_report_is_written_beside_pure_json(desk, varmon, closes, command):
    desk.write("<b>", closes)
    done = varmon(f"{command} <b>.csv --model garch-t --json --report page.html")
    page = (desk.folder / "page.html").read_text(encoding="utf-8")
    assert [row["series"] for row in done.json] == ["<b>"]
    assert "&lt;b&gt;" in page
    assert "garch-t" in page
