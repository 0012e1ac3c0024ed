import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tools import eval_measures

from monitor.research.diagnostics import (
    autocorrelations,
    describe_returns,
    half_life,
    information_criteria,
    ljung_box,
)

RETURNS = 0.01 * np.random.default_rng(3).standard_t(12, 400)


def test_moments_and_jarque_bera_agree_with_scipy():
    found = describe_returns(RETURNS)
    assert found.skewness == pytest.approx(stats.skew(RETURNS))
    assert found.excess_kurtosis == pytest.approx(stats.kurtosis(RETURNS))
    assert found.standard_deviation == pytest.approx(stats.tstd(RETURNS))
    assert (found.jarque_bera, found.jarque_bera_p) == pytest.approx(stats.jarque_bera(RETURNS))


def test_ljung_box_agrees_with_statsmodels():
    expected = acorr_ljungbox(RETURNS, [10]).iloc[0]
    assert ljung_box(RETURNS) == pytest.approx((10, expected.lb_stat, expected.lb_pvalue))


def test_values_that_never_vary_have_no_autocorrelation():
    assert not autocorrelations(np.ones(30), 5).any()


def test_information_criteria_agree_with_statsmodels():
    criteria = (eval_measures.aic, eval_measures.bic, eval_measures.hqic)
    expected = [criterion(-6500.0, 4381, 9) for criterion in criteria]
    assert information_criteria(-6500.0, 9, 4381) == pytest.approx(expected)


def test_half_life_counts_the_day_of_the_shock():
    assert half_life(0.5) == pytest.approx(2)
    assert half_life(1.0) is None
