from dataclasses import dataclass

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from monitor.errors import FitError, InputError
from monitor.portfolios.models.catalogue import parse_portfolio_model, portfolio_entries
from monitor.portfolios.models.copula_model import CopulaModel, failed_margins
from monitor.portfolios.models.copulas.archimedean import Clayton
from monitor.portfolios.models.simulation import Draws
from monitor.portfolios.models.walk import walk_portfolio
from monitor.refits import FitStatus
from monitor.walk import Progress, Schedule
from tests.monitor.portfolios.books import joined, market, through_json, tomorrow

FIGURES = ("var", "es", "error", "var_parts", "es_parts", "standalone", "replaced")


def walk(model, returns, first, exposure, schedule, progress=None):
    exposures = np.broadcast_to(exposure, (len(returns) - first + 1, returns.shape[1]))
    model = parse_portfolio_model(model) if isinstance(model, str) else model
    return walk_portfolio(model, returns, exposures, 0.99, schedule, first, progress)


@pytest.mark.parametrize(
    ("name", "holdings"),
    [
        ("delta-normal", 5),
        ("monte-carlo(draws=2000,lambda=0.94)", 70),
        ("copula-t(draws=2000)", 3),
        ("copula-gaussian(draws=2000,margins=ewma)", 70),
        ("copula-clayton(draws=2000,margins=normal)", 3),
        ("copula-t(draws=2000,correlation=ewma)", 3),
        ("copula-gumbel(draws=2000,correlation=ewma,margins=ewma)", 3),
        ("range", 20),
        ("historical", 3),
        ("gjr-jsu", 3),
    ],
)
def test_daily_walks_and_recomputation_give_the_bits_of_one_long_walk(name, holdings):
    model, returns = parse_portfolio_model(name), market(408, holdings)
    returns[np.arange(408) % 7 < 2, 1] = 0
    schedule = Schedule(window=350, refit_every=5, horizon=10)
    exposures = 1e5 * np.exp(np.cumsum(returns[399:], axis=0))
    exposures[3:, 0] *= -2
    with threadpool_limits(2):
        whole = walk_portfolio(model, returns, exposures, 0.99, schedule, 400)

    daily, progress = [], Progress()
    for made, exposure in enumerate(exposures):
        past = np.asfortranarray(returns[: 400 + made])
        with threadpool_limits(1):
            daily += walk_portfolio(
                model, past, exposure[None], 0.99, schedule, len(past), progress
            )
        progress = Progress(made + 1, through_json(daily[-1].refit))
    for figure in FIGURES:
        np.testing.assert_array_equal(joined(daily, figure), joined(whole, figure))
    longer = [joined([stretch.horizon for stretch in way], "var") for way in (daily, whole)]
    np.testing.assert_array_equal(*longer)

    again = model.forecast(through_json(whole[-1].refit), returns, exposures[-1:], 408, 0.99, None)
    assert again.var[0] == whole[-1].var[-1]


def test_refits_count_from_the_first_forecast_and_an_outdated_fit_is_replaced():
    returns, schedule = market(312, 2), Schedule(refit_every=5)
    start = walk("delta-normal", returns[:302], 300, 1.0, schedule)
    rest = walk("delta-normal", returns, 303, 1.0, schedule, Progress(3, start[0].refit))
    assert [(s.first, s.refit.known) for s in rest] == [(303, 300), (305, 305), (310, 310)]
    redone = walk("delta-normal", returns, 303, 1.0, schedule, Progress(3, start[0].refit, True))
    assert [s.refit.known for s in redone] == [303, 305, 310]


def test_a_single_series_model_refits_early_for_a_trade_but_not_for_drift_or_size():
    returns = market(412, 2)
    exposures = 1e6 * np.exp(np.cumsum(returns[399:], axis=0))
    exposures[2:] *= 3
    exposures[6:, 0] *= 8
    stretches = walk("garch-t", returns, 400, exposures, Schedule(refit_every=10))
    assert [stretch.refit.known for stretch in stretches] == [400, 406, 410]


@pytest.mark.parametrize("model", ["delta-normal", "monte-carlo", "copula-t"])
def test_a_short_history_falls_back_to_delta_normal_with_ewma(model):
    returns = market(40, 3)
    day = tomorrow(model, returns, [1, 2, -1])
    assert day.refit.status == FitStatus.SHORT_HISTORY
    assert day.var[0] == tomorrow("delta-normal(covariance=ewma)", returns, [1, 2, -1]).var[0]


