import math
from datetime import date

import numpy as np
import pandas as pd
import pytest

from monitor.errors import InputError
from tests.jobs.files.tables import EXPECTED, column, prices, table

WEEK = pd.bdate_range("2024-01-08", periods=5).date
RETURNS = [0.01, -0.02, 0.015, -0.005, 0.002]


def test_repeated_rows_are_harmless(read):
    series = read(table("date,close", "{d},{p}\n{d},{p}0\n{d},")).series()
    assert prices(series) == EXPECTED
    assert len(series.blank_days) == 0


def test_conflicting_rows_are_an_error_that_gives_both_lines(read):
    with pytest.raises(InputError, match=r"2024-01-08 .*line 2: '101'; line 4: '103'"):
        read(column([WEEK[0], WEEK[1], WEEK[0]]))


@pytest.mark.parametrize(
    "row", ["2024-01-09,1,234.5,7", "2024-01-09,7", "page two", '2024-01-09,"5,7', "2024-01-09;5;7"]
)
def test_a_row_that_does_not_fit_the_columns_is_an_error(read, row):
    with pytest.raises(InputError, match="line 3"):
        read(f"date,close,volume\n2024-01-08,5,7\n{row}\n2024-01-10,5,7\n2024-01-11,5,7\n")


def test_unquoted_decimal_commas_between_commas_are_an_error(read):
    with pytest.raises(InputError, match=r"line 2.*quote"):
        read(table("date,close", "{d},{c}"))


@pytest.mark.parametrize("last", ["2024-01-10,5", "2024-01-", '"2024-01-10","5","7'])
def test_a_last_line_cut_short_is_an_error(read, last):
    with pytest.raises(InputError, match="line 4"):
        read(f"date,close,volume\n2024-01-08,55,7\n2024-01-09,55,7\n{last}")


def test_stray_quotes_cannot_swallow_rows(read):
    with pytest.raises(InputError, match="line 2 opens a quote"):
        read('date,close,note\n2024-01-08,5,"a\n2024-01-09,6,b"\n2024-01-10,7,c\n')


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("2024-01-09,BAD,oops", "line 6: 'oops'"),
        ("2024-01-08,BAD,2", "conflicting rows"),
        ("2024-02-30,BAD,2", "line 6: '2024-02-30'"),
        ("2024-01-15,BAD,2\n2024-01-22,BAD,3", "weekly"),
        ("2024-01-09,BAD.,2", "look like one series"),
    ],
)
def test_a_fault_in_one_series_of_a_long_file_spares_the_others(read, rows, cause):
    file = read(table("date,ticker,close", "{d},GOOD,{p}", f"2024-01-08,BAD,1\n{rows}"))
    assert prices(file.series("GOOD")) == EXPECTED
    with pytest.raises(InputError, match=f"series BAD: .*{cause}"):
        file.series("BAD")


@pytest.mark.parametrize("cell", ["#REF!", "1.234", ""])
def test_a_fault_in_one_column_of_a_wide_file_spares_the_others(read, cell):
    file = read(table("date;GOOD;BAD;COMMAS", f"{{d}};{{p}};{cell};{{c}}"))
    assert prices(file.series("GOOD")) == EXPECTED
    with pytest.raises(InputError, match="series BAD: "):
        file.series("BAD")


def test_a_row_without_a_symbol_is_an_error(read):
    with pytest.raises(InputError, match="line 5 has no symbol"):
        read(table("date,ticker,close", "{d},ABC,{p}", "2024-04-03,,5"))


def test_a_symbol_is_the_same_however_its_accents_are_stored(read):
    file = read("date,ticker,close\n2024-01-08,Cafe\u0301,1\n2024-01-09,CAFÉ,2")
    assert file.series("café").close.tolist() == [1, 2]


@pytest.mark.parametrize(("step", "name"), [("W-FRI", "weekly"), ("BME", "monthly")])
def test_sparse_data_is_named_unless_declared_daily(read, step, name):
    text = column(pd.date_range("2024-01-01", periods=6, freq=step).date)
    with pytest.raises(InputError, match=f"looks {name}"):
        read(text)
    assert len(read(text, frequency="daily").series().days) == 6


@pytest.mark.parametrize("header", ["date,close", "date,return"])
def test_returns_in_place_of_prices_are_named(read, header):
    with pytest.raises(InputError, match='`kind` to "returns"'):
        read(column(WEEK, RETURNS, header))


def test_values_that_change_sign_can_be_declared_prices(read):
    assert read(column(WEEK, RETURNS), kind="prices").series().close.tolist() == RETURNS


def test_prices_in_place_of_returns_are_named(read):
    with pytest.raises(InputError, match="prices, not returns"):
        read(column(pd.bdate_range("2024-01-01", periods=30).date), kind="returns")


@pytest.mark.parametrize(
    ("label", "write", "hints"),
    [
        ("return", repr, {}),
        ("log_return", lambda r: 100 * r, {}),
        ("Change %", lambda r: f"{100 * math.expm1(r)}%", {}),
        ("pct_change", math.expm1, {}),
        ("value", math.expm1, {"return_type": "simple"}),
    ],
)
def test_returns_become_an_index_that_loses_none(read, label, write, hints):
    text = column(WEEK, list(map(write, RETURNS)), f"date,{label}")
    series = read(text, kind="returns", **hints).series()
    assert series.days.tolist() == [date(2024, 1, 5), *WEEK]
    assert np.diff(np.log(series.close)) == pytest.approx(RETURNS, abs=1e-14)


def test_returns_of_an_unclear_unit_are_refused_until_it_is_stated(read):
    text = column(WEEK, [0.07, -0.07, 0.07, -0.07, 0.07])
    with pytest.raises(InputError, match="`return_unit`"):
        read(text, kind="returns")
    close = read(text, kind="returns", return_unit="percent").series().close
    assert math.log(close[1] / close[0]) == pytest.approx(0.0007)


def test_a_loss_of_more_than_everything_is_an_error(read):
    with pytest.raises(InputError, match="line 3: '-120%' is impossible"):
        read(column(WEEK[:3], ["1%", "-120%", "1%"]), kind="returns")
