import numpy as np
import pytest

from monitor.models.base import Fit
from monitor.models.catalogue import parse_model
from monitor.models.garch.independent import refiltered
from tests.support.desk import sp500

VALUES = {"mu": 0.03, "phi": -0.05, "phi2": 0.02, "theta": 0.1, "omega": 0.02, "delta": 1.3}
VALUES |= {"alpha": 0.05, "alpha2": 0.02, "gamma": 0.06, "gamma2": 0.01, "beta": 0.8, "beta2": 0.07}
VALUES |= {"xi": 0.9, "g": -0.3, "d": 1.7}


@pytest.mark.parametrize("level", [0.6, 0.99, 0.999])
@pytest.mark.parametrize(
    ("name", "nu"),
    [
        ("garch-normal(ar=2,ma=1)", None),
        ("gjr-t", 2.02),
        ("gjr-jsu(p=2,q=2)", None),
        ("egarch-skewt(p=2,q=2)", 400.0),
        ("aparch-sged", 1.2),
        ("aparch-t(p=2,q=1)", 6.0),
        ("garch-t(q=0)", 6.0),
    ],
)
def test_arch_gives_the_same_forecasts_from_the_first_day(name, nu, level):
    model, returns = parse_model(name), np.diff(np.log(sp500().to_numpy()[2300:2500]))
    params = {key: (VALUES | {"nu": nu})[key] for key in model.parameter_names}
    fit = Fit(params, 100, state={"start_variance": 2.0})
    ours, theirs = (
        model.forecast(fit, returns, 0, level),
        refiltered(model, fit, returns, 0, level),
    )
    assert theirs.var == pytest.approx(ours.var, rel=1e-8)
    assert theirs.es == pytest.approx(ours.es, rel=1e-7)


def test_what_arch_cannot_follow_is_not_claimed():
    returns, params = np.full(10, 0.01), VALUES | {"omega": 5.0}
    model = parse_model("aparch-normal")
    fit = Fit({key: params[key] for key in model.parameter_names}, 5, state={"start_variance": 1})
    assert refiltered(model, fit, returns, 5, 0.99) is None
    assert refiltered(parse_model("ewma"), fit, returns, 5, 0.99) is None
