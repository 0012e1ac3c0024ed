import math

import numpy as np
import pytest

from jobs.audit.arithmetic import VAR, series_steps
from jobs.audit.recompute import Redone
from monitor.models.catalogue import parse_model
from monitor.record import Forecast
from monitor.walk import Walk
from tests.jobs.audit.conftest import CRASH, DAYS, FX, GAP, NOTE, WRONG, A, B, tamper
from tests.support.desk import sp500


def on_a_calculator(numbers):
    sum_ = numbers.replace("×", "*").replace("−", "-").replace("^", "**")
    return eval(sum_, {"exp": math.exp, "sqrt": math.sqrt})


@pytest.mark.parametrize(
    "name",
    [
        *("garch-t(ma=1)", "gjr-jsu(ar=2)", "egarch-normal", "aparch-t", "gjr-evt", "ewma"),
        *("historical", "normal", "t", "caviar", "quantreg", "ensemble"),
    ],
)
def test_the_sums_shown_add_up_to_the_models_var(name):
    model, returns = parse_model(name), np.diff(np.log(sp500().to_numpy()[1700:2450]))
    [stretch] = Walk(model, returns).forward(0.99, len(returns))
    assert stretch.refit.status == "ok"
    redone = Redone(stretch, model, returns[stretch.refit.start :])
    row = Forecast("A", name, 0.99, 1, DAYS[0], DAYS[1], "live", None, value=-100.0)
    steps = {step.name: step for step in series_steps(redone, row)}
    assert steps[VAR].value == pytest.approx(100 * stretch.var[0], rel=1e-10)
    assert steps["VaR in money"].value == pytest.approx(100 * (np.exp(stretch.var[0]) - 1))
    for step in steps.values():
        assert not step.numbers or on_a_calculator(step.numbers) == pytest.approx(step.value, 1e-5)
    if "Quantile q" in steps:
        mean, sigma, q = (steps[n].value for n in ("Mean μ, %", "Volatility σ, %", "Quantile q"))
        assert -(mean + sigma * q) == pytest.approx(100 * stretch.var[0], rel=1e-10)


def test_a_quantile_models_var_is_shown_beside_the_levels_that_bound_it():
    model, returns = parse_model("quantreg"), np.diff(np.log(sp500().to_numpy()[1700:2450]))
    [stretch] = Walk(model, returns).forward(0.95, len(returns))
    row = Forecast("A", "quantreg", 0.95, 1, DAYS[0], DAYS[1], "live", None)
    steps = {step.name: step.value for step in series_steps(Redone(stretch, model, returns), row)}
    fitted = [steps[f"VaR fitted at {level}, %"] for level in (0.95, 0.975, 0.99)]
    assert min(fitted) == pytest.approx(steps[VAR]) == 100 * stretch.var[0]


def test_a_hit_is_traced_from_prices_to_zone_note_and_mail(copy, varmon):
    first, second = varmon("explain A --json", DAYS[CRASH]).json
    assert (first["model"], second["model"]) == ("gjr-t", "historical")
    assert (first["hit"], first["agrees"], first["settings"]["refit_every"]) == (True, True, 12)
    assert first["assessments"][0]["hit_days"][-1] == str(DAYS[CRASH])
    assert len(first["assessments"][0]["hit_days"]) == first["assessments"][0]["hits"]
    text = varmon("explain A --model GJR-t --level 0.99", DAYS[CRASH]).out
    shown = (f"{A.iloc[CRASH]:.10g}", first["fit_id"], "-8.0000%", NOTE, copy.subjects()[-1])
    assert [part for part in shown if part not in text] == []
    assert "historical at" not in text
    assert f"as a loss of {100 - 100 / math.exp(first['var']):.2f}%" in text


def test_a_forecast_keeps_the_price_that_was_later_corrected(copy, varmon):
    [found] = varmon("explain A --model gjr-t --json", DAYS[WRONG + 1]).json
    closes = [(p["close"], p["used"]) for p in found["prices"] if p["day"] == str(DAYS[WRONG])]
    assert closes == [
        (pytest.approx(0.85 * A.iloc[WRONG]), True),
        (pytest.approx(A.iloc[WRONG]), False),
    ]
    assert (found["agrees"], found["prices_changed_since"]) == (True, 1)
    assert "corrected by risk desk: a bad tick" in varmon("explain A", DAYS[WRONG]).out


def test_a_portfolio_is_valued_holding_by_holding(copy, varmon):
    [found] = varmon("explain book --model delta-normal --json", DAYS[308]).json
    values = [[100 * A.iloc[day], -40 * B.iloc[day] * FX.iloc[day]] for day in (307, 308)]
    assert [h["exposure"] for h in found["holdings"]] == pytest.approx(values[0])
    assert [h["pnl"] for h in found["holdings"]] == pytest.approx(np.diff(values, axis=0)[0])
    assert "EURUSD" in varmon("explain book", DAYS[308]).out


@pytest.mark.parametrize(
    ("series", "day", "said"),
    [
        ("B", GAP, "left out of the backtest"),
        ("C", 311, "Pending"),
        ("own", 295, "counts as a hit"),
        ("old", 300, "agrees with the record"),
    ],
)
def test_unusual_days_are_explained(copy, varmon, series, day, said):
    assert said in varmon("explain", series, DAYS[day]).out


def test_an_edited_forecast_is_not_vouched_for(copy, varmon):
    tamper(copy, "UPDATE record.forecasts SET var = 0.5")
    assert "does not recompute" in varmon("explain A", DAYS[CRASH]).out


def test_a_day_without_a_forecast_names_the_nearest(copy, varmon):
    done = varmon("explain A 2016-03-05")
    assert (done.status, "2016-03-04 and 2016-03-07" in done.err) == (2, True)
    assert "gjr-t at 0.99" in varmon("explain A 2016-03-04 --level 0.95").err
    assert "Did you mean 'book'" in varmon("explain boook 2016-03-04").err
