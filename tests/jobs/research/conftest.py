import pandas as pd
import pytest

from tests.support.desk import sp500


@pytest.fixture
def closes(desk):
    """A.csv holds 901 closes of the S&P 500."""
    series = sp500().iloc[-901:]
    desk.write("A", series)
    return series


@pytest.fixture
def wide(desk, closes):
    """wide.csv holds two sound series, one that never moves and one with a damaged cell."""
    frame = pd.DataFrame({"ONE": closes, "TWO": sp500().to_numpy()[:901], "FLAT": 7.0})
    frame["TORN"] = closes.astype(object)
    frame.iloc[40, 3] = "12x4"
    frame.to_csv(desk.folder / "wide.csv", index_label="date")
    return frame
