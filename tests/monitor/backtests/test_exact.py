import itertools
import math

import numpy as np
import pytest
from scipy.stats import binom, chi2

from monitor.backtests.assessment import assess
from monitor.backtests.exact import exact_nulls


def loglik(hits, misses, p=None):
    p = hits / max(hits + misses, 1) if p is None else p
    return sum(n * math.log(q) for n, q in ((hits, p), (misses, 1 - p)) if n)


def plain_ratios(sequence, p):
    x, n = sum(sequence), len(sequence)
    steps = list(itertools.pairwise(sequence))
    n00, n01, n10, n11 = (steps.count(step) for step in itertools.product((0, 1), repeat=2))
    kupiec = 2 * (loglik(x, n - x) - loglik(x, n - x, p))
    independence = 2 * (loglik(n01, n00) + loglik(n11, n10) - loglik(n01 + n11, n00 + n10))
    return kupiec, independence, kupiec + independence


@pytest.mark.parametrize("level", [0.5, 0.9, 0.99])
@pytest.mark.parametrize("days", [1, 2, 3, 6, 9])
def test_exact_p_values_match_a_count_of_every_sequence(days, level):
    sequences = list(itertools.product((0, 1), repeat=days))
    ratios = np.array([plain_ratios(sequence, 1 - level) for sequence in sequences])
    mass = np.array([(1 - level) ** sum(s) * level ** (days - sum(s)) for s in sequences])
    for sequence, observed in zip(sequences, ratios, strict=True):
        [got] = assess(np.array(sequence, bool), level, days, first=days - 1)
        exact = got.kupiec_exact_p, got.independence_exact_p, got.coverage_exact_p
        assert exact == pytest.approx(mass @ (ratios >= observed - 1e-10), rel=1e-9, abs=1e-18)


@pytest.mark.parametrize(
    ("test", "points"),
    [("independence", [0.2963264, 4.1069933]), ("coverage", [5.02517, 5.97855])],
)
def test_the_95_and_99_percent_points_are_those_of_exactvartest(test, points):
    tail = getattr(exact_nulls(250, 0.99), test)
    assert all(tail.p(np.array(points) - 1e-5) > [0.05, 0.01])
    assert all(tail.p(np.array(points) + 1e-5) <= [0.05, 0.01])


def test_the_chi_square_tests_have_their_known_true_sizes():
    nulls = exact_nulls(250, 0.99)
    one, two = chi2.ppf(0.95, [1, 2])
    sizes = nulls.kupiec.p(one), nulls.independence.p(one), nulls.coverage.p(two)
    assert sizes == pytest.approx((0.0948, 0.0140, 0.0082), abs=5e-5)


def test_a_year_with_no_hit_is_as_extreme_as_seven_hits_or_more():
    [got] = assess(np.zeros(250, bool), 0.99, 250, first=249)
    assert got.kupiec_exact_p == pytest.approx(0.99**250 + binom.sf(6, 250, 0.01))


def test_a_long_sample_agrees_with_chi_square():
    hits = np.random.default_rng(3).random(10_000) < 0.1
    [got] = assess(hits, 0.9, 10_000, first=9_999)
    exact = got.kupiec_exact_p, got.independence_exact_p, got.coverage_exact_p
    assert exact == pytest.approx((got.kupiec_p, got.independence_p, got.coverage_p), abs=0.015)


def test_a_filling_window_is_judged_at_each_days_own_length():
    hits = np.random.default_rng(4).random(60) < 0.1
    one_by_one = [assess(hits[:end], 0.95, 40, first=end - 1)[0] for end in range(1, 61)]
    assert assess(hits, 0.95, 40) == one_by_one


def test_the_cache_stays_bounded():
    sizes = [exact_nulls(days, 0.5).bytes for days in range(4000, 4005)]
    assert sum(sizes) > 32 * 2**20 >= exact_nulls.bytes