@dataclass(frozen=True)
class Brittle(Clayton):
    fails_on: int

    def estimate(self, scores):
        if len(scores) == self.fails_on:
            raise FitError("No luck.")
        return super().estimate(scores)


@pytest.mark.parametrize(
    ("fails_on", "statuses"),
    [(300, [FitStatus.EWMA, FitStatus.OK]), (302, [FitStatus.OK, FitStatus.PREVIOUS])],
)
def test_a_failed_fit_falls_back_to_the_last_good_one_and_then_to_ewma(fails_on, statuses):
    model = CopulaModel(Brittle(fails_on), "normal", Draws(2000, 0))
    stretches = walk(model, market(302, 2), 300, 1.0, Schedule(refit_every=2))
    assert [stretch.refit.status for stretch in stretches] == statuses
    assert "No luck." in [stretch.refit.reason for stretch in stretches]
    assert (joined(stretches, "var") > 0).all()


def test_a_margin_that_cannot_be_fitted_falls_back_alone():
    returns = market(500, 3)
    returns[np.arange(500) % 25 != 24, 1] = 0  # a price that is seldom updated
    day = tomorrow("copula-t", returns, [1, 1, 1])
    assert day.refit.status == FitStatus.OK
    assert list(failed_margins(day.refit.fit)) == [1]
    assert "1 of 3 margins (holding 2)" in day.refit.reason
    alone = tomorrow("ewma", returns[:, [1]], [1])
    assert day.standalone[0, 1] == pytest.approx(alone.var[0])


def test_a_margin_that_runs_away_is_replaced_for_the_day():
    model, returns = parse_portfolio_model("copula-gaussian"), market(500, 3)
    sound = tomorrow("copula-gaussian", returns, [1, 10, 10])
    broken = through_json(sound.refit)
    broken.fit.state["margins"][0]["fit"]["params"]["beta"] = 1.5
    day = model.forecast(broken, returns, np.array([[1.0, 10, 10]]), 500, 0.99, None)
    assert (sound.margins_replaced[0], day.margins_replaced[0]) == (0, 1)
    assert day.var[0] == pytest.approx(sound.var[0], rel=0.03)


def test_an_implausible_day_is_replaced_by_delta_normal_with_ewma():
    # One θ for all cannot see that the first two holdings hedge each other.
    returns = market(400, 4)
    returns[:, 1] = returns[:, 0] + returns[:, 1] / 1000
    day = tomorrow("copula-clayton(margins=normal)", returns, [1, -1, 0, 0])
    assert day.replaced[0]
    assert day.var[0] == tomorrow("delta-normal(lambda=0.94)", returns, [1, -1, 0, 0]).var[0]


@pytest.mark.parametrize("model", ["copula-t", "copula-gumbel(margins=normal)"])
def test_a_constant_holding_that_starts_to_move_gains_risk_before_the_next_refit(model):
    returns = market(303, 2)
    returns[:301, 1] = 0
    (stretch,) = walk(model, returns, 300, 1.0, Schedule())
    assert (stretch.standalone[:, 1] > 0).tolist() == [False, False, True, True]


def test_a_vast_simulation_is_cut_to_fit_in_memory():
    assert Draws(1_000_000, 0).params(holdings=1000)["draws"] == 50_000


def test_two_spellings_of_a_model_are_one_model():
    assert len({parse_portfolio_model(t) for t in ("Copula-T", "copula-t( draws=20000 )")}) == 1
    assert parse_portfolio_model("tgarch-t") == parse_portfolio_model("gjr-t")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("copula-gausian", "Did you mean 'copula-gaussian'"),
        ("historicl", "Did you mean 'historical'"),
        ("copula-t(draw=5000)", "Did you mean 'draws'"),
        ("copula-t(margins=cauchy)", "margins must be one of"),
        ("delta-normal(window=100,lambda=0.9)", "Give one of them"),
        ("delta-normal(window", "Cannot read"),
    ],
)
def test_a_bad_model_string_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        parse_portfolio_model(text)


@pytest.mark.parametrize(("text", "message"), [("copula-t", "100000 draws"), ("historical", "250")])
def test_a_level_beyond_the_model_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_portfolio_model(text).check_level(0.9999, 2500)


def test_the_catalogue_lists_the_options():
    options = {entry.name: entry.options for entry in portfolio_entries()}
    assert options["copula-t"] == {
        "margins": "gjr-jsu",
        "draws": "20000",
        "seed": "0",
        "correlation": "fitted",
        "lambda": "0.97",
    }
    assert options["delta-normal"]["window"] == "250"
