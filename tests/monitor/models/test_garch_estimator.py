"""The compiled likelihood and its optimiser, on data whose truth is known."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.compiled import compiled
from monitor.models.garch.coordinates import Coordinates
from monitor.models.garch.filter import run_filter
from monitor.models.garch.likelihood import Likelihood
from monitor.models.garch.model import LAWS, VARIANCES, Garch
from monitor.models.garch.vector_math import exp, log
from monitor.models.laws.named import law_from

pytestmark = pytest.mark.filterwarnings("error")

LEVEL = 0.99
RANGES = {
    "mu": (-0.1, 0.1),
    "phi": (0.2, 0.5),
    "phi2": (-0.2, 0.2),
    "theta": (0.1, 0.4),
    "theta2": (-0.2, 0.2),
    "omega": (0.02, 0.08),
    "alpha": (0.06, 0.1),
    "gamma": (0.03, 0.1),
    "beta": (0.75, 0.83),
    "delta": (1.2, 2.0),
    "xi": (0.75, 1.3),
    "nu": (5.0, 9.0),
    "g": (-0.6, 0.6),
    "d": (1.5, 2.5),
}
seeded = settings(derandomize=True, max_examples=8, deadline=None, database=None)


def random_params(model, random):
    ranges = dict(RANGES)
    if model.law == "sged":
        ranges["nu"] = (1.3, 2.2)
    if model.variance == "egarch":
        ranges.update(alpha=(0.15, 0.25), gamma=(-0.12, -0.05), beta=(0.9, 0.97))
    return {name: random.uniform(*ranges[name]) for name in model.parameter_names}


def simulated_returns(model, params, days, random):
    """Straight from the formulas, as fractions."""
    mu, omega, alpha, beta = (params[name] for name in ("mu", "omega", "alpha", "beta"))
    phi, theta, gamma = (params.get(name, 0.0) for name in ("phi", "theta", "gamma"))
    delta = params.get("delta", 2.0)
    returns, sigma, shock = [mu], 1.0, 0.0
    for z in law_from(model.law, params).quantile(random.random(days)).tolist():
        returns.append(mu + phi * (returns[-1] - mu) + theta * shock + sigma * z)
        shock = sigma * z
        if model.variance == "egarch":
            news = alpha * (abs(z) - math.sqrt(2 / math.pi)) + gamma * z
            sigma = math.exp((omega + news + beta * math.log(sigma**2)) / 2)
        elif model.variance == "aparch":
            news = alpha * (abs(shock) - gamma * shock) ** delta
            sigma = (omega + news + beta * sigma**delta) ** (1 / delta)
        else:
            sigma = math.sqrt(omega + (alpha + gamma * (z < 0)) * shock**2 + beta * sigma**2)
    return np.array(returns[1:]) / 100


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("variance", VARIANCES)
@seeded
@given(seed=st.integers(0, 10**6), ar=st.integers(0, 2), ma=st.integers(0, 2))
def test_scores_are_the_finite_differences_of_the_filters_likelihood(variance, law, seed, ar, ma):
    model, random = Garch(variance, law, ar=ar, ma=ma), np.random.default_rng(seed)
    returns = random.standard_t(6, random.integers(100, 200))
    coordinates = Coordinates(model)
    point = coordinates.point(random_params(model, random))

    def filtered(point):
        params = coordinates.params(point)
        return run_filter(model, params, returns).log_likelihood(law_from(law, params))

    gradient = np.empty(len(point))
    value = Likelihood(coordinates, returns).evaluate(point, gradient)
    steps = 1e-7 * np.eye(len(point))
    differences = [(filtered(point + step) - filtered(point - step)) / 2e-7 for step in steps]
    assert value == pytest.approx(filtered(point), rel=1e-12)
    assert gradient == pytest.approx(differences, rel=1e-5, abs=1e-4)


@pytest.mark.parametrize("variance", VARIANCES)
def test_the_starting_curvature_is_the_outer_product_of_the_daily_scores(variance):
    model, random = Garch(variance, "jsu"), np.random.default_rng(3)
    returns, coordinates = random.standard_t(6, 301), Coordinates(model)
    point = coordinates.point(random_params(model, random))

    def daily(point):
        params = coordinates.params(point)
        filtered = run_filter(model, params, returns)
        density = law_from("jsu", params).log_density(filtered.residuals)
        return density - np.log(filtered.volatility[:-1])

    steps = 1e-6 * np.eye(len(point))
    scores = np.array([daily(point + step) - daily(point - step) for step in steps]) / 2e-6
    likelihood = Likelihood(coordinates, returns)
    likelihood.evaluate(point, np.empty(len(point)))
    assert likelihood.information() == pytest.approx(scores @ scores.T, rel=1e-5, abs=1e-4)


@pytest.mark.parametrize("ma", [0, 1])
@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("variance", VARIANCES)
def test_simulated_parameters_are_recovered_within_their_standard_errors(variance, law, ma):
    model = Garch(variance, law, ma=ma)
    random = np.random.default_rng([VARIANCES.index(variance), LAWS.index(law), ma])
    truth = random_params(model, random)
    returns = simulated_returns(model, truth, 12_000, random)

    fit = model.fit(returns, LEVEL)
    errors = model.describe(fit, returns).standard_errors
    at_truth = run_filter(model, truth, 100 * returns).log_likelihood(law_from(law, truth))

    assert fit.engine == "varmon"
    # Twice the gain is chi-squared with at most ten degrees of freedom.
    assert 0 < fit.loglik - at_truth < 18
    for name, value in truth.items():
        assert abs(fit.params[name] - value) < 4 * errors[name], name
    assert errors["beta"] < 0.06


@pytest.mark.parametrize(
    ("model", "kinked"),
    [(Garch("aparch", "t"), {"delta": 0.6}), (Garch("gjr", "sged"), {"nu": 0.8})],
    ids=["aparch", "ged"],
)
def test_a_likelihood_with_cusps_is_still_climbed(model, kinked):
    random = np.random.default_rng(5)
    truth = random_params(model, random) | kinked
    returns = simulated_returns(model, truth, 4000, random)
    fit = model.fit(returns, LEVEL)
    at_truth = run_filter(model, truth, 100 * returns).log_likelihood(law_from(model.law, truth))
    assert fit.engine == "varmon"
    assert fit.loglik > at_truth + 1


@compiled
def exp_and_log(values, exponentials, logarithms):
    for index in range(len(values)):
        exponentials[index] = exp(values[index])
        logarithms[index] = log(abs(values[index]))


def test_the_vectorised_exp_and_log_are_good_to_the_last_digits():
    random = np.random.default_rng(0)
    values = np.concatenate(
        [random.uniform(-700, 700, 5000), 10 ** random.uniform(-300, 1, 5000), [1.0, 1 + 1e-12]]
    )
    exponentials, logarithms = np.empty((2, len(values)))
    exp_and_log(values, exponentials, logarithms)
    np.testing.assert_allclose(exponentials, np.exp(values), rtol=1e-15)
    np.testing.assert_allclose(logarithms, np.log(np.abs(values)), rtol=1e-15)
