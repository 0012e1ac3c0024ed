import numpy as np
import pandas as pd
import pytest
from scipy import stats

from monitor.errors import InputError
from monitor.models.catalogue import parse_model
from monitor.refits import FitStatus
from monitor.walk import Schedule, Walk
from tests.support.models import clustered_returns, tomorrow

RETURNS = clustered_returns(2000)


def scipy_tail(losses, level):
    """VaR and ES from scipy's Pareto fit to the worst 5% of 2,000 losses."""
    threshold, *worst = np.sort(losses)[-101:]
    law = stats.genpareto(*stats.genpareto.fit(worst - threshold, floc=0))
    excess = law.isf(round((1 - level) / 0.05, 12))
    return threshold + np.array([excess, law.expect(lb=excess, conditional=True)])


@pytest.mark.parametrize("nu", [2, 4, 1000])
@pytest.mark.parametrize("level", [0.95, 0.999])
def test_the_pareto_tail_agrees_with_scipy(nu, level):
    percent = np.random.default_rng(2).standard_t(nu, 2000)
    expected = scipy_tail(-percent, level) / 100
    assert tomorrow("evt", percent / 100, level) == pytest.approx(expected, rel=1e-3)


def test_a_tail_too_heavy_for_a_mean_still_has_a_finite_es():
    var, es = tomorrow("evt", np.random.default_rng(0).standard_t(0.5, 2000) / 1e6)
    assert 0 < var < es < np.inf


@pytest.mark.parametrize("name", ["evt", "ewma-evt", "gjr-evt"])
def test_a_level_inside_the_threshold_is_refused(name):
    with pytest.raises(InputError, match="inside the threshold"):
        parse_model(name).check_level(0.9, None)
    parse_model(name).check_level(0.95, None)
    parse_model(f"{name}(tail=0.1)").check_level(0.9, None)


def test_filtered_tails_scale_the_residuals_tail_by_tomorrows_volatility():
    squares = pd.Series(np.append(np.mean(RETURNS**2), RETURNS**2))
    volatility = np.sqrt(squares.ewm(alpha=0.06, adjust=False).mean().to_numpy())
    losses = -RETURNS / volatility[:-1]
    ordered = np.sort(losses)
    assert tomorrow("ewma-fhs", RETURNS) == pytest.approx(
        volatility[-1] * np.array([ordered[1979], ordered[1980:].mean()])
    )
    expected = volatility[-1] * scipy_tail(losses, 0.99)
    assert tomorrow("ewma-evt", RETURNS) == pytest.approx(expected, rel=1e-3)


def test_filtered_simulation_is_hit_as_often_as_its_level_says_in_its_own_sample():
    model = parse_model("gjr-fhs")
    var = model.forecast(model.fit(RETURNS, 0.99), RETURNS, 0, 0.99).var
    assert np.sum(var[:-1] + 1e-12 < -RETURNS) == 20


def test_a_history_still_too_short_for_one_level_falls_back_for_that_level_alone():
    walk = Walk(parse_model("ewma-fhs"), RETURNS[:1000], Schedule(None, 50))
    statuses = {
        level: [stretch.refit.status for stretch in walk.forward(level, 950)]
        for level in (0.99, 0.999)
    }
    assert statuses == {0.99: ["ok", "ok"], 0.999: [FitStatus.SHORT_HISTORY, "ok"]}
