import numpy as np
import pandas as pd
import pytest
from arch.data import nasdaq, sp500


@pytest.fixture(scope="session")
def long_form():
    """Two indices as a vendor gives them. B starts late, lacks a day and pays a dividend."""
    a, b = (source.load().iloc[-420:].astype(float) for source in (sp500, nasdaq))
    b = b.iloc[30:].drop(b.index[-40])
    b["Adj Close"] = b["Close"] * np.where(np.arange(len(b)) < 350, 0.97, 1)
    a.iloc[-20] = np.nan
    return pd.concat({"A": a, "B": b}, names=["Symbol", "Date"]).reset_index()


@pytest.fixture
def file(desk, long_form):
    long_form.to_csv(path := desk.folder / "bars.csv", index=False)
    return path


@pytest.fixture
def closes():
    return sp500.load()["Close"].iloc[-300:].rename("A")
