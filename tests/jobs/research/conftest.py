import json
import logging
from typing import NamedTuple

import pandas as pd
import pytest

from jobs.cli import main
from tests.support.desk import sp500


class Done(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def varmon(desk, capsys, monkeypatch):
    """Run a command in this process, in the desk's folder. A string is split at spaces."""
    monkeypatch.chdir(desk.folder)
    monkeypatch.setattr(logging.getLogger("jobs"), "handlers", [])

    def run(words, *more):
        monkeypatch.setattr("sys.argv", ["varmon", *words.split(), *map(str, more)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return Done(stopped.value.code or 0, *capsys.readouterr())

    return run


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
