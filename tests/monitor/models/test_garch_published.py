"""Fits against published estimates."""

import json

import numpy as np
import pandas as pd
import pytest

from monitor.models.base import Fit
from monitor.models.garch.model import VARIANCES, Garch

LEVEL = 0.99


def study_returns(reference_data, series):
    closes = pd.read_csv(reference_data / "studies" / f"{series}.csv")["close"]
    return np.diff(np.log(closes.to_numpy()))


@pytest.mark.parametrize("series", ["NDX", "FTSEMIB", "BA", "AMZN"])
@pytest.mark.parametrize("variance", VARIANCES)
def test_log_likelihoods_reach_greggios(reference_data, series, variance):
    table = pd.read_csv(reference_data / "studies" / "greggio_loglik.csv", index_col=[0, 1])
    fit = Garch(variance, "jsu").fit(study_returns(reference_data, series), LEVEL)
    expected = table["recomputed_loglik"][series, f"{variance}-jsu"]
    assert fit.loglik == pytest.approx(expected, abs=0.01)


def test_the_nasdaq_100_gets_greggios_aparch_parameters(reference_data):
    fit = Garch("aparch", "jsu").fit(study_returns(reference_data, "NDX"), LEVEL)
    his = [0.044, -0.045, 0.040, 0.091, 0.999, 0.894, 1.088, -0.643, 1.958]
    assert list(fit.params.values()) == pytest.approx(his, abs=0.002)


@pytest.mark.parametrize(
    "previous",
    [None, Fit({"mu": 0.1, "phi": 0.0, "omega": 0.7, "alpha": 0.091, "beta": 0.809}, 3231)],
    ids=["cold", "from the lower"],
)
def test_of_amazons_two_maxima_the_higher_is_found(reference_data, previous):
    returns = study_returns(reference_data, "AMZN")[:3281]
    fit = Garch("garch", "normal").fit(returns, LEVEL, previous)
    assert fit.loglik == pytest.approx(-7607.51, abs=0.01)


@pytest.mark.parametrize(
    ("variance", "data", "column", "key", "tolerance", "error_tolerance"),
    [
        ("garch", "dmbp", "rate", "fcp_garch11_dmbp", 0.01, 0.01),
        ("aparch", "nikkei", "value", "laurent_aparch11_nikkei", 0.035, 0.05),
    ],
)
def test_the_standard_benchmarks_are_reproduced(
    reference_data, variance, data, column, key, tolerance, error_tolerance
):
    folder = reference_data / "benchmarks"
    published = json.loads((folder / "published_garch.json").read_text())[key]
    returns = pd.read_csv(folder / f"{data}.csv")[column].to_numpy() / 100
    model = Garch(variance, "normal", ar=0)
    fit = model.fit(returns, LEVEL)
    described = model.describe(fit, returns)

    def theirs(row):
        return dict(zip(published["names"], published[row], strict=True))

    assert fit.params == pytest.approx(theirs("coef"), rel=tolerance)
    assert described.standard_errors == pytest.approx(theirs("se_hessian"), rel=error_tolerance)
    if "se_qmle" in published:
        assert described.robust_errors == pytest.approx(theirs("se_qmle"), rel=error_tolerance)
