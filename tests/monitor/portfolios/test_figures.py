import numpy as np
import pytest
from scipy import stats

from monitor.models.catalogue import parse_model
from monitor.money import loss_amount
from monitor.refits import FitStatus
from monitor.walk import Schedule, Walk
from tests.monitor.portfolios.books import COPULAS, MODELS, market, tomorrow

Z_99, TAIL_99 = 2.3263478740, 2.6652142203


def test_delta_normal_matches_a_case_worked_by_hand():
    # Variances 2.5e-4 and 2.5e-4, covariance 2e-4: Σx = (150, 75) and x′Σx = 1.125e8.
    returns = np.array([[0.01, 0.02], [-0.02, -0.01], [0.02, 0.01], [-0.01, -0.02]])
    day = tomorrow("delta-normal(window=4)", returns, [1e6, -5e5], horizon=10)
    assert day.var[0] == pytest.approx(24674.65, abs=0.01)
    assert day.es[0] == pytest.approx(28268.87, abs=0.01)
    assert day.var_parts[0] == pytest.approx([32899.53, -8224.88], abs=0.01)
    assert day.standalone[0] == pytest.approx([36782.79, 18391.39], abs=0.01)
    assert day.horizon.var[0] == pytest.approx(78028.08, abs=0.01)
    assert np.isnan(day.error[0])


@pytest.mark.parametrize("option", ["covariance=ewma", "lambda=0.94"])
def test_the_ewma_covariance_follows_the_riskmetrics_recursion(option):
    returns, exposure = market(600, 3), np.array([3.0, -1.0, 2.0])
    matrix = np.zeros((3, 3))
    for row in returns:
        matrix = 0.94 * matrix + 0.06 * np.outer(row, row)
    day = tomorrow(f"delta-normal({option})", returns, exposure)
    assert day.var[0] == pytest.approx(Z_99 * np.sqrt(exposure @ matrix @ exposure), rel=1e-9)


@pytest.mark.parametrize("model", ["copula-gaussian(margins=normal,{})", "monte-carlo({})"])
@pytest.mark.parametrize("draws", [20_000, 400_000])
def test_normal_simulations_meet_the_closed_form_within_their_error(model, draws):
    # Moves this small leave no gap between full revaluation and the linear formula.
    returns, exposure = market(250, 4) / 1000, np.array([4e6, -1e6, 2e6, 3e6])
    returns -= returns.mean(axis=0)
    volatility = (returns @ exposure).std()
    day = tomorrow(model.format(f"draws={draws}"), returns, exposure)
    error = np.sqrt(0.01 * 0.99 / draws) / stats.norm.pdf(Z_99) * volatility
    assert day.error[0] == pytest.approx(error, rel=0.3)
    assert day.var[0] == pytest.approx(Z_99 * volatility, abs=3 * day.error[0])
    assert day.es[0] == pytest.approx(TAIL_99 * volatility, abs=4 * day.error[0])
    euler = exposure * (np.cov(returns.T, ddof=0) @ exposure) / volatility
    assert day.var_parts[0] == pytest.approx(Z_99 * euler, abs=0.02 * day.var[0])
    assert day.es_parts[0] == pytest.approx(TAIL_99 * euler, abs=0.02 * day.es[0])


def test_the_reported_error_covers_the_spread_between_seeds():
    returns = market(250, 5)
    days = [tomorrow(f"monte-carlo(draws=5000,seed={n})", returns, [1] * 5) for n in range(40)]
    spread = np.std([day.var[0] for day in days])
    assert 0.5 < spread / np.mean([day.error[0] for day in days]) < 1.2


@pytest.mark.parametrize("value", [1e6, -1e6])
def test_monte_carlo_revalues_in_full(value):
    returns = np.resize([0.1, -0.1], (250, 1))
    day = tomorrow("monte-carlo", returns, [value])
    assert day.var[0] == pytest.approx(loss_amount(0.1 * Z_99, value), rel=1e-5)


@pytest.mark.parametrize("value", [2e6, -2e6])
@pytest.mark.parametrize("model", ["historical", "t", "ewma", "gjr-jsu", "garch-fhs"])
def test_a_one_holding_book_equals_its_series(model, value):
    returns = market(600, 1)
    walk = Walk(parse_model(model), np.sign(value) * returns[:, 0], Schedule(horizon=10))
    (series,) = walk.forward(0.99, 600)
    book = tomorrow(model, returns, [value], horizon=10)
    expected = [series.var[0], series.es[0], series.horizon.var[0]]
    assert [book.var[0], book.es[0], book.horizon.var[0]] == pytest.approx(
        [loss_amount(loss, value) for loss in expected], rel=1e-12
    )
    assert book.horizon_methods == series.horizon_methods
    assert book.standalone[0, 0] == book.var[0]


@pytest.mark.parametrize("model", COPULAS)
def test_a_one_holding_copula_is_its_margin(model):
    returns = market(600, 1)
    (series,) = Walk(parse_model("gjr-jsu"), returns[:, 0]).forward(0.99, 600)
    book = tomorrow(model, returns, [1e6])
    assert book.var[0] == pytest.approx(loss_amount(series.var[0], 1e6), rel=1e-5)
    assert book.standalone[0, 0] == book.var[0]


@pytest.mark.parametrize("exposure", [[5, 3, 2], [-5, -3, -2], [5, -3, 1], [5, -3, -2]])
def test_historical_is_the_third_worst_revaluation_whatever_the_net_value(exposure):
    returns = market(300, 3)
    third_worst = np.sort(np.expm1(returns[-250:]) @ exposure)[2]
    assert tomorrow("historical", returns, exposure).var[0] == pytest.approx(-third_worst)


