import json
import subprocess
import sys
from dataclasses import asdict

import numpy as np
import pytest
from arch.data import sp500

from monitor.errors import FitError, InputError
from monitor.models.base import Fit
from monitor.models.catalogue import parse_model
from monitor.models.garch import estimator
from monitor.models.garch.checks import checked_fit
from monitor.models.garch.model import LAWS, VARIANCES, Garch
from monitor.models.options import Options

pytestmark = pytest.mark.filterwarnings("error")

LEVEL = 0.99


@pytest.fixture(scope="module")
def returns():
    return np.diff(np.log(sp500.load()["Adj Close"].to_numpy()))[1500:3000]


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


def test_a_moving_average_that_is_not_invertible_is_refused(returns):
    with pytest.raises(FitError, match="moving average"):
        checked_fit(Garch("garch", "normal", ma=1), SOUND | {"theta": 1.01}, 100 * returns, "arch")


@pytest.mark.parametrize(
    "name", ["garch-normal", "gjr-skewt", "egarch-t", "aparch-sged", "gjr-jsu"]
)
def test_arch_as_the_engine_finds_the_same_maximum_or_a_slightly_lower_one(returns, name):
    ours = parse_model(name).fit(returns, LEVEL)
    theirs = parse_model(f"{name}(engine=arch)").fit(returns, LEVEL)
    assert (ours.engine, theirs.engine) == ("varmon", "arch")
    assert theirs.loglik - 0.001 < ours.loglik < theirs.loglik + 0.5


def test_other_orders_go_to_arch(returns):
    assert parse_model("garch-t(p=2)") == parse_model("garch-t(p=2, engine=arch)")
    assert parse_model("garch-normal(p=3, q=0)").fit(returns, LEVEL).engine == "arch"


@pytest.mark.parametrize("options", ["ma=1, engine=arch", "ma=1, p=2", "ma=2, q=0"])
def test_what_arch_cannot_express_is_refused(options):
    with pytest.raises(InputError, match="no moving-average mean"):
        parse_model(f"garch-t({options})")


def test_arch_is_the_second_try_when_the_compiled_fit_is_refused(returns, monkeypatch):
    explosive = SOUND | {"alpha": 0.4}
    monkeypatch.setattr(estimator, "estimates", lambda *_, **__: iter([explosive]))
    by_arch = parse_model("garch-normal(engine=arch)").fit(returns, LEVEL)
    assert parse_model("garch-normal").fit(returns, LEVEL) == by_arch
    with pytest.raises(FitError, match="variance is explosive"):
        parse_model("garch-normal(ar=1, ma=1)").fit(returns, LEVEL)


@pytest.mark.parametrize("variance", ["egarch", "aparch"])
def test_single_years_of_returns_can_be_fitted(returns, variance):
    model = Garch(variance, "t")
    for year in returns.reshape(6, 250):
        forecast = model.forecast(model.fit(year, LEVEL), year, 0, LEVEL)
        assert np.count_nonzero(year < -forecast.var[:-1]) <= 10


def test_a_parameter_on_its_bound_gets_a_note_and_no_standard_error(returns):
    model = Garch("gjr", "t")
    fit = model.fit(returns, LEVEL)
    described = model.describe(fit, returns)
    assert fit.params["alpha"] == 0
    assert set(described.standard_errors) == set(fit.params) - {"alpha"}
    assert set(described.robust_errors) == set(described.standard_errors)
    assert "alpha: on a bound" in described.notes[0]


@pytest.mark.parametrize(("beta", "volatility"), [(0.84, 0.005), (0.92, None)])
def test_long_run_volatility_exists_unless_the_variance_is_integrated(returns, beta, volatility):
    described = Garch("garch", "normal").describe(Fit(SOUND | {"beta": beta}, 1500), returns)
    assert described.persistence == pytest.approx(0.08 + beta)
    assert described.long_run_volatility == pytest.approx(volatility)


def test_another_process_fits_the_same_bits_without_loading_arch_or_an_optimiser(returns, tmp_path):
    np.save(tmp_path / "returns.npy", returns)
    script = (
        "import json, sys, numpy; from monitor.models.garch.model import Garch;"
        "fit = Garch('aparch', 'jsu').fit(numpy.load(sys.argv[1]), 0.99);"
        "print(json.dumps([fit.params, list(sys.modules)]))"
    )
    output = subprocess.check_output([sys.executable, "-c", script, tmp_path / "returns.npy"])
    params, loaded = json.loads(output)
    assert params == Garch("aparch", "jsu").fit(returns, LEVEL).params
    assert not {"arch", "scipy.stats", "scipy.optimize"} & set(loaded)
