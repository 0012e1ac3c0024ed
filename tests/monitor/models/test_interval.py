import numpy as np
import pytest
from scipy import stats

from monitor.errors import FitError
from monitor.models.catalogue import parse_model
from monitor.models.interval import var_interval
from tests.support.models import clustered_returns, tomorrow

RETURNS = clustered_returns(1000)


def interval(text, returns, resamples):
    model = parse_model(text).with_companion(returns[::-1])
    return var_interval(model, model.fit(returns, 0.99), returns, 0.99, resamples)


def test_the_normal_models_interval_has_the_width_that_theory_gives():
    low, high = interval("normal", np.random.default_rng(0).normal(0, 0.01, 2000), 1000)
    error = 0.01 * np.sqrt((1 + stats.norm.ppf(0.99) ** 2 / 2) / 2000)
    assert high - low == pytest.approx(2 * stats.norm.ppf(0.95) * error, rel=0.1)


@pytest.mark.parametrize("text", ["gjr-t", "garch-fhs", "ewma", "historical", "evt", "quantreg"])
def test_the_interval_surrounds_the_estimate_and_is_seeded(text):
    low, high = interval(text, RETURNS, 20)
    var, _ = tomorrow(text, RETURNS)
    assert var / 2 < low < var < high < 2 * var
    assert interval(text, RETURNS, 20) == (low, high)


def test_a_volatility_models_interval_follows_the_real_history():
    calm_high = interval("garch-t", RETURNS, 10)[1]
    assert interval("garch-t", np.append(RETURNS, -0.08), 10)[0] > 1.5 * calm_high


def test_an_interval_is_refused_when_most_resamples_cannot_be_fitted():
    model = parse_model("normal")
    with pytest.raises(FitError, match="Only 0 of 10 resamples"):
        var_interval(model, model.fit(RETURNS, 0.99), np.zeros(100), 0.99, 10)
