import numpy as np
import pandas as pd
import pytest

from benchmarks.range_quality import on_series
from benchmarks.reference import prices_of
from monitor.models.catalogue import parse_model
from monitor.models.ranges.filter import filtered
from monitor.models.ranges.tail import multiples
from monitor.walk import Schedule, Walk
from tests.support.models import joined, prices_with, traded_bars

BARS = traded_bars(700)


def walked(bars, model="range", *, short=False, first=400, level=0.99, horizon=None, **more):
    moves = prices_with(bars, **more).moves()
    fed, schedule = parse_model(model).on_prices(moves, short=short), Schedule(300, 50, horizon)
    walk = Walk(fed, moves.model_returns(short=short), schedule, moves.untraded)
    return walk.forward(level, first)


def mean_so_far(values, decay):
    return pd.Series(values).ewm(alpha=1 - decay).mean().to_numpy()


def plain_sigma(bars, weights):
    o, h, low, r = np.log(bars[1:] / bars[:-1, 3:]).T
    garman_klass = np.sqrt((h - low) ** 2 / 2 - (2 * np.log(2) - 1) * (r - o) ** 2)
    terms = (garman_klass, np.maximum(-low, 0), abs(o), np.maximum(-r, 0), abs(r))
    means = [mean_so_far(*pair) for pair in zip(terms, (0.7, 0.6, 0.92, 0.92, 0.995), strict=True)]
    return r, np.sqrt(np.dot(weights, np.square(means)))


def bad_days(bars, **more):
    moves = prices_with(bars, **more).moves()
    return np.flatnonzero(filtered(moves.move, moves.log_bars()).is_bad) + 1


@pytest.mark.parametrize(
    ("level", "var", "es"), [(0.99, 1.174212, 1.482431), (0.975, 0.916575, 1.208034)]
)
def test_the_law_has_its_published_multiples(level, var, es):
    assert multiples(level) == pytest.approx((var, es), abs=1e-6)


@pytest.mark.parametrize(
    ("side", "weights"), [(1, (0.33, 0.15, 0.16, 0.22, 0.14)), (-1, (0.4, 0, 0.16, 0.22, 0.14))]
)
def test_var_and_its_horizon_follow_the_formulas(side, weights):
    r, sigma = plain_sigma(BARS, weights)
    shocks = np.sort(side * r[-300:] / sigma[-301:-1])
    m = (300 * -shocks[:15].mean() + 1250 * 3.55) / 1550
    [made] = walked(BARS, short=side < 0, first=699, horizon=20)
    assert made.var[0] == pytest.approx(1.174212 * m * sigma[-1], rel=1e-6)
    longer = 1.06 * (mean_so_far(sigma, 0.998)[-1] / sigma[-1]) ** 0.2 if side > 0 else 1
    assert made.horizon.var[0] / made.var[0] == pytest.approx(longer * 20**0.5)
    assert made.horizon_methods == ("closed form" if side > 0 else "square root",)


@pytest.mark.parametrize("model", ["range", "ensemble(range=true)"])
def test_a_bar_moves_the_next_forecast_and_no_earlier_one(model):
    changed = BARS.copy()
    changed[620, 2] *= 0.97
    before, after = (joined(walked(bars, model, first=590), "var") for bars in (BARS, changed))
    assert after[:30].tolist() == before[:30].tolist()
    assert after[30] > 1.1 * before[30]


def test_models_of_closes_do_not_read_bars():
    bare = np.where([0, 0, 0, 1], BARS, np.nan)
    with_bars, without = (joined(walked(b, "ensemble", first=690), "var") for b in (BARS, bare))
    assert with_bars.tolist() == without.tolist()


def test_a_dividend_is_no_gap():
    paid = BARS * np.where(np.arange(700) < 650, 1, 0.9)[:, None]
    var = joined(walked(paid, adjusted=BARS[:, 3]), "var")
    assert var == pytest.approx(joined(walked(BARS), "var"))


@pytest.mark.parametrize(
    "damage",
    [
        lambda o, h, low, c: (np.nan, h, low, c),
        lambda o, h, low, c: (o, h, 0, c),
        lambda o, h, low, c: (o, low, h, c),
        lambda o, h, low, c: (c, c, c, c),
        lambda o, h, low, c: (o, h, low / 2, c),
        lambda o, h, low, c: (o * 1.05, h * 1.05, low * 1.05, c),
    ],
)
def test_a_bad_bar_is_counted_and_does_little(damage):
    bars = BARS.copy()
    bars[640] = damage(*bars[640])
    assert bad_days(bars).tolist() == [640]
    made = walked(bars)
    assert made[-1].refit.fit.state["bad_bars"] == 1
    assert joined(made, "var") == pytest.approx(joined(walked(BARS), "var"), rel=0.15)


def test_bars_that_hold_the_next_return_are_bad():
    late = np.column_stack([BARS[:, :3], BARS[:, 0]])
    assert len(bad_days(late)) == len(late) - 1


def test_a_thin_price_is_modelled_on_the_bars_of_its_traded_days():
    trades = np.flatnonzero(np.arange(1050) % 3 < 2)
    bars = np.empty((1050, 4))
    bars[trades], bars[2::3] = BARS, BARS[1::2, 3:]
    [thin] = walked(bars, first=1048)[:1]
    [dense] = walked(BARS, first=699, level=1 - 0.01 * 1.5)
    assert thin.var == pytest.approx(dense.var[0] * np.sqrt([2 / 3, 4 / 3]), rel=0.06)


@pytest.fixture(scope="module")
def shares(reference_data):
    table = pd.read_csv(reference_data / "ohlc" / "stock.csv.gz")
    return {name: table[table.ticker == name] for name in ("JPM", "ENI.MI", "RELIANCE.NS")}


@pytest.mark.parametrize("side", ["long", "short"])
def test_it_agrees_with_an_independent_implementation(reference_data, shares, side):
    expected = pd.read_csv(reference_data / "ohlc" / "range_reference.csv", index_col="series")
    for name, rows in shares.items():
        found, theirs = (
            on_series("range", prices_of(rows), short=side == "short"),
            expected.loc[name],
        )
        assert found["hits"] * theirs["days"] == pytest.approx(theirs[f"{side}_hits"])
        assert found["pinball"] == pytest.approx(theirs[f"{side}_pinball"], rel=1e-5)


def test_yahoos_currency_bars_show_no_false_gain(reference_data):
    prices = prices_of(pd.read_csv(reference_data / "ohlc" / "fx_yahoo.csv.gz"))
    assert on_series("range", prices)["pinball"] > 0.97 * on_series("gjr-jsu", prices)["pinball"]
