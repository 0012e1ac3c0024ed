import math
import random
from datetime import date, timedelta
from decimal import Decimal

import pytest

from monitor.errors import InputError
from tests.jobs.files.tables import column


def numbers(values, delimiter="\t"):
    days = [date(2000, 1, 3) + timedelta(day) for day in range(len(values))]
    return column(days, values, f"date{delimiter}close", delimiter)


@pytest.mark.parametrize(
    "text",
    ["1234.5", "1,234.50", "1.234,50", "1 234,5", "1\u202f234,5", "1'234.50", "$1,234.5",
     "1.234,5 €", "EUR 1234,5", "1234,50 zł", "+1234.5", "1.2345E+03", "1,2345e3", '="1234.5"'],
)  # fmt: skip
def test_a_number_is_read_in_any_usual_spelling(read, text):
    assert read(numbers([text])).series().close.tolist() == [1234.5]


@pytest.mark.parametrize("text", ["-37.63", "−37,63", "(37.63)", "-$37.63", "$-37.63", "37.63-"])
def test_zero_and_negative_prices_are_kept(read, text):
    assert read(numbers(["18", text, "0"])).series().close.tolist() == [18, -37.63, 0]


@pytest.mark.parametrize("mark", ["", ".", "-", "null", "NaN", "N/A", "#N/A N/A", "n.d.", "#NV"])
def test_a_missing_mark_leaves_a_blank_day(read, mark):
    series = read(numbers(["1.5", mark, "2.5"])).series()
    assert series.close.tolist() == [1.5, 2.5]
    assert series.blank_days.tolist() == [date(2000, 1, 4)]


@pytest.mark.parametrize("bad", ["12,5", "1.2.3", "1,23.5", "12.5K", "inf", "1e999", "1_0", "--5"])
def test_anything_else_is_an_error_that_names_the_line(read, bad):
    with pytest.raises(InputError, match=f"prices.csv: line 3: '{bad}' in column 'close'"):
        read(numbers(["11.5", bad, "12.75"]))


@pytest.mark.parametrize(
    ("text", "first"),
    [
        (numbers(["1,234", "999.5"]), 1234),
        (numbers(["1.234", "999,5"]), 1234),
        (numbers(["1,002", "0,998"]), 1.002),
        (numbers(["1.002", "998"]), 1002),
        (numbers(["1.002", "1"]), 1.002),
        (numbers(["1.234", "1.235"], ","), 1.234),
        (numbers(["1,234", "1,235"], ";"), 1.234),
        (numbers(["$1,234", "$1,235"]), 1234),
        ("date;close;volume\n2024-01-02;1.234;5.000.000", 1234),
        ("date;close;open\n2024-01-02;1.234;1.23", 1.234),
    ],
)
def test_the_column_and_then_the_file_decide_the_decimal_mark(read, text, first):
    assert read(text).series().close[0] == first


def test_a_mark_that_nothing_decides_is_refused_until_it_is_stated(read):
    text = numbers(["1.234", "1.235"], ";")
    with pytest.raises(InputError, match=r"'1\.234' are ambiguous.*`decimal`"):
        read(text)
    assert read(text, decimal=",").series().close.tolist() == [1234, 1235]
    assert read(text, decimal=".").series().close.tolist() == [1.234, 1.235]


@pytest.mark.parametrize(
    ("values", "tick"),
    [(["1.5", "1.25"], 0.01), (["7", "8"], 1), (["1.5", "17.234291076660156"], 0)],
)
def test_the_tick_is_the_finest_step_written(read, values, tick):
    assert read(numbers(values)).series().tick == tick


def test_every_number_equals_what_float_gives(read):
    generator = random.Random(1)
    texts = ["9007199254740993", "9007199254740993.0", "4503599627370497.5", "0." + "0" * 30 + "1"]
    for _ in range(6000):
        value = 10 ** generator.uniform(-3, 9)
        midway = (Decimal(value) + Decimal(math.nextafter(value, math.inf))) / 2
        texts += [repr(value), f"{value:.{generator.randrange(12)}f}", f"{midway:.18g}"]
    assert read(numbers(texts)).series().close.tolist() == [float(text) for text in texts]