def test_a_squeeze_that_costs_more_than_the_book_is_worth_is_kept_whole():
    returns = market(250, 2)
    returns[[10, 20, 30], 1] = np.log(12)
    third_worst = np.sort(np.expm1(returns) @ [3, -1])[2]
    assert tomorrow("historical", returns, [3, -1]).var[0] == pytest.approx(-third_worst)


@pytest.mark.parametrize("model", MODELS)
def test_contributions_add_up_and_a_hedge_has_a_negative_one(model):
    day = tomorrow(model, market(500, 4), [4e6, 3e6, -5e5, 0])
    assert (day.refit.status, day.replaced[0]) == (FitStatus.OK, False)
    assert day.var_parts.sum() == pytest.approx(day.var[0], rel=1e-12)
    assert day.es_parts.sum() == pytest.approx(day.es[0], rel=1e-12)
    assert np.sign(day.var_parts[0]).tolist() == [1, 1, -1, 0]
    assert not day.fails_subadditivity[0]


@pytest.mark.parametrize("model", ["historical", "gjr-jsu"])
def test_a_stand_alone_var_is_the_same_model_on_that_holding(model):
    returns, exposure = market(500, 2), [3e6, -1e6]
    alone = [tomorrow(model, returns[:, [n]], [exposure[n]]).var[0] for n in range(2)]
    assert tomorrow(model, returns, exposure).standalone[0] == pytest.approx(alone, rel=1e-12)


def test_historical_shows_sub_additivity_failing():
    # Each bond defaults on two days of 250, which 99% ignores. The book does so on four.
    returns = market(250, 2) / 10
    returns[[10, 50], 0] = returns[[90, 130], 1] = -0.5
    day = tomorrow("historical", returns, [1e6, 1e6])
    assert day.var[0] > 10 * day.standalone.sum()
    assert day.fails_subadditivity[0]


@pytest.mark.parametrize("model", MODELS)
def test_splitting_a_holding_in_two_changes_nothing_and_raises_no_flag(model):
    returns = market(500, 1)
    split = tomorrow(model, returns[:, [0, 0]], [7e5, 3e5])
    assert split.var[0] == pytest.approx(tomorrow(model, returns, [1e6]).var[0], rel=1e-4)
    assert not split.fails_subadditivity[0]


@pytest.mark.parametrize("exposure", [[0.1, 0.2, -0.3], [0, 0, 0]])
@pytest.mark.parametrize("model", MODELS)
def test_a_perfect_hedge_and_an_empty_book_have_no_risk(model, exposure):
    day = tomorrow(model, market(300, 1)[:, [0, 0, 0]], exposure)
    assert (day.var[0], day.es[0], day.replaced[0]) == (0, 0, False)
    assert not day.var_parts.any()
    assert (day.standalone[0] > 0).tolist() == [amount != 0 for amount in exposure]


@pytest.mark.parametrize("model", MODELS)
def test_cash_adds_no_risk(model):
    returns = market(500, 2)
    with_cash = tomorrow(model, np.column_stack([returns, np.zeros(500)]), [1e6, 1e6, 1e6])
    assert with_cash.var[0] == pytest.approx(tomorrow(model, returns, [1e6, 1e6]).var[0], rel=0.06)
    assert with_cash.standalone[0, 2] == with_cash.var_parts[0, 2] == 0
    assert (with_cash.refit.status, with_cash.refit.reason) == (FitStatus.OK, None)


@pytest.mark.parametrize(
    "model",
    ["monte-carlo(window=60,draws=5000)", *(f"{c}(margins=normal,draws=5000)" for c in COPULAS)],
)
def test_more_holdings_than_days_work(model):
    returns, exposure = market(60, 100), np.ones(100)
    day = tomorrow(model, returns, exposure, window=60)
    assert (day.refit.status, day.replaced[0]) == (FitStatus.OK, False)
    assert 0.6 < day.var[0] / (Z_99 * (returns @ exposure).std()) < 1.5


@pytest.mark.parametrize("model", ["copula-t", "copula-clayton", "gjr-jsu"])
def test_closed_weekends_do_not_distort_a_holdings_own_law(model):
    open_days = market(500, 2)
    every_day = np.zeros((700, 2))
    every_day[np.arange(700) % 7 > 1] = open_days
    plain, padded = (tomorrow(model, returns, [1, 1]) for returns in (open_days, every_day))
    assert padded.standalone[0] == pytest.approx(plain.standalone[0])
    if model != "gjr-jsu":
        assert padded.var[0] == pytest.approx(plain.var[0])


def test_plain_gumbel_understates_joint_losses_beside_its_survival_form():
    # The data are symmetric, so both forms find the same strength of dependence.
    half = market(400, 5)
    returns = np.concatenate([half, -half])
    plain, survival = (
        tomorrow(f"copula-{form}(margins=normal)", returns, np.ones(5))
        for form in ("gumbel", "survival-gumbel")
    )
    assert plain.refit.fit.params["theta"] == pytest.approx(survival.refit.fit.params["theta"])
    assert plain.var[0] < 0.85 * survival.var[0]
    assert plain.es[0] < 0.85 * survival.es[0]


@pytest.mark.parametrize("family", ["gumbel", "clayton", "survival-gumbel"])
def test_negative_dependence_is_taken_as_independence_and_noted(family):
    returns = market(500, 2) * [1, -1] / 100
    returns -= returns.mean(axis=0)
    day = tomorrow(f"copula-{family}(margins=normal)", returns, [1, 1])
    independent = Z_99 * np.sqrt(returns.var(axis=0).sum())
    assert day.var[0] == pytest.approx(independent, abs=3 * day.error[0])
    assert "no negative dependence" in day.refit.reason
