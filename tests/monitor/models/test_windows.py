from itertools import product

import numpy as np
import pytest
from scipy import stats

from monitor.errors import FitError, InputError
from monitor.models.catalogue import parse_model
from monitor.walk import Schedule, Walk
from tests.support.models import joined, tomorrow

RETURNS = np.random.default_rng(0).standard_t(4, 600) / 100


@pytest.mark.parametrize(
    ("size", "level", "rank"), [(250, 0.99, 248), (100, 0.55, 55), (1000, 0.999, 999)]
)
def test_historical_var_is_an_order_statistic(size, level, rank):
    losses = np.random.default_rng(0).permutation(np.arange(1, size + 1)) / 1e4
    assert tomorrow("historical", -losses, level)[0] == pytest.approx(rank / 1e4, rel=1e-14)


def test_historical_es_is_the_mean_of_the_worst_losses():
    assert tomorrow("historical", RETURNS)[1] == pytest.approx(-np.sort(RETURNS)[:6].mean())


@pytest.mark.parametrize("level", [0.5, 0.6, 0.8])
def test_bootstrap_is_the_mean_over_every_resample(level):
    sample = RETURNS[:5]
    every = [tomorrow("historical", np.array(draw), level) for draw in product(sample, repeat=5)]
    assert tomorrow("bootstrap", sample, level) == pytest.approx(np.mean(every, axis=0))


def test_normal_agrees_with_scipy():
    law = stats.norm(-RETURNS.mean(), RETURNS.std(ddof=1))
    var = law.ppf(0.99)
    assert tomorrow("normal", RETURNS) == pytest.approx((var, law.expect(lb=var, conditional=True)))
    model = parse_model("normal")
    errors = model.describe(model.fit(RETURNS, 0.99), RETURNS).standard_errors
    assert errors["mu"] == pytest.approx(100 * stats.sem(RETURNS), rel=1e-4)


@pytest.mark.parametrize("nu", [1.7, 4, 12])
def test_t_agrees_with_scipy(nu):
    percent = np.random.default_rng(1).standard_t(nu, 250) + 0.1
    law = stats.t(*stats.t.fit(-percent))
    fit = parse_model("t").fit(percent / 100, 0.99)
    assert fit.loglik == pytest.approx(law.logpdf(-percent).sum(), abs=1e-5)
    var = law.ppf(0.99)
    expected = np.array([var, law.expect(lb=var, conditional=True)]) / 100
    assert tomorrow("t", percent / 100) == pytest.approx(expected, rel=1e-3)


def test_t_on_thin_tails_is_the_normal_law():
    returns = np.linspace(-0.02, 0.02, 250)
    assert tomorrow("t", returns) == pytest.approx(tomorrow("normal", returns), rel=0.005)


def test_t_keeps_a_sane_tail_when_a_third_of_the_returns_are_zero():
    returns = np.where(np.arange(600) % 3, RETURNS, 0)
    ratios = np.divide(tomorrow("t", returns), tomorrow("historical", returns))
    assert ((ratios > 0.5) & (ratios < 2)).all()


def test_t_refuses_to_collapse_onto_zero_returns():
    with pytest.raises(FitError, match="equal returns"):
        tomorrow("t", np.where(np.arange(600) % 4, 0, RETURNS))


@pytest.mark.parametrize("name", ["normal", "t", "historical", "bootstrap"])
def test_a_window_moves_daily_and_keeps_its_length_whatever_the_schedule(name):
    stretches = Walk(parse_model(f"{name}(window=300)"), RETURNS, Schedule(100, 50)).forward(
        0.99, 560
    )
    expected = [tomorrow(name, RETURNS[n - 300 : n])[0] for n in range(560, 601)]
    assert joined(stretches, "var").tolist() == expected
    assert [(s.refit.start, s.refit.fit.observations) for s in stretches] == [
        (start, 300) for start in range(260, 301)
    ]


def test_an_order_statistic_far_from_ewma_is_not_overridden():
    returns = np.append(RETURNS[:300], [-5.0, 5.0])
    [stretch] = Walk(parse_model("historical"), returns).forward(0.99, 302)
    assert stretch.var == pytest.approx([np.sort(-returns[-250:])[247]])


def test_an_order_statistic_of_zero_is_replaced():
    returns = np.append(RETURNS[:5] / 10 + 0.01, np.zeros(245))
    [stretch] = Walk(parse_model("historical"), returns).forward(0.99, 250)
    assert stretch.replaced.all()
    assert stretch.var[0] > 0


def test_a_level_beyond_the_window_is_refused_with_the_size_it_needs():
    model = parse_model("historical")
    with pytest.raises(InputError, match=r"99\.9% needs a sample of at least 1000"):
        model.check_level(0.999, 2500)
    model.on_whole_sample(1000).check_level(0.999, 1000)
    parse_model("historical(window=1000)").check_level(0.999, 100)
