from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from sklearn.mixture import GaussianMixture

from monitor.models.catalogue import parse_model
from monitor.walk import Walk
from tests.support.models import tomorrow

# Weights, means and deviations in percent, of about the size that daily share returns give.
KINDS = {
    "jump": ([0.02, 0.96, 0.02], [-4.0, 0.0, 4.0], [1.3, 1.3, 1.3]),
    "mixture": ([0.9, 0.1], [0.0, 0.2], [1.25, 3.5]),
}


@cache
def draws(kind, size):
    generator = np.random.default_rng(0)
    if kind == "t":
        return generator.standard_t(4, size) / 100
    weights, means, deviations = map(np.array, KINDS[kind])
    picks = generator.choice(len(weights), size, p=weights)
    return generator.normal(means[picks], deviations[picks]) / 100


@pytest.mark.parametrize("name", KINDS)
@pytest.mark.parametrize("kind", [*KINDS, "t"])
def test_bees_simulation_check_holds(name, kind):
    returns, model = draws(kind, 100_000), parse_model(name)
    fit = model.fit(returns, 0.99)
    for level in (0.95, 0.99, 0.995):
        [var] = model.forecast(fit, returns, len(returns), level).var
        allowed = 0.0015 if kind == name else 0.005
        assert np.mean(returns < -var) == pytest.approx(1 - level, abs=allowed)


@pytest.mark.parametrize(("name", "covariance"), [("jump", "tied"), ("mixture", "full")])
def test_a_mixture_agrees_with_scikit_learn(name, covariance):
    returns = draws(name, 3000)
    means = np.array(KINDS[name][1])[:, None]
    other = GaussianMixture(
        len(means), covariance_type=covariance, tol=1e-10, max_iter=5000, means_init=means,
        random_state=0,
    ).fit(100 * returns[:, None])  # fmt: skip
    laws = stats.norm(other.means_.ravel(), np.sqrt(other.covariances_.ravel()))
    quantile = optimize.brentq(lambda x: other.weights_ @ laws.cdf(x) - 0.01, -20, 0)
    grid = np.linspace(-40, quantile, 20_001)
    tail_mean = np.trapezoid(grid * (laws.pdf(grid[:, None]) @ other.weights_), grid) / 0.01
    loglik = len(returns) * other.score(100 * returns[:, None])
    assert parse_model(name).fit(returns, 0.99).loglik == pytest.approx(loglik, abs=1e-3)
    assert tomorrow(name, returns) == pytest.approx((-quantile / 100, -tail_mean / 100), rel=1e-3)


def test_no_jump_outweighs_an_ordinary_day():
    returns = np.random.default_rng(0).exponential(0.01, 1000)
    params = parse_model("jump").fit(returns, 0.99).params
    assert max(params["p_down"], params["p_up"]) <= 1 - params["p_down"] - params["p_up"] + 1e-12


def test_a_mixture_that_finds_only_the_zero_returns_falls_back():
    returns = np.where(np.arange(600) % 2, 0, draws("t", 600))
    [stretch] = Walk(parse_model("mixture"), returns).forward(0.99, 600)
    assert stretch.refit.status == "fallback_ewma"
    assert "collapsed" in stretch.refit.reason


def test_whole_sample_var_is_within_five_percent_of_bees(reference_data):
    for series, name, *published in pd.read_csv(reference_data / "studies/bee_var.csv").to_numpy():
        closes = pd.read_csv(reference_data / f"studies/{series}.csv")["close"]
        for level, var in zip((0.95, 0.99, 0.995), published, strict=True):
            if not np.isnan(var):
                ours, _ = tomorrow(name, np.diff(np.log(closes)), level)
                assert 100 * ours == pytest.approx(var, rel=0.05), (series, name, level)
