from datetime import date

import numpy as np
import pytest

from monitor.errors import InputError
from monitor.portfolios.currencies import Leg
from monitor.portfolios.quotes import Quotes
from monitor.portfolios.stress.moves import Moves
from monitor.portfolios.stress.scenarios import OWN_WORST, Scenario, parts_of, stress
from monitor.portfolios.stress.stressed_var import Past, stressed_var, worst_period
from monitor.record import Track
from tests.support.models import prices_with

TRACK, DAYS = Track("F", "m", 0.99), np.busday_offset("2020-01-01", np.arange(901))
DATES = DAYS.tolist()
MARKET, OTHER, NOISE = 0.01 * np.random.default_rng(0).standard_normal((3, 900))


def moves_of(held, proxies=None, **closes):
    """A series with fewer closes began later."""
    prices = {
        name: prices_with(np.outer(own, [np.nan, np.nan, np.nan, 1]), DAYS[-len(own) :])
        for name, own in closes.items()
    }
    legs = [leg if isinstance(leg, Leg) else Leg(leg) for leg in held]
    return Moves(Quotes(lambda _: prices), DAYS, proxies or {}, legs), np.array(
        [*held.values()], float
    )


def grown(returns):
    return np.exp(np.append(0, np.cumsum(returns)))


def stepped(before, after):
    return np.where(np.arange(901) <= 105, before, after)


CRASH = Scenario("Crash", DATES[100], DATES[110])


def test_a_replay_moves_each_holding_by_its_price_its_rate_or_its_proxy():
    held = {
        "A": 1000,
        Leg("B", "rate", -1): 2000,
        Leg("cash:X", "rate", -1): 100,
        "new": -400,
        "newer": 300,
    }
    closes = {
        "A": stepped(50, 40),
        "B": stepped(10, 9),
        "rate": stepped(2, 2.5),
        "new": np.ones(9),
        "newer": np.ones(5),
    }
    result = stress(TRACK, DATES[-1], CRASH, *moves_of(held, {"new": "A"}, **closes))
    parts = {"A": -200, "B": 2000 * (0.9 * 0.8 - 1), "cash:X": -20, "new": 80, "newer": 0}
    assert parts_of(result) == pytest.approx(parts)
    assert (result.pnl, result.proxied, result.uncovered) == pytest.approx((-700, 400, 300))


@pytest.mark.parametrize(("as_of", "days"), [(DATES[109], 901), (DATES[-1], 700)])
def test_a_replay_outside_the_history_is_refused(as_of, days):
    with pytest.raises(InputError, match="'Crash' lies outside the history"):
        stress(TRACK, as_of, CRASH, *moves_of({"A": 1, "cash:USD": 1}, A=np.ones(days)))


def shocked(shocks, *, still=False, proxies=None, **returns):
    closes = {name: grown(own) for name, own in {"M": MARKET, "O": OTHER, **returns}.items()}
    moves = moves_of(dict.fromkeys(returns, 100), proxies, **closes)
    return stress(TRACK, DATES[-1], Scenario("S", shocks=shocks, holds_others=still), *moves)


def test_a_shock_moves_the_rest_by_their_covariance():
    result = shocked(
        {"M": -0.3}, twice=2 * MARKET, against=-MARKET, wild=5 * MARKET, young=MARKET[-60:] / 2
    )
    assert parts_of(result) == pytest.approx(
        {"twice": -60, "against": 30, "wild": -100, "young": -15}
    )


def test_two_shocks_are_not_counted_twice():
    result = shocked({"M": -0.3, "both": -0.1}, both=MARKET + OTHER, other=OTHER, same=MARKET)
    assert parts_of(result) == pytest.approx({"both": -10, "other": 20, "same": -30})


def test_a_market_that_closes_earlier_takes_the_shock_a_day_later():
    result = shocked({"M": -0.3}, asia=np.roll(MARKET, 1) + NOISE, unrelated=NOISE)
    assert parts_of(result) == pytest.approx({"asia": -30, "unrelated": 0}, abs=3.5)


def test_a_shock_may_hold_the_rest_still_and_says_what_has_no_history():
    still = shocked({"A": -0.3}, still=True, A=MARKET, B=MARKET)
    assert (parts_of(still), still.uncovered) == (pytest.approx({"A": -30, "B": 0}), 0)
    result = shocked({"M": -0.3}, proxies={"A": "M"}, A=MARKET[-3:], B=MARKET[-3:])
    assert (result.pnl, result.proxied, result.uncovered) == pytest.approx((-30, 100, 100))


@pytest.mark.parametrize(("scenario", "span"), list(zip(OWN_WORST, (1, 5, 21), strict=True)))
def test_the_worst_run_is_that_of_todays_holdings_on_the_days_known(scenario, span):
    a, b = grown(MARKET), grown(OTHER)
    gains = [
        700 * (a[i + span] / a[i] - 1) - 300 * (b[i + span] / b[i] - 1) for i in range(601 - span)
    ]
    result = stress(TRACK, DATES[600], scenario, *moves_of({"A": 700, "B": -300}, A=a, B=b))
    assert (result.pnl, result.first_day) == (pytest.approx(min(gains)), DATES[np.argmin(gains)])


@pytest.mark.parametrize("seed", range(20))
def test_no_period_has_a_higher_var_than_the_one_chosen(seed):
    losses = np.random.default_rng(seed).standard_t(3, 250 + 40 * seed).round(seed % 3)
    third = np.sort(np.lib.stride_tricks.sliding_window_view(losses, 250))[:, -3]
    assert third[worst_period(losses)] == third.max()


def test_the_stress_period_is_renewed_each_week_and_the_figure_each_day():
    returns, tuesday = np.zeros(900), 604
    returns[[10, 20, 30, 590, 600, tuesday - 1]] = np.log([0.9, 0.9, 0.95, 0.8, 0.8, 0.8])
    past, last, found = Past.of_portfolio(moves_of({"A": 1}, A=grown(returns))[0]), None, []
    assert DATES[tuesday].weekday() == 1
    for day, value in ((249, 1), (603, 100), (tuesday, 200), (608, 100)):
        last = stressed_var(TRACK, DATES[day], past, np.array([value]), last)
        found.append(last and (round(last.var_amount, 9), last.first_day < date(2020, 2, 1)))
    assert found == [None, (5, True), (10, True), (20, False)]
