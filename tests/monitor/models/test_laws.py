import numpy as np
import pytest
from arch.univariate import SkewStudent
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from monitor.models.garch.arch_laws import JohnsonSUDistribution, SkewedGedDistribution
from monitor.models.laws.johnson import JohnsonSU
from monitor.models.laws.skewed import SkewedGed, SkewedT
from monitor.models.laws.symmetric import Normal, StudentT

each_law = pytest.mark.parametrize(
    "law",
    [
        Normal(),
        StudentT(4.5),
        SkewedT(0.9, 5),
        SkewedT(1.6, 30),
        SkewedGed(0.9, 1.5),
        SkewedGed(1.3, 0.8),
        JohnsonSU(-0.2586, 1.5065),
        JohnsonSU(1.5, 4),
    ],
    ids=repr,
)


def expectation(law, function, below=np.inf):
    def integrand(z):
        return function(z) * np.exp(law.log_density(z))

    edges = [-np.inf, *sorted(edge for edge in {0.0, law.kink} if edge < below), below]
    return sum(integrate.quad(integrand, *edges[i : i + 2])[0] for i in range(len(edges) - 1))


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        (Normal(), -2.3263478740),
        (StudentT(5), -3.3649299989 * np.sqrt(3 / 5)),
        (SkewedT(0.9, 5), -2.7917040251),
        (SkewedGed(0.9, 1.5), -2.6433867121),
        (JohnsonSU(-0.2586, 1.5065), -2.8927045804),
    ],
)
def test_one_percent_quantiles_match_reference_values(law, expected):
    assert law.lower_tail(0.01)[0] == pytest.approx(expected, abs=1e-9)


@settings(derandomize=True, max_examples=25, deadline=None, database=None)
@given(
    st.just(Normal())
    | st.builds(StudentT, st.floats(3, 100))
    | st.builds(SkewedT, st.floats(0.5, 2), st.floats(3, 100))
    | st.builds(SkewedGed, st.floats(0.5, 2), st.floats(0.7, 4))
    | st.builds(JohnsonSU, st.floats(-2, 2), st.floats(1, 10))
)
def test_any_shape_gives_mass_one_mean_zero_and_variance_one(law):
    moments = [expectation(law, lambda z, n=n: z**n) for n in range(3)]
    assert moments == pytest.approx([1, 0, 1], abs=1e-6)


@each_law
def test_a_law_has_mass_one_mean_zero_and_variance_one(law):
    moments = [expectation(law, lambda z, n=n: z**n) for n in range(3)]
    assert moments == pytest.approx([1, 0, 1], abs=1e-7)


@each_law
@pytest.mark.parametrize("probability", [0.001, 0.025, 0.45, 0.9])
def test_quantile_cdf_and_tail_mean_agree_with_the_integrated_density(law, probability):
    quantile, tail_mean = law.lower_tail(probability)
    assert law.cdf(quantile) == pytest.approx(probability, rel=1e-9)
    assert expectation(law, lambda z: 1, quantile) == pytest.approx(probability, rel=1e-6)
    assert expectation(law, lambda z: z, quantile) / probability == pytest.approx(tail_mean)


@each_law
@pytest.mark.parametrize("power", [0.6, 2])
def test_half_moments_agree_with_adaptive_integration(law, power):
    below = expectation(law, lambda z: abs(z) ** power, 0.0)
    whole = expectation(law, lambda z: abs(z) ** power)
    assert law.half_moments(power) == pytest.approx((below, whole - below))


def test_moments_of_a_very_fat_t_are_right_up_to_the_point_where_they_end():
    assert sum(SkewedT(0.8, 2.05).half_moments(2)) == pytest.approx(1, abs=1e-4)
    assert SkewedT(0.8, 2.05).half_moments(2.05) == (np.inf, np.inf)


def test_the_skewed_t_is_hansens():
    z = np.linspace(-6, 6, 25)
    hansen = np.array([5, (0.8**2 - 1) / (0.8**2 + 1)])
    expected = SkewStudent().loglikelihood(hansen, z, np.ones(25), individual=True)
    assert SkewedT(0.8, 5).log_density(z) == pytest.approx(expected)


def test_johnson_su_as_an_arch_distribution_agrees_with_scipy():
    raw = stats.johnsonsu(0.4, 1.7)
    expected = stats.johnsonsu(0.4, 1.7, loc=-raw.mean() / raw.std(), scale=1 / raw.std())
    distribution, shape, z = JohnsonSUDistribution(), [-0.4, 1.7], np.linspace(-4, 4, 9)
    assert distribution.cdf(z, shape) == pytest.approx(expected.cdf(z))
    assert distribution.ppf(0.01, shape) == pytest.approx(expected.ppf(0.01))
    assert distribution.moment(3, shape) == pytest.approx(expected.moment(3))
    assert distribution.partial_moment(2, -1.0, shape) == pytest.approx(
        expected.expect(np.square, ub=-1.0)
    )
    assert distribution.loglikelihood(shape, 2 * z, np.full(9, 4.0)) == pytest.approx(
        np.sum(expected.logpdf(z) - np.log(2))
    )


def test_skewed_ged_as_an_arch_distribution_simulates_standardised_draws():
    draws = SkewedGedDistribution(seed=1).simulate([0.8, 1.4])(20_000)
    assert (draws.mean(), draws.var()) == pytest.approx((0, 1), abs=0.04)
    assert stats.skew(draws) < -0.3
