import pytest

from jobs.files.prices import read_prices
from monitor.errors import InputError
from tests.support.desk import calm

CLOSES = calm(40) / calm(40).iloc[-1] * 104.3172


def read(tmp_path, spelling, ending):
    rows = "".join(f"{day},{close:{spelling}}\n" for day, close in CLOSES.items())
    path = tmp_path / "a.csv"
    path.write_text(f"date,close\n{rows}2015-03-03,{ending}")
    return read_prices(path).series().close[-1]


@pytest.mark.parametrize(
    ("spelling", "ending"), [("", "1"), ("", "10"), (".2f", "10"), (".2f", "104"), (".2f", "104.")]
)
def test_a_file_that_ends_inside_a_price_is_refused(tmp_path, spelling, ending):
    with pytest.raises(InputError, match=r"line 42: .* cut short"):
        read(tmp_path, spelling, ending)


@pytest.mark.parametrize(
    ("spelling", "ending"),
    [(".2f", "10\n"), (".2f", "10.40"), (".2f", "104.30"), ("", "52"), ("", "104"), ("", "0")],
)
def test_a_whole_last_price_is_read_with_or_without_a_line_end(tmp_path, spelling, ending):
    assert read(tmp_path, spelling, ending) == float(ending)
