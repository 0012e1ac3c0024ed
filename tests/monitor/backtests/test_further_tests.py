import numpy as np
import pytest
from scipy import stats

from monitor.backtests.duration import duration
from monitor.backtests.dynamic_quantile import dynamic_quantile
from monitor.backtests.first_failure import first_failure
from monitor.backtests.shortfall import shortfall
from tests.monitor.backtests.simulated import DAYS, LEVEL, garch_years, hits_on, rejections


def es_test(part):
    return lambda r, var, es: getattr(shortfall(r, var, es, LEVEL), part, None)


TESTS = {
    "first failure": lambda r, var, es: first_failure(r < -var, LEVEL),
    "duration": lambda r, var, es: duration(r < -var),
    "dynamic quantile": lambda r, var, es: dynamic_quantile(r < -var, var, LEVEL),
    "ES size": es_test("size"),
    "ES overall": es_test("overall"),
}


@pytest.mark.parametrize("name", TESTS)
def test_a_correct_model_is_rejected_about_one_year_in_twenty_at_most(name):
    rate = rejections(map(TESTS[name], *garch_years(400)))
    assert 0.005 < rate < 0.05 + 2 * np.sqrt(0.05 * 0.95 / 400)


@pytest.mark.parametrize(
    ("name", "power"), [("first failure", 0.25), ("dynamic quantile", 0.9), ("ES overall", 0.9)]
)
def test_a_var_and_es_of_half_the_truth_are_rejected(name, power):
    returns, var, es = garch_years(60)
    assert rejections(map(TESTS[name], returns, var / 2, es / 2)) > power


def test_a_right_var_with_a_normal_tail_on_heavy_losses_fails_on_size():
    returns, var, _ = garch_years(40, days=1000, nu=3)
    assert rejections(map(TESTS["ES size"], returns, var, 1.146 * var)) > 0.8


@pytest.mark.parametrize("name", ["duration", "dynamic quantile"])
def test_a_var_that_ignores_volatility_is_rejected_for_its_clusters(name):
    returns, _, _ = garch_years(30, days=1000, nu=30, reaction=0.15, memory=0.84)
    flat = np.broadcast_to(-np.quantile(returns, 0.01, axis=1, keepdims=True), returns.shape)
    assert rejections(map(TESTS[name], returns, flat, flat)) > 0.75


@pytest.mark.parametrize(
    ("name", "hits"),
    [("first failure", 0), ("duration", 2), ("dynamic quantile", 1), ("ES size", 0)],
)
def test_too_few_hits_give_no_number(name, hits):
    var = np.ones(DAYS)
    assert TESTS[name](-2.0 * hits_on(*range(50, 50 + hits)), var, 1.2 * var) is None
    assert TESTS[name](-2.0 * hits_on(*range(50, 51 + hits)), var, 1.2 * var) is not None


@pytest.mark.parametrize("name", TESTS)
def test_a_hit_on_every_day_is_judged_the_same_way_twice(name):
    arguments = np.full(DAYS, -2.0), np.ones(DAYS), np.ones(DAYS)
    assert TESTS[name](*arguments) == TESTS[name](*arguments)
    assert 0 < TESTS[name](*arguments).p <= 1


def test_time_until_first_failure_matches_matlab():
    found = first_failure(hits_on(57, length=1043), 0.95)
    assert found.statistic == pytest.approx(1.7354, abs=1e-4)
    assert stats.chi2.sf(found.statistic, 1) == pytest.approx(0.18773, abs=1e-5)


def test_a_hit_on_the_first_day_has_the_chance_of_one():
    assert first_failure(hits_on(0), 0.99).p == pytest.approx(0.01 / (1 - 0.99**250))


def test_the_duration_ratio_matches_scipys_censored_weibull_fit():
    whole, censored = [1, 3, 2, 120, 4], [40, 79]
    data = stats.CensoredData(uncensored=whole, right=censored)
    laws = [stats.weibull_min(*stats.weibull_min.fit(data, floc=0, **f)) for f in ({}, {"f0": 1})]
    free, fixed = (law.logpdf(whole).sum() + law.logsf(censored).sum() for law in laws)
    found = duration(hits_on(40, 41, 44, 46, 166, 170))
    assert found.statistic == pytest.approx(2 * (free - fixed), abs=1e-5)


@pytest.mark.parametrize("days", [(0, 2, 3, 100, 101, 248, 249), (248, 249)])
def test_the_dynamic_quantile_statistic_matches_plain_least_squares(days):
    hits, var = hits_on(*days), garch_years(60)[1][0]
    lags = [hits[4 - lag : DAYS - lag] for lag in range(1, 5)]
    design = np.column_stack([np.ones(DAYS - 4), var[4:], *lags])
    fitted = design @ np.linalg.lstsq(design, hits[4:] - 0.01)[0]
    expected = fitted @ fitted / (0.01 * 0.99)
    assert dynamic_quantile(hits, var, 0.99).statistic == pytest.approx(expected, rel=1e-6)


def test_the_es_statistics_follow_their_definitions():
    returns = -3.0 * hits_on(10) - 5.0 * hits_on(90)
    size, overall = shortfall(returns, np.full(DAYS, 2.0), np.full(DAYS, 2.5), 0.99)
    assert (size.statistic, overall.statistic) == pytest.approx((1 - 3.2 / 2, 1 - 3.2 / 2.5))
