import math

import numpy as np
import pytest
from arch import arch_model

from monitor.models.base import Fit
from monitor.models.garch.filter import run_filter
from monitor.models.garch.model import VARIANCES, Garch
from monitor.models.garch.parameters import persistence, rescaled
from monitor.models.laws.symmetric import Normal

PERCENT_RETURNS = np.random.default_rng(7).standard_t(6, 600)
VALUES = {
    "mu": 0.05,
    "phi": -0.1,
    "phi2": 0.04,
    "omega": 0.04,
    "alpha": 0.06,
    "alpha2": 0.02,
    "gamma": 0.05,
    "gamma2": 0.01,
    "beta": 0.7,
    "beta2": 0.15,
    "delta": 1.3,
    "g": -0.3,
    "d": 1.7,
}

each_variance = pytest.mark.parametrize("variance", VARIANCES)


def params_of(model):
    return {name: VALUES[name] for name in model.parameter_names}


def plain_filter(variance, params, returns):
    """ARMA(2,1) with a variance of order (2,2), straight from the formulas."""
    mu, delta = params["mu"], params.get("delta", 2)
    centred, shocks = [0, 0], [0]
    for value in returns:
        expected = params["phi"] * centred[-1] + params["phi2"] * centred[-2]
        shocks.append(value - mu - expected - params["theta"] * shocks[-1])
        centred.append(value - mu)
    shocks = shocks[1:]
    sigma = [np.mean(np.abs(shocks) ** delta) ** (1 / delta)] * 2
    for day in range(2, len(returns) + 1):
        total = params["omega"]
        for lag, suffix in [(1, ""), (2, "2")]:
            a, g, b = (params.get(stem + suffix, 0) for stem in ("alpha", "gamma", "beta"))
            e, s = shocks[day - lag], sigma[day - lag]
            if variance == "egarch":
                total += a * (abs(e / s) - math.sqrt(2 / math.pi)) + g * e / s + b * math.log(s**2)
            elif variance == "aparch":
                total += a * (abs(e) - g * e) ** delta + b * s**delta
            else:
                total += (a + g * (e < 0)) * e**2 + b * s**2
        sigma.append(math.exp(total / 2) if variance == "egarch" else total ** (1 / delta))
    return shocks, sigma


@each_variance
def test_the_filter_agrees_with_a_plain_loop(variance):
    model = Garch(variance, "normal", ar=2, p=2, q=2)
    params = {**params_of(model), "theta": 0.2}
    filtered = run_filter(model, params, PERCENT_RETURNS)
    shocks, sigma = plain_filter(variance, params, PERCENT_RETURNS)
    assert filtered.shocks == pytest.approx(shocks, rel=1e-10)
    assert filtered.volatility == pytest.approx(sigma, rel=1e-10)


@each_variance
def test_the_filter_agrees_with_arch_once_the_start_is_forgotten(variance):
    model = Garch(variance, "normal")
    params = params_of(model)
    theirs = arch_model(
        PERCENT_RETURNS,
        mean="AR",
        lags=1,
        vol="garch" if variance == "gjr" else variance,
        o=int(variance != "garch"),
    ).fix(list({**params, "mu": params["mu"] * (1 - params["phi"])}.values()))
    tomorrow = theirs.forecast()
    mean, sigma = tomorrow.mean.iloc[-1, 0], np.sqrt(tomorrow.variance.iloc[-1, 0])

    volatility = run_filter(model, params, PERCENT_RETURNS).volatility
    fit = Fit(params, 600, state={"start_variance": 1.0})
    forecast = model.forecast(fit, PERCENT_RETURNS / 100, 600, 0.99)

    assert volatility[200:-1] == pytest.approx(theirs.conditional_volatility[200:], rel=1e-10)
    assert 100 * forecast.var == pytest.approx([2.326347874 * sigma - mean])
    assert 100 * forecast.es == pytest.approx([2.665214220 * sigma - mean])


@each_variance
def test_later_returns_change_no_bit_of_an_earlier_forecast(variance):
    model, returns = Garch(variance, "jsu"), PERCENT_RETURNS / 100
    fit = Fit(params_of(model), 100, state={"start_variance": 1.4})
    together = model.forecast(fit, returns, 100, 0.99)
    alone = [model.forecast(fit, returns[:n], n, 0.99) for n in range(100, 601)]
    assert together.var.tolist() == [day.var.item() for day in alone]
    assert together.es.tolist() == [day.es.item() for day in alone]


@each_variance
def test_rescaled_parameters_describe_the_rescaled_returns(variance):
    model = Garch(variance, "normal", ar=2, p=2, q=2)
    before = run_filter(model, params_of(model), PERCENT_RETURNS)
    after = run_filter(model, rescaled(model, params_of(model), 30, 2), 30 * PERCENT_RETURNS + 2)
    assert after.volatility == pytest.approx(30 * before.volatility)
    assert after.log_likelihood(Normal()) == pytest.approx(
        before.log_likelihood(Normal()) - 600 * np.log(30)
    )


@pytest.mark.parametrize(
    ("variance", "expected"),
    [("garch", 0.9), ("gjr", 1.0), ("egarch", 0.8), ("aparch", 0.8 + 0.1 * (1 + 0.2**2))],
)
def test_persistence_under_normal_errors_has_its_textbook_value(variance, expected):
    params = {"alpha": 0.1, "gamma": 0.2, "beta": 0.8, "delta": 2.0}
    assert persistence(Garch(variance, "normal"), params) == pytest.approx(expected)


def test_an_exploding_recursion_gives_a_non_finite_forecast_without_raising():
    params = {"mu": 0.0, "omega": 0.0, "alpha": -2.0, "gamma": 0.0, "beta": 0.99}
    fit = Fit(params, 100, state={"start_variance": 1.0})
    forecast = Garch("egarch", "normal", ar=0).forecast(fit, np.full(200, 0.05), 200, 0.99)
    assert not np.isfinite(forecast.var).any()


@each_variance
def test_a_simulated_path_is_what_the_filter_gives_day_by_day(variance):
    model, returns = Garch(variance, "normal", ar=2, p=2, q=2), PERCENT_RETURNS[:50] / 100
    fit = Fit({**params_of(model), "theta": 0.2, "theta2": -0.1}, 50, state={"start_variance": 1.4})
    shocks = np.random.default_rng(1).standard_normal((5, 300))
    sums = model.simulate(fit, returns, 48, shocks)
    for known, path in [(48, 0), (49, 17), (50, 299)]:
        extended = returns[:known]
        for z in shocks[:, path]:
            mean, volatility = model.moments(fit, extended)
            extended = np.append(extended, mean[-1] + volatility[-1] * z)
        assert sums[known - 48, path] == pytest.approx(extended[known:].sum(), rel=1e-10)
    assert model.simulate(fit, returns, 50, shocks)[0].tolist() == sums[2].tolist()


@each_variance
def test_news_impact_is_the_volatility_after_one_shock(variance):
    model, shocks = Garch(variance, "normal", ar=0), np.array([-0.03, 0.0, 0.02])
    fit = Fit({**params_of(model), "mu": 0.0}, 50, state={"start_variance": 1.4})
    expected = [model.moments(fit, np.array([shock])).volatility[-1] for shock in shocks]
    assert model.news_impact(fit, shocks) == pytest.approx(expected)
