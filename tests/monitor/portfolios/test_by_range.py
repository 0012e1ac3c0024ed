from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np
import pytest

from monitor.models.catalogue import parse_model
from monitor.portfolios.currencies import Leg
from monitor.portfolios.history import History
from monitor.portfolios.models.catalogue import parse_portfolio_model
from monitor.portfolios.models.walk import walk_portfolio
from monitor.portfolios.quotes import Quote, Quotes
from monitor.walk import Schedule, Walk
from tests.monitor.portfolios.books import tomorrow
from tests.support.models import prices_with, traded_bars

DAYS = np.busday_offset("2015-01-01", np.arange(600))
A, B, RATE = (traded_bars(600, seed) for seed in range(3))
PRICES = {"A": prices_with(A), "B": prices_with(B), "rate": prices_with(RATE)}


def risk(held, prices=PRICES, days=DAYS, proxies=None):
    legs = [leg if isinstance(leg, Leg) else Leg(leg) for leg in held]
    history, exposure = (
        History(Quotes(lambda _: prices), 1, days),
        np.array([*held.values()], float),
    )
    recipe = history.recipe(legs, exposure, proxies or {}, len(days) - 1, None)
    returns = history.returns(legs, recipe, len(days) - 1)
    model = parse_portfolio_model("range").on_factors(
        partial(history.factors, legs, recipe, returns)
    )
    return walk_portfolio(model, returns, exposure[None], 0.99, Schedule(), len(returns))[0]


def series_var(name):
    moves = PRICES[name].moves()
    walk = Walk(parse_model("range").on_prices(moves, short=False), moves.move)
    return walk.forward(0.99, len(moves))[0].var[0]


def test_it_follows_the_formula_and_its_parts_add_up():
    money, scaled = np.array([700.0, -300.0]), []
    ages = np.arange(599)[::-1]
    weights = (0.85**ages / np.sum(0.85**ages) + 0.998**ages / np.sum(0.998**ages)) / 2
    for name, amount in zip("AB", money, strict=True):
        moves = PRICES[name].moves()
        sigma = parse_model("range").on_prices(moves, short=False).history.sigma[1:-1]
        z = np.append(0, np.expm1(moves.move[1:]) / sigma).clip(-8, 8)
        scaled.append(amount * series_var(name) * z / np.sqrt(weights @ z**2))
    together = sum(scaled)
    var, made = np.sqrt(weights @ together**2), risk(dict(zip("AB", money, strict=True)))
    assert made.var[0] == pytest.approx(var)
    assert made.var_parts[0] == pytest.approx([weights @ (together * own) / var for own in scaled])
    assert made.es_parts[0].sum() == pytest.approx(var * 1.482431 / 1.174212)
    assert made.standalone[0] == pytest.approx([700 * series_var("A"), 300 * series_var("B")])


def test_a_foreign_holding_bears_its_rate_and_cash_can_hedge_it():
    abroad = risk({Leg("A", "rate", 1): 1000, "B": 1e-9})
    assert abroad.var[0] == pytest.approx(risk({"A": 1000, "rate": 1000}).var[0])
    assert abroad.standalone[0, 0] == pytest.approx(abroad.var[0])
    hedged = risk({Leg("A", "rate", 1): 1000, Leg("cash:EUR", "rate", 1): -1000})
    assert hedged.var[0] == pytest.approx(1000 * series_var("A"))


def test_a_rate_may_be_quoted_either_way():
    prices = PRICES | {"inverse": prices_with(1 / RATE[:, [0, 2, 1, 3]])}
    one, other = (risk({Leg("A", *fx): 1}, prices) for fx in (("rate", 1), ("inverse", -1)))
    assert one.var == pytest.approx(other.var)


def test_the_days_between_a_portfolios_days_make_one_bar():
    bars = Quote(PRICES["A"]).bars(DAYS[[3, 4, 7]])
    spanned = [A[5, 0], A[5:8, 1].max(), A[5:8, 2].min()]
    assert np.exp(bars) == pytest.approx(np.array([A[4, :3] / A[4, 3], spanned / A[7, 3]]))


@pytest.mark.parametrize("age", [0, 1, 20])
@pytest.mark.parametrize("proxies", [None, {"B": "A"}])
def test_a_young_holding_has_a_risk_and_costs_the_others_no_history(age, proxies):
    prices = PRICES | {"B": prices_with(B[-age - 1 :], DAYS[-age - 1 :])}
    young = risk({"A": 900, "B": 100}, prices, proxies=proxies)
    assert young.var == pytest.approx(risk({"A": 900, "B": 100}).var, rel=0.15)
    assert young.standalone[0] == pytest.approx(
        [900 * series_var("A"), 100 * series_var("B")], rel=0.5
    )
    assert young.standalone[0, 0] == pytest.approx(900 * series_var("A"))


def test_a_holiday_leaves_a_holdings_risk_as_it_was():
    longer = np.append(DAYS, np.datetime64(date(2030, 1, 1)))
    assert risk({"A": 1}, days=longer).var == pytest.approx(risk({"A": 1}).var)


@pytest.mark.parametrize("copula", ["gaussian", "t", "survival-gumbel"])
def test_a_moving_correlation_sees_that_a_hedge_has_ended(copula):
    random = np.random.default_rng(0)
    common, own = 0.01 * random.standard_normal((2, 1500))
    correlation = np.where(np.arange(1500) < 1350, -0.6, 0.8)
    returns = np.column_stack([common, correlation * common + np.sqrt(1 - correlation**2) * own])
    fitted, moving = (
        tomorrow(f"copula-{copula}(margins=normal,correlation={how})", returns, [1, 1]).var[0]
        for how in ("fitted", "ewma")
    )
    true = 2.326 * 0.01 * np.sqrt(2 + 2 * 0.8)
    assert moving == pytest.approx(true, rel=0.08)
    assert fitted < 0.8 * true


def test_a_long_book_can_lose_no_more_than_it_is_worth():
    returns = np.append(np.random.default_rng(0).normal(0, 0.01, 400), np.log(0.2))[:, None]
    long, short = (tomorrow("range", returns, [side]) for side in (1000, -1000))
    assert (long.es[0], long.es_parts.sum()) == pytest.approx((1000, 1000))
    assert short.es[0] > 1000


def test_jitter_in_the_adjusted_close_of_an_untraded_day_is_no_move():
    random = np.random.default_rng(0)
    moves = random.normal(0, 0.02, 599) * (random.random(599) < 0.4)
    closes = 100 * np.exp(np.append(0, moves.cumsum()))
    clean = prices_with(np.column_stack([closes] * 4))
    jittery = replace(clean, move=clean.move + random.normal(0, 1e-6, 600))
    figures = [risk({"A": 1}, {"A": prices}).var[0] for prices in (clean, jittery)]
    assert figures[1] == pytest.approx(figures[0], rel=1e-3)
