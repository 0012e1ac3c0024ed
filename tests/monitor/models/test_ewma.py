import numpy as np
import pandas as pd
import pytest
from scipy import stats

from monitor.models.catalogue import parse_model


@pytest.mark.parametrize(("text", "decay"), [("ewma", 0.94), ("ewma(lambda=0.97)", 0.97)])
def test_var_and_es_agree_with_pandas_and_scipy(text, decay):
    returns = np.random.default_rng(0).standard_t(5, 1500) / 100
    model = parse_model(text)
    forecasts = model.forecast(model.fit(returns[:1400], 0.99), returns, 1400, 0.99)
    volatility = np.sqrt(pd.Series(returns**2).ewm(alpha=1 - decay).mean().to_numpy()[1399:])
    quantile = stats.norm.ppf(0.99)
    assert forecasts.var == pytest.approx(quantile * volatility, rel=1e-9)
    tail_mean = stats.norm.expect(lb=quantile, conditional=True)
    assert forecasts.es == pytest.approx(tail_mean * volatility, rel=1e-7)
