import json
import subprocess
import sys
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from arch.data import sp500

from monitor.errors import FitError, InputError
from monitor.models.base import Fit
from monitor.models.garch.checks import checked_fit
from monitor.models.garch.model import LAWS, VARIANCES, Garch
from monitor.models.options import Options

pytestmark = pytest.mark.filterwarnings("error")

LEVEL = 0.99


@pytest.fixture(scope="module")
def returns():
    return np.diff(np.log(sp500.load()["Adj Close"].to_numpy()))[1500:3000]


def study_returns(reference_data, series):
    closes = pd.read_csv(reference_data / "studies" / f"{series}.csv")["close"]
    return np.diff(np.log(closes.to_numpy()))


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("variance", VARIANCES)
def test_every_model_fits_real_returns_and_survives_json(returns, variance, law):
    model = Garch(variance, law)
    fit = model.fit(returns, LEVEL)
    stored = Fit(**json.loads(json.dumps(asdict(fit), allow_nan=False)))
    forecast = model.forecast(fit, returns, 0, LEVEL)

    assert stored == fit
    assert (fit.engine, fit.observations) == ("varmon", 1500)
    assert model.forecast(stored, returns, 0, LEVEL).var.tolist() == forecast.var.tolist()
    assert 0.004 < np.mean(returns < -forecast.var[:-1]) < 0.035
    assert (forecast.es > forecast.var).all()


def test_a_left_skewed_index_gets_a_skewed_t_with_xi_below_one(returns):
    params = Garch("gjr", "skewt").fit(returns, LEVEL).params
    assert 0.7 < params["xi"] < 1 < 3 < params["nu"]


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({}, "mu phi omega alpha beta nu"),
        ({"ar": "0", "p": "2", "q": "0"}, "mu omega alpha alpha2 nu"),
        ({"ar": "2", "q": "2"}, "mu phi phi2 omega alpha beta beta2 nu"),
    ],
)
def test_options_set_the_orders(returns, options, names):
    model = Garch.from_options("garch", "t", Options(options))
    assert list(model.fit(returns, LEVEL).params) == names.split()


def test_a_model_without_lagged_shocks_is_refused():
    with pytest.raises(InputError, match="p must be a whole number from 1"):
        Garch.from_options("garch", "t", Options({"p": "0"}))


@pytest.mark.parametrize("scale", [0.01, 10])
@pytest.mark.parametrize("variance", VARIANCES)
def test_var_scales_with_the_returns(returns, variance, scale):
    model = Garch(variance, "t")
    plain, scaled = (
        model.forecast(model.fit(sample, LEVEL), sample, 1500, LEVEL).var
        for sample in (returns, scale * returns)
    )
    assert scaled == pytest.approx(scale * plain, rel=2e-3)


@pytest.mark.parametrize("law", ["skewt", "jsu"])
def test_a_warm_start_is_repeatable_and_reaches_the_cold_maximum(returns, law):
    model = Garch("gjr", law)
    previous = model.fit(returns[:-50], LEVEL)
    warm = model.fit(returns, LEVEL, previous)
    assert warm == model.fit(returns, LEVEL, previous)
    assert warm.loglik == pytest.approx(model.fit(returns, LEVEL).loglik, abs=0.01)


@pytest.mark.parametrize("damage", [{"omega": np.nan}, {"beta": 7.0}, {"unknown": 1.0}])
def test_a_useless_previous_fit_does_no_harm(returns, damage):
    model = Garch("garch", "normal")
    cold = model.fit(returns, LEVEL)
    assert model.fit(returns, LEVEL, Fit({**cold.params, **damage}, 1500)) == cold


@pytest.mark.parametrize(
    ("sample", "reason"),
    [
        (np.linspace(-0.01, 0.01, 99), "at least 100 returns, and there are 99"),
        (np.zeros(300), "constant"),
        (np.diff(np.log(1.0001 ** np.arange(300))), "constant"),
    ],
)
def test_a_sample_without_enough_information_is_refused(sample, reason):
    with pytest.raises(FitError, match=reason):
        Garch("gjr", "jsu").fit(sample, LEVEL)


SOUND = {"mu": 0.0, "phi": 0.0, "omega": 0.02, "alpha": 0.08, "beta": 0.9}


@pytest.mark.parametrize(
    ("variance", "change", "reason"),
    [
        ("garch", {"omega": np.nan}, "not a finite number"),
        ("garch", {"phi": 1.01}, "mean is explosive"),
        ("garch", {"alpha": 0.4}, "variance is explosive"),
        ("garch", {"omega": 2.0}, "worse than a constant variance"),
        ("garch", {"omega": 900.0}, "far above any move"),
        ("garch", {"omega": 1e-9, "alpha": 0.0}, "collapses"),
        ("egarch", {"alpha": -0.001, "gamma": -0.1}, "not invertible"),
    ],
)
def test_an_implausible_fit_is_refused_with_its_reason(returns, variance, change, reason):
    with pytest.raises(FitError, match=reason):
        checked_fit(Garch(variance, "normal"), SOUND | change, 100 * returns, "arch")


def test_a_fit_that_models_only_the_zero_returns_is_refused(returns):
    illiquid = 100 * returns * (np.arange(1500) % 3 == 0)
    params = {"mu": 0.0, "omega": 0.01, "alpha": 0.0, "beta": 0.0, "nu": 2.05}
    with pytest.raises(FitError, match="exceed its 99% VaR"):
        checked_fit(Garch("garch", "t", ar=0), params, illiquid, "arch")


def test_an_egarch_filter_that_amplifies_its_errors_is_refused(returns):
    params = {"mu": 0.0, "omega": 0.0, "alpha": 0.0, "gamma": 0.0, "beta": 1.001, "nu": 3.0}
    with pytest.raises(FitError, match="errors grow"):
        checked_fit(Garch("egarch", "t", ar=0), params, returns / returns.std(), "arch")


def test_an_integrated_fit_on_its_bounds_is_accepted(returns):
    params = SOUND | {"omega": 0.0, "alpha": 0.06, "beta": 0.94}
    assert checked_fit(Garch("garch", "normal"), params, 100 * returns, "arch").params == params


def test_importing_the_model_loads_neither_arch_nor_scipy_stats():
    script = "import sys, monitor.models.garch.model; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"arch", "scipy.stats"} & set(loaded)


@pytest.mark.parametrize("series", ["NDX", "BA", "AMZN"])
@pytest.mark.parametrize("variance", VARIANCES)
def test_log_likelihoods_reach_greggios(reference_data, series, variance):
    table = pd.read_csv(reference_data / "studies" / "greggio_loglik.csv", index_col=[0, 1])
    expected = table["recomputed_loglik"][series, f"{variance}-jsu"]
    fit = Garch(variance, "jsu").fit(study_returns(reference_data, series), LEVEL)
    assert expected - 0.01 < fit.loglik < expected + 0.01
