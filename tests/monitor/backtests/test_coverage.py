import numpy as np
import pytest
from arch.univariate import backtest as arch_backtest

from monitor.backtests.assessment import assess
from monitor.backtests.coverage import chi_square_p, independence_lr, kupiec_lr
from monitor.backtests.zones import plus_factor, zone_of, zone_thresholds


@pytest.mark.parametrize(
    ("days", "level", "hits", "ratio", "p"),
    [
        pytest.param(1043, 0.99, 17, 3.5118, 0.060933, id="MATLAB varbacktest"),
        pytest.param(4523, 0.95, 253, 3.236772, 0.072002, id="a product would underflow"),
        pytest.param(250, 0.99, 0, 5.025168, 0.024982, id="a year with no hit"),
    ],
)
def test_kupiec_matches_published_figures(days, level, hits, ratio, p):
    assert kupiec_lr(hits, days, level) == pytest.approx(ratio, rel=2e-5)
    assert chi_square_p(kupiec_lr(hits, days, level), 1) == pytest.approx(p, abs=1e-6)


def test_kupiec_matches_greggio():
    p = chi_square_p(kupiec_lr([18, 19, 21], 1100, 0.99), 1)
    assert p == pytest.approx([0.052, 0.028, 0.007], abs=5e-4)


def test_independence_matches_matlab():
    ratio = independence_lr(932, 53, 53, 4)
    assert (ratio, chi_square_p(ratio, 1)) == pytest.approx((0.25866, 0.61104), abs=1e-5)


def test_an_assessment_matches_rugarch():
    hits = np.zeros(1000, bool)
    hits[10:390:20] = hits[[11, 31]] = True
    [verdict] = assess(hits, 0.99, 1000, first=999)
    assert verdict.hits == 21
    assert verdict.kupiec_lr == pytest.approx(9.28404590750, abs=1e-9)
    assert verdict.coverage_lr == pytest.approx(12.4554124677, abs=1e-9)


def test_each_rolling_window_agrees_with_arch():
    hits = np.random.default_rng(1).random(400) < 0.15
    returns, var = np.where(hits, -2.0, 0.0), np.ones(400)
    for end, verdict in enumerate(assess(hits, 0.9, 60, first=30), 31):
        window = slice(max(end - 60, 0), end)
        theirs = arch_backtest.christoffersen_independence(returns[window], var[window])
        both = arch_backtest.christoffersen_conditional_coverage(returns[window], var[window], 0.1)
        assert verdict.hits == hits[window].sum()
        assert verdict.independence_lr == pytest.approx(theirs.stat, abs=1e-9)
        assert verdict.coverage_p == pytest.approx(both.pval, abs=1e-9)


@pytest.mark.parametrize("hits", [[False], [True], [True] * 5, [False] * 5])
def test_a_window_all_of_one_kind_has_nothing_to_cluster(hits):
    verdict = assess(np.array(hits), 0.99, 250)[-1]
    assert (verdict.independence_lr, verdict.independence_p) == (0, 1)
    assert np.isfinite(verdict.kupiec_lr)


@pytest.mark.parametrize(("days", "expected"), [(250, (5, 10)), (500, (9, 15)), (1100, (17, 25))])
def test_zones_follow_the_binomial_rule(days, expected):
    assert zone_thresholds(days, 0.99) == expected


def test_zones_and_plus_factors_are_basels():
    assert [zone_of(x, 250, 0.99) for x in (4, 5, 9, 10)] == ["green", "yellow", "yellow", "red"]
    factors = [plus_factor(x, 250, 0.99) for x in range(4, 12)]
    assert factors == [0, 0.40, 0.50, 0.65, 0.75, 0.85, 1, 1]
    assert plus_factor(5, 500, 0.99) is None
    assert plus_factor(5, 250, 0.975) is None


def test_a_filling_window_uses_the_full_windows_thresholds():
    verdict = assess(np.array([True] * 4 + [False] * 6), 0.99, 250)[-1]
    assert (verdict.zone, verdict.provisional, verdict.observations) == ("green", True, 10)
