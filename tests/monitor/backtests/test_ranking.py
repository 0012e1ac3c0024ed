import numpy as np
import pytest
from arch.bootstrap import MCS
from statsmodels.regression.linear_model import OLS

from monitor.backtests.confidence_set import confidence_set_p
from monitor.backtests.diebold_mariano import diebold_mariano
from monitor.backtests.ranking import pinball_losses, rank
from tests.monitor.backtests.simulated import LEVEL, garch_years, rejections


def test_pinball_loss_charges_a_hit_99_times_as_much_as_slack():
    losses = pinball_losses(np.array([-3.0, -1.0]), np.array([2.0, 2.0]), 0.99)
    assert losses == pytest.approx([0.99, 0.01])


def test_diebold_mariano_matches_a_newey_west_regression():
    first, second = np.random.default_rng(1).exponential(size=(2, 300))
    theirs = OLS(first - second, np.ones(300)).fit(cov_type="HAC", cov_kwds={"maxlags": 6})
    assert diebold_mariano(first, second).statistic == pytest.approx(theirs.tvalues[0])


def test_two_equally_wrong_models_are_told_apart_one_year_in_twenty_at_most():
    returns, var, _ = garch_years(400)
    noise = np.exp(0.15 * np.random.default_rng(2).standard_normal((2, *var.shape)))
    rate = rejections(map(diebold_mariano, *pinball_losses(returns, var * noise, LEVEL)))
    assert rate < 0.05 + 2 * np.sqrt(0.05 * 0.95 / 400)


def test_the_true_var_ranks_first_and_an_understated_one_leaves_the_set():
    returns, var, _ = (each[0] for each in garch_years(1, days=1250))
    models = np.array([0.5 * var, 3 * var, var])
    best, *others = rank(returns, models, LEVEL)
    assert (best.model, best.in_set) == (2, True)
    assert best.gap.statistic < 0
    assert best.gap.p < 0.01
    assert [other.in_set for other in others] == [False, False]
    assert rank(returns, models, LEVEL) == [best, *others]


def test_with_few_hits_models_are_ranked_but_not_tested():
    ranks = rank(np.zeros(250), np.array([[2.0] * 250, [1.0] * 250]), LEVEL)
    assert [(each.model, each.gap, each.in_set) for each in ranks] == [
        (1, None, None),
        (0, None, None),
    ]


def test_identical_and_constant_losses_are_settled_without_the_bootstrap():
    loss, other = np.random.default_rng(3).exponential(size=(2, 200))
    p = confidence_set_p(np.array([loss + 1, loss, other + 0.6, loss]))
    assert p == pytest.approx([0, 1, 0, 1], abs=0.01)
    assert confidence_set_p(np.zeros((3, 50))).tolist() == [1, 1, 1]
    assert confidence_set_p(np.array([[2.0] * 50, [1.0] * 50])).tolist() == [0, 1]
    assert diebold_mariano(loss, loss).p == 1
    assert diebold_mariano(np.ones(50), np.zeros(50)).p == 0


@pytest.mark.parametrize("gaps", [[0.02], [0.1], [0.2], [0.05, 0.2], [0.3, 0.1, 0.15, 0.02]])
def test_the_confidence_set_agrees_with_archs(gaps):
    noise = np.random.default_rng(3).standard_normal((len(gaps) + 1, 250))
    losses = 5 + noise - noise.mean(axis=1, keepdims=True) + np.c_[[*gaps, 0]]
    theirs = MCS(losses.T, 0.1, 4000, bootstrap="circular", seed=0)
    theirs.compute()
    expected = theirs.pvalues.sort_index().to_numpy().ravel()
    assert confidence_set_p(losses) == pytest.approx(expected, abs=0.06)
