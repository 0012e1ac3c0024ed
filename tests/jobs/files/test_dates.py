from datetime import date

import pytest

from monitor.errors import InputError
from tests.jobs.files.tables import column

SPELLINGS = """2024-03-28|2024/3/28|2024.03.28|20240328|28032024|28/03/2024|3/28/2024|28.3.24
28-Mar-24|28MAR2024|March 28th, 2024|Thu, 28 Mar 2024 16:00:00 GMT|Thursday, March 28, 2024
28. März 2024|28 Mrz 2024|jeu. 28 mars 2024|28 de marzo de 2024|28 de março de 2024|28 marca 2024 r.
2024年3月28日|2024-03-28T23:30:00-05:00|2024-03-28 00:00:00+11:00|3/28/2024 4:00:00 PM
2024-03-28T00:00:00.000Z|28.03.2024, 17:30 Uhr|20240328 160000|28/03/2024 17.30.00|'2024-03-28
45379|45379.75|1711584000|1711670399999|1711584000000000"""


@pytest.mark.parametrize("spelling", SPELLINGS.replace("\n", "|").split("|"))
def test_a_date_is_the_day_as_written(read, spelling):
    series = read(column([spelling], delimiter=";", header="date;close")).series()
    assert series.days.tolist() == [date(2024, 3, 28)]


@pytest.mark.parametrize(
    ("name", "month"),
    [("gen", 1), ("févr.", 2), ("juil.", 7), ("ago", 8), ("paź", 10), ("out", 10), ("Dez", 12)],
)
def test_month_names_are_known_in_several_languages(read, name, month):
    assert read(column([f"15 {name} 2024"])).series().days.tolist() == [date(2024, month, 15)]


@pytest.mark.parametrize(
    ("dates", "first"),
    [
        (["12/01/2024", "15/01/2024"], date(2024, 1, 12)),
        (["01/12/2024", "01/15/2024"], date(2024, 1, 12)),
        (["05/02/2024", "06/02/2024", "07/02/2024"], date(2024, 2, 5)),
        (["02/05/2024", "02/06/2024", "02/07/2024"], date(2024, 2, 5)),
        (["24-01-15", "24-01-16", "24-01-17"], date(2024, 1, 15)),
        (["15/01/24", "16/01/24", "17/01/24"], date(2024, 1, 15)),
        (["12/31/99", "01/03/00"], date(1999, 12, 31)),
        (["01/15/62", "01/16/62"], date(1962, 1, 15)),
    ],
)
def test_the_whole_column_decides_the_order(read, dates, first):
    assert read(column(dates)).series().days[0] == first


@pytest.mark.parametrize(
    "dates",
    [
        ["01/02/2024"],
        [f"01/{month:02}/2023" for month in range(1, 13)],
        [f"{month:02}/01/{year}" for year in (2022, 2023) for month in range(1, 13)],
    ],
)
def test_dates_that_fit_either_order_are_refused(read, dates):
    with pytest.raises(InputError, match=r"ambiguous.*`date_order`"):
        read(column(dates))


@pytest.mark.parametrize(("order", "day"), [("dmy", date(2003, 2, 1)), ("mdy", date(2003, 1, 2))])
def test_the_order_can_be_stated(read, order, day):
    assert read(column(["01/02/03"]), date_order=order).series().days.tolist() == [day]


@pytest.mark.parametrize("line", [2, 3, 5])
@pytest.mark.parametrize("bad", ["2023-02-29", "2024-13-01", "2O24-01-03", "2024-01", "", "n/a"])
def test_a_bad_date_beside_a_price_is_an_error_wherever_it_stands(read, line, bad):
    dates = ["2024-01-02", "2024-01-03", "2024-01-04", "2024-01-05"]
    dates[line - 2] = bad
    with pytest.raises(InputError, match=f"line {line}: "):
        read(column(dates))


def test_rows_in_two_orders_are_an_error(read):
    with pytest.raises(InputError, match="line 4: '01/17/2024' is not a date"):
        read(column(["15/01/2024", "16/01/2024", "01/17/2024"]))


def test_dates_half_swapped_by_a_spreadsheet_are_refused(read):
    with pytest.raises(InputError, match="swaps day and month"):
        read(column(["2024-11-01", "2024-12-01", "15/01/2024", "16/01/2024", "17/01/2024"]))
