"""A file that is still being written, and so ends inside its last amount."""

import pandas as pd
import pytest

from monitor.errors import InputError
from tests.jobs.files.money.reading import books, navs, pnl, var


def ending_in(last, label, earlier):
    days = pd.bdate_range("2024-01-01", periods=len(earlier) + 1).date
    return "\n".join([f"date,{label}", *map("{},{}".format, days, [*earlier, last])])


PROFITS = ["1200.50", *["-5310.25", "77.13"] * 15]
LEVELS = ["51000", "51200", "50900"] * 8


@pytest.mark.parametrize(
    ("read", "label", "earlier", "cut", "whole"),
    [
        (pnl, "P&L", PROFITS, "-51", "-5123.25"),
        (pnl, "P&L", PROFITS, "5123.2", "5123.20"),
        (var, "VaR", LEVELS, "511", "51100"),
        (navs, "NAV", LEVELS, "5", "25000"),
        (books, "AA", ["100.50", "80.25"] * 12, "8", "8.00"),
    ],
)
def test_it_is_refused_until_the_amount_or_its_line_is_whole(read, label, earlier, cut, whole):
    with pytest.raises(InputError, match=f"line {len(earlier) + 2}: '{cut}' .* looks cut short"):
        read(ending_in(cut, label, earlier))
    assert len(read(ending_in(whole, label, earlier))) == len(earlier) + 1
    assert len(read(ending_in(cut + "\n", label, earlier))) == len(earlier) + 1


def test_a_short_file_or_a_position_that_was_sold_down_needs_no_line_end():
    assert pnl(ending_in("100", "P&L", ["1000", "1100", "1050"]))[-1] == 100
    assert books(ending_in("100", "AA", ["1000"] * 24))["2024-02-02"] == {"AA": 100}
