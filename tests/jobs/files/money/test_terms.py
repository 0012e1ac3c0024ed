import pytest

from jobs.files.money.stated_date import stated_date
from jobs.files.money.terms import read_terms
from monitor.errors import InputError
from tests.jobs.files.money.reading import daily, var


@pytest.mark.parametrize(
    ("scale", "labels"),
    [
        (1e3, "VaR (USD k)|VaR $k|pnl_k|P&L ('000)|P&L $000s|GuV in TEUR|VaR kEUR|VaR x1000"),
        (1e3, "P&L (in thousands)|VaR 99% (000)|Ergebnis Tsd. €|Qty (000's)|VaR 1,000 CHF"),
        (1e6, "VaR ($m)|VaR £m|P&L USDmm|VaR (MM)|VaR Mio. EUR|var_musd|P&L (000,000)|VaR 99 m"),
        (1e9, "VaR (JPY bn)|VaR Mrd."),
        (0.01, "P&L (GBp)|P&L in cents"),
        (None, "P&L|Desk M P&L|MM P&L|M&A P&L|Book B VaR|VaR 1000|MtM P&L|P&L (USD)|VaR 10000"),
    ],
)
def test_a_unit_is_found_however_it_is_spelled(scale, labels):
    assert [label for label in labels.split("|") if read_terms(label).scale != scale] == []


@pytest.mark.parametrize(
    ("level", "days", "labels"),
    [
        (0.99, None, "VaR 99%|VaR99|99% VaR|var_0.99|VaR 1%|VaR_0_01|VaR 99 %|VaR.99|VaR 99,0%"),
        (0.975, None, "ES 97.5%|ES975|ES 97,5|es_97_5|VaR 2.5%|VaR 97.5th percentile"),
        (0.95, None, "VaR95|VaR 5%|var_05|VaR (0.95)|VaR 95 pct"),
        (0.99, 1, "VaR 99% 1d|1-day 99% VaR|VaR(99,1)|var_99_1d|One-day VaR 99|VaR99_1D"),
        (0.99, 10, "VaR 99/10|VaR(99,10)|10-Tage VaR 99%|VaR 99% 10j|VaR 99 h=10|VaR(10,99)"),
        (None, 10, "VaR10d|Ten-day VaR|VaR 2w|VaR10|VaR 10 giorni"),
        (None, 21, "Monthly VaR|VaR 1M"),
        (None, None, "VaR|Desk 10 VaR|VaR Book 5|EWMA 0.94 VaR|VaR (T-1)"),
    ],
)
def test_a_level_and_a_horizon_are_found_however_they_are_spelled(level, days, labels):
    read = {label: read_terms(label) for label in labels.split("|")}
    assert [k for k, terms in read.items() if (terms.level, terms.days) != (level, days)] == []


@pytest.mark.parametrize(
    ("titles", "name"),
    [
        ([], "positions-2024-03-15.csv"),
        ([], "U1234567_20240315.csv"),
        ([], "pos_20240315173000.csv"),
        ([], "Portfolio_Positions_Mar-15-2024.csv"),
        ([], "15MAR24.xlsx"),
        ([], "2024/03/15/book.csv"),
        ([], "Depot 15.03.2024.csv"),
        ([], "book_03152024.csv"),
        (["Positions for account ...123 as of 09:32 PM ET, 03/15/2024"], "book-2024-03-18.csv"),
        (["Holdings as of 15/Mar/2024", "Inception Date May 22, 2000"], "book.csv"),
        (["Printed 18 March 2024", "Period March 1, 2024 - March 15, 2024"], "book.csv"),
        (["Generated 2024-03-18 07:00"], "book-2024-03-15.csv"),
        (["Depotübersicht zum 15. März 2024"], "book.csv"),
        (["Posición a 15 de marzo de 2024"], "book.csv"),
    ],
)
def test_a_snapshot_is_dated_by_what_it_stands_for(titles, name):
    assert str(stated_date(titles, name, None).day) == "2024-03-15"


def test_a_name_settles_the_order_in_a_title_and_an_account_number_is_no_date():
    assert str(stated_date(["As of 02/06/2026"], "pos-2026-02-06.csv", None).day) == "2026-02-06"
    assert stated_date(["Account 55512345"], "U12345678.csv", None) is None


@pytest.mark.parametrize(
    ("title", "label", "dated"),
    [
        ("Next-day VaR", "VaR", "as_of"),
        ("Fund A: next business day's 99% Value at Risk", "VaR", "as_of"),
        ("Yesterday's VaR", "VaR", "day"),
        ("Next-day VaR", "Prior day VaR", "day"),
        ("Next-day VaR and next-day P&L", "VaR", None),
        ("VaR for the next board meeting", "VaR", None),
    ],
)
def test_a_title_may_say_which_day_a_var_is_for(title, label, dated):
    text = f"{title}\n\n" + daily(f"date,{label}", 100, 110)
    for given in ("day", "as_of"):
        if dated in (None, given):
            assert var(text, var_dated=given) == [100, 110]
        else:
            with pytest.raises(InputError, match=f'var_dated = "{dated}"'):
                var(text, var_dated=given)
