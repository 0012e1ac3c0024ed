import io
from pathlib import Path

import pandas as pd
import pytest

from jobs.files.hints import FileHints
from monitor.models.catalogue import parse_model

AMBIGUOUS = "date,close\n" + "".join(f"0{i}/0{i + 1}/2020,1{i}\n" for i in (1, 2))


def test_prices_come_out_at_full_precision(desk, varmon, closes):
    desk.write("A", closes / 7)
    done = varmon("prices A.csv")
    read = pd.read_csv(io.StringIO(done.out), converters={"close": float})
    assert list(read) == ["symbol", "date", "close"]
    assert list(read.close) == list(closes / 7)
    assert list(read.date) == [str(day) for day in closes.index]
    assert "901 prices" in done.err


def test_a_bad_series_is_named_while_the_rest_print(varmon, wide):
    done = varmon("prices wide.csv")
    assert done.status == 1
    assert set(pd.read_csv(io.StringIO(done.out)).symbol) == {"ONE", "TWO", "FLAT"}
    assert "series TORN: line 42" in done.err
    assert varmon("prices wide.csv --symbol one").status == 0
    assert varmon("prices wide.csv --symbol TORN").status == 2


@pytest.mark.parametrize("command", ["prices", "fit", "backtest"])
def test_the_reader_names_the_flag_and_every_hint_is_one(varmon, command):
    Path("A.csv").write_text(AMBIGUOUS)
    done = varmon(f"{command} A.csv")
    assert done.status == 2
    assert "--date-order" in done.err
    usage = varmon(f"{command} --help").out
    assert all(f"--{name.replace('_', '-')} " in usage for name in FileHints.model_fields)


def test_a_flag_settles_the_doubt(varmon):
    Path("A.csv").write_text(AMBIGUOUS)
    assert "A,2020-02-01,11.0" in varmon("prices A.csv --date-order dmy").out
    assert "A,2020-01-02,11.0" in varmon("prices A.csv --date-order mdy").out


def test_every_listed_model_can_be_typed_as_listed(varmon):
    entries, text = varmon("models --json").json, varmon("models").out
    assert {"gjr-jsu", "ewma"} <= {entry["name"] for entry in entries}
    for entry in entries:
        options = ",".join(f"{name}={value}" for name, value in entry["options"].items() if value)
        assert parse_model(f"{entry['name']}({options})") == parse_model(entry["name"])
        assert entry["use"] in text
