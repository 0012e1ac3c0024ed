from dataclasses import dataclass

import numpy as np
import pytest

from monitor.errors import FitError
from monitor.models.base import Fit, Forecasts, Model
from monitor.models.catalogue import parse_model
from monitor.refits import FitStatus
from monitor.walk import Progress, Schedule, Walk
from tests.support.desk import sp500

RETURNS = np.random.default_rng(0).normal(0, 0.01, 500)


@dataclass(frozen=True)
class Scripted(Model):
    """Forecasts a constant, and misbehaves on the sample sizes that it is told."""

    fails_on: tuple = ()
    error: type = FitError
    wild: float = 0.025
    min_returns: int = 100

    def fit(self, returns, level, previous=None):
        if len(returns) in self.fails_on:
            raise self.error("no convergence")
        return Fit({"size": len(returns)}, len(returns))

    def forecast(self, fit, returns, first, level):
        var = np.where(np.arange(first, len(returns) + 1) == 420, self.wild, 0.025)
        return Forecasts(var, 1.2 * var)


def walk(model, first, window=None, returns=RETURNS):
    return Walk(model, returns, Schedule(window, 50)).forward(0.99, first)


def var_of(stretches):
    return np.concatenate([stretch.var for stretch in stretches])


def test_refits_are_counted_from_the_first_forecast():
    stretches = walk(Scripted(), 387, window=200)
    assert [(s.refit.start, s.refit.known) for s in stretches] == [
        (187, 387),
        (237, 437),
        (287, 487),
    ]
    assert [len(s.var) for s in stretches] == [50, 50, 14]


def test_a_resumed_walk_keeps_the_count_and_the_fit():
    *_, last = walk(Scripted(), 387, returns=RETURNS[:400])
    resumed = Walk(Scripted(), RETURNS, Schedule(None, 50)).forward(
        0.99, 401, Progress(14, last.refit)
    )
    assert [(s.first, s.refit.known) for s in resumed] == [(401, 387), (437, 437), (487, 487)]


@pytest.mark.parametrize("error", [FitError, np.linalg.LinAlgError, OverflowError])
def test_a_failed_fit_falls_back_to_the_last_good_one(error):
    stretches = walk(Scripted((400, 450), error), 350)
    assert [s.refit.status for s in stretches] == ["ok", *["fallback_previous"] * 2, "ok"]
    assert [s.refit.fit.params["size"] for s in stretches] == [350, 350, 350, 500]
    assert "no convergence" in stretches[1].refit.reason


def test_with_no_good_fit_yet_it_falls_back_to_ewma():
    stretches = walk(Scripted((350, 400)), 350)
    assert [s.refit.status for s in stretches] == ["fallback_ewma"] * 2 + ["ok"] * 2
    assert var_of(stretches)[:100].tolist() == var_of(walk(parse_model("ewma"), 350))[:100].tolist()


def test_a_short_history_uses_ewma_until_a_refit_has_enough():
    statuses = [stretch.refit.status for stretch in walk(Scripted(), 30)]
    assert statuses[:3] == [FitStatus.SHORT_HISTORY, FitStatus.SHORT_HISTORY, FitStatus.OK]


@pytest.mark.parametrize("wild", [7500.0, 0.3, 1e-4, -0.02, np.inf, np.nan])
def test_an_implausible_forecast_is_replaced_by_ewmas(wild):
    [stretch, *_] = walk(Scripted(wild=wild), 400)
    assert np.flatnonzero(stretch.replaced).tolist() == [20]
    assert stretch.var[20] == var_of(walk(parse_model("ewma"), 400))[20]


@pytest.mark.parametrize("model", ["gjr-jsu", "garch-normal"])
def test_the_response_to_a_real_crash_is_not_cut_off(model):
    returns = np.append(np.diff(np.log(sp500().to_numpy()[:2000])), -0.229)
    [stretch] = walk(parse_model(model), len(returns) - 1, returns=returns)
    assert not stretch.replaced.any()
    assert stretch.var[1] > 5 * stretch.var[0]


def test_levels_share_their_fits():
    shared = Walk(Scripted(), RETURNS)
    for low, high in zip(shared.forward(0.95, 400), shared.forward(0.99, 400), strict=True):
        assert low.refit is high.refit
