"""Each refusal's advice is taken, and gives the right reading."""

# ruff: noqa: E501

import ast
import re
import tomllib
import traceback
from pathlib import Path
from typing import Any, NamedTuple

import openpyxl
import pytest

from jobs.files import money
from monitor.errors import InputError
from tests.jobs.files.money.reading import books, daily, navs, pnl, pnl_beside_var, var

DAY = "2024-01-15"
AA, BOTH, SHORT = {DAY: {"AA": 10}}, {DAY: {"AA": 10, "BB": 5}}, {DAY: {"AA": 10, "BB": -5}}
SNAPSHOT = "Symbol,Quantity\nAA,10\n"


class Case(NamedTuple):
    """The `remedy` is which of the message's settings to copy from it, or a setting that it
    names, or an edit (old, new) to the file that it asks for."""

    read: Any
    text: Any
    says: str
    remedy: Any
    right: Any
    settings: dict = {}  # noqa: RUF012


def one_day(header, *rows):
    return "\n".join([header, *(f"{DAY},{row}" for row in rows), ""])


def by_day(*held):
    return {f"2024-01-{15 + day}": book for day, book in enumerate(held)}


# fmt: off
CASES = [
    Case(navs, daily("Date,NAV,Shares", "10.5,2000"), "total net assets", ("NAV,Shares\n2024-01-15,10.5", "Net assets,Shares\n2024-01-15,21000"), [21000]),
    Case(navs, daily("Date,NAV per share", "10.5"), "per share", (" per share\n2024-01-15,10.5", "\n2024-01-15,21000"), [21000]),
    Case(pnl, "date,P&L\n" + "".join(f"2024-01-{day:02},1.50\n" for day in range(1, 22)) + "2024-01-22,-7", "looks cut short", (",-7", ",-7\n"), [1.5] * 21 + [-7]),
    Case(pnl, daily("date,loss", "5"), "may give a loss as a positive", 0, [-5]),
    Case(pnl, daily("date,Loss,Fees", "-5,-1"), "may give a loss", 1, [-4]),
    Case(pnl, daily("date,(Gain)/Loss", "5"), "may give a loss", 0, [-5]),
    Case(pnl, daily("date,P&L,P&L change", "5,1"), "clearly the actual", 1, [1]),
    Case(pnl, "Losses are shown as positive\n" + daily("date,P&L", "5"), "may give a loss", 0, [-5]),
    Case(pnl, "Cumulative P&L\n" + daily("date,P&L", "5"), "more than a day", (",P&L", ",Daily P&L"), [5]),
    Case(pnl, one_day("date,Period,P&L", "Day,5", "MTD,8"), "more than a day", {"where": {"Period": "Day"}}, [5]),
    Case(pnl, daily("date,P&L (x100)", "5"), "unit of .* is unclear", {"scale": 100}, [500]),
    Case(pnl, daily("date,P&L/NAV", "5"), "percentages", ("/NAV", ""), [5]),
    Case(pnl, daily("date,-P&L,Fees", "5,1"), "may give a loss", 0, [-4]),
    Case(pnl, daily("date,P&L,Dr/Cr", "5,DR", "6,CR"), "minus sign", (",5,", ",-5,"), [-5, 6]),
    Case(pnl, daily("date,Gross P&L,Net P&L", "5,4"), "clearly the actual P&L", 1, [4]),
    Case(pnl, daily("date,Realized P&L,Unrealized P&L,Sum", "1,2,3"), "clearly", {"column": "Sum"}, [3]),
    Case(pnl, daily("date,P&L,P&L", "1,2"), "clearly", 1, [2]),
    Case(pnl, daily("date,P&L,P&L", "1,2"), "several columns", {"column": 3}, [2], {"column": "P&L"}),
    Case(pnl, daily("date,NAV", "100"), "clearly", ("NAV", "P&L"), [100]),
    Case(pnl_beside_var, daily("date,VaR,FX P&L,Rates P&L", "9,1,2"), "clearly", 1, [2]),
    Case(pnl, daily("date,YTD P&L", "5"), "more than a day", ("YTD P&L", "P&L"), [5]),
    Case(pnl, daily("date,P&L (bp)", "5"), "percentages", ("(bp)", ""), [5]),
    Case(pnl, "P&L in % of NAV\n" + daily("date,P&L", "5"), "percentages", ("in % of NAV", ""), [5]),
    Case(pnl, daily("date,P&L", "5", "6%"), "percentages", ("%", ""), [5, 6]),
    Case(pnl, daily("date,P&L", "5", "oops"), "line 3: 'oops'", ("oops", "6"), [5, 6]),
    Case(pnl, daily("date,P&L (mil)", "5"), "unit of .* is unclear", 1, [5e6]),
    Case(pnl, daily("date,P&L,VaR (k)", "5,9"), "states a unit, such as thousands", 1, [5000]),
    Case(pnl, daily("date,P&L (EUR)", "5"), "is in EUR", 0, [5], {"currency": "USD"}),
    Case(pnl, daily("date,P&L,Ccy", "5,EUR", "6,USD"), "mixes currencies", ("USD", "EUR"), [5, 6]),
    Case(pnl, daily("date,P&L (EUR),Fees (USD)", "5,1"), "different currencies", ("USD", "EUR"), [4]),
    Case(pnl, daily("date,P&L net of fees,Fees", "5,1"), "may or may not include", 0, [4]),
    Case(pnl, daily("date,Gross P&L,Commissions", "5,1"), "may or may not include", 1, [5]),
    Case(pnl, daily("date,P&L,Fees paid", "5,1"), "is a cost", 0, [6]),
    Case(pnl, daily("date,P&L,Fees", "5,1"), "twice", {"deduct": ["Fees"]}, [4], {"deduct": ["Fees", "3"]}),
    Case(pnl, daily("date,P&L,Clean FX P&L", "5,1"), "is the hypothetical", 0, ([5], [1])),
    Case(pnl, daily("date,P&L,Clean FX P&L", "5,1"), "is the hypothetical", 1, [5]),
    Case(pnl, one_day("date,Desk,P&L", "FX,1", "Rates,2"), "conflicting rows", 0, [1]),
    Case(pnl, one_day("date,Desk,P&L", "FX,1"), "no row has 'Rate'", {"where": {"Desk": "FX"}}, [1], {"where": {"Desk": "Rate"}}),
    Case(pnl, daily("Booking date,Value date,P&L", "2024-01-16,5"), "both be the day", 0, [5]),
    Case(pnl, daily("date,P&L", "1", "2").replace("-16", "-46"), "not a date", ("-46", "-16"), [1, 2]),
    Case(pnl, "VaR,P&L\n15000,5\n", "no column of dates", 0, [5]),
    Case(var, daily("date,VaR 95%", "9"), "at 95%", 0, [9]),
    Case(var, "Backtest of the 95% VaR\n" + daily("date,VaR", "9"), "at 95%, by the title", 0, [9]),
    Case(var, daily("date,VaR,Confidence", "9,0.975"), "at 97.5%", 0, [9]),
    Case(var, one_day("date,VaR,Horizon", "9,1", "28,10"), "over 10 days", {"where": {"Horizon": 1}}, [9]),
    Case(var, daily("date,VaR 10d", "9"), "over 10 days", ("10d", "1d"), [9]),
    Case(var, daily("date,Next-day VaR", "9"), "the next day's", 0, [9]),
    Case(var, daily("date,VaR,VaR (T-1)", "9,8"), "clearly the VaR", 1, [8]),
    Case(var, daily("date,VaR,VaR 95%", "9,8"), "clearly the VaR", 0, [9]),
    Case(var, daily("date,VaR (%)", "2"), "percentages", ("(%)", ""), [2]),
    Case(var, daily("date,VaR", "5", "6", "-7"), "mixes signs .line 4: '-7'", (",-7", ",7"), [5, 6, 7]),
    Case(var, daily("date,VaR,ES,CVaR", "5,6,7"), "could be the ES", 1, ([5], [7])),
    Case(books, SNAPSHOT, "no column of dates", 0, AA),
    Case(books, f"{DAY}\nName,Value\nAA,10\n", "clearly the number", ("Value", "Quantity"), AA),
    Case(books, "AA,10\n", "no header such as", ("AA,", f"{DAY},AA,"), AA),
    Case(books, "As of 01/02/2024\n" + SNAPSHOT, "ambiguous", 1, {"2024-01-02": {"AA": 10}}),
    Case(books, "Book 2024-01-16\n" + SNAPSHOT, "dated both", 0, AA, {"name": f"{DAY}.csv"}),
    Case(books, f"{DAY}\nSymbol,Quantity\n", "lists no holding", ("ity\n", "ity\nAA,0\n"), {DAY: {}}),
    Case(books, f"{DAY}\nSymbol,Quantity,Price\nAA,1", "cut short", ("AA,1", "AA,10,7\n"), AA),
    Case(books, f"{DAY}\n{SNAPSHOT}\nSymbol,Quantity\nBB,5\n", "second table", 0, BOTH),
    Case(books, f"{DAY}\n{SNAPSHOT}Units,Ticker\n5,BB\n", "other columns", ("Units,Ticker\n5,BB", "BB,5"), BOTH),
    Case(books, "Symbol,Qty,Purchase Date\nAA,10,2023-05-17\nBB,5,2023-06-19\n", "purchase", 0, BOTH),
    Case(books, f"As of {DAY}\nSymbol,Qty,Acquired\nAA,4,2023-05-17\nAA,6,2023-06-19\n", "purchase lots", 0, AA),
    Case(books, one_day("Date,Account,Symbol,Qty", "X,AA,10", "Y,AA,3"), "twice", 1, AA),
    Case(books, daily("Date,Symbol,Qty,Price", "AA,10,7", "BB,5,7"), "trades or purchase lots", 1, BOTH),
    Case(books, daily("Date,Symbol,Qty", "AA,1", "BB,2", "CC,3"), "trades or purchase lots", 0, by_day({"AA": 1}, {"BB": 2}, {"CC": 3})),
    Case(books, one_day("Date,Symbol,Side,Qty", "AA,Buy,10", "BB,Sell,5"), "list of trades", 0, SHORT),
    Case(books, one_day("Date,Symbol,Qty,Trade ID", "AA,10,77"), "list of trades", 0, AA),
    Case(books, one_day("Trade Date,Symbol,Qty,Price", "AA,10,7"), "list of trades", 0, AA),
    Case(books, daily("Trade Date,Symbol,Qty", "AA,10", "AA,3"), "list of trades", 0, by_day({"AA": 10}, {"AA": 3})),
    Case(books, daily("Date,Symbol,Qty,Position", "AA,4,4", "AA,6,10"), "'Qty' is the change in", 0, by_day({"AA": 4}, {"AA": 10})),
    Case(books, one_day("Date,Symbol,Qty,Amount", "AA,10,-70"), "what was paid", 0, AA),
    Case(books, one_day("Date,Symbol,Qty,Type", "AA,10,You bought", "BB,5,Dividend"), "bought or sold", 0, BOTH),
    Case(books, one_day("Date,Symbol,Market Value,Q", "AA,70,10"), "clearly the number", {"column": "Q"}, AA),
    Case(books, one_day("Date,Symbol,Settled Qty,Amount", "AA,10,70"), "clearly the number", 1, AA),
    Case(books, one_day("Date,Symbol,Qty,Price,Market Value", "AA,10,7,70", "BB,5,7,-35"), "units are positive", 0, SHORT),
    Case(books, f"{DAY}\n{SNAPSHOT}Short positions\nBB,5\n", "under the heading on line 4", ("BB,5", "BB,-5"), SHORT),
    Case(books, one_day("Date,Symbol,Qty,Short/Long,Acquired", "AA,10,Long,2020-05-17", "BB,5,Short,2023-12-18"), "units are positive", 1, BOTH),
    Case(books, one_day("Date,Name,Symbol,Qty", "AA Inc,AA,10", "Deposit,,5"), "names no holding", 0, AA),
    Case(books, one_day("Date,Symbol,Qty", "Буси,10").encode("cp1251"), "encoding", {"encoding": "cp1251"}, {DAY: {"Буси": 10}}),
    Case(books, SNAPSHOT, "list of trades", 0, AA, {"name": f"trades-{DAY}.csv"}),
    Case(books, one_day("Date,Symbol,Qty,Mult", "AA,10,1", "BB,1,5"), "multiplier of 5", 0, BOTH),
    Case(books, one_day("Date,Symbol,Qty,Contract size", "AA,10,50"), "multiplier of 50", 1, AA),
    Case(books, one_day("Date,Symbol,Qty,Mult", "AA,10,0"), "multiplier of 0", (",0\n", ",\n"), AA, {"multiplier_column": "Mult"}),
    Case(books, one_day("Date,Symbol,Side,Qty", "AA,L,10", "BB,X,5"), "neither long nor short", ("X", "Short"), SHORT),
    Case(books, one_day("Date,Symbol,Side,Qty", "AA,L,10", "BB,L,-5"), "against the sign", 0, SHORT),
    Case(books, one_day("Date,Symbol,Book,Qty", "AA,Long,10", "BB,Short,5"), "units are positive", 0, SHORT),
    Case(books, one_day("Date,Symbol,Duration,Qty", "AA,Long,10", "BB,Short,5"), "units are positive", 1, BOTH),
    Case(books, one_day("Date,Symbol,Side,Sign,Qty", "AA,L,+,10", "BB,S,+,5"), "disagree", 0, SHORT),
    Case(books, one_day("Date,Symbol,Ticker,Qty", "AA,BB,10"), "different series", 0, AA),
    Case(books, one_day("Date,Symbol,Shares,Units", "AA,10,3"), "clearly the number of units", 0, AA),
    Case(books, one_day("Date,Symbol,Amount (USD),Value", "AA,70,10"), "clearly the number", {"column": "Value"}, AA),
    Case(books, one_day("Date,Symbol,Qty,Strike", "AA,10,", "BB,5,90"), "an option", ("BB,", "BB 90 C,"), {DAY: {"AA": 10, "BB 90 C": 5}}),
    Case(books, "Figures in thousands\n" + one_day("Date,Symbol,Qty", "AA,0.01"), "unit of its quantities", 0, AA),
    Case(books, one_day("Date,Symbol,Qty", "AA,10", "Margin,"), "no units for 'Margin'", 0, AA),
    Case(books, one_day("Date,AA,Check", "10,"), "no units for 'Check'", 0, AA),
    Case(books, one_day("Date,Symbol,Qty", "AA,10", ",5"), "names no holding", (",,5", ",BB,5"), BOTH),
    Case(books, one_day("Date,AA,aa", "10,5"), "are both", ("aa", "BB"), BOTH),
    Case(books, one_day("Date,AA %", "10"), "percentages", (" %", ""), AA),
    Case(books, f"{DAY},10,5\n", "has no label", (DAY, f"date,AA,BB\n{DAY}"), BOTH),
]
# fmt: on


def _refusal(read, text, **settings):
    with pytest.raises(InputError) as refused:
        read(text, **settings)
    return refused.value


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.says)
def test_the_advice_gives_the_right_reading(case):
    message, text, remedy = (
        str(_refusal(case.read, case.text, **case.settings)), case.text, case.remedy,
    )  # fmt: skip
    assert re.search(rf"\.csv: .*{case.says}", message)
    if isinstance(remedy, int):
        remedy = tomllib.loads(
            re.findall("`(\\w+ = .*?)`", message)[remedy].replace("YYYY-MM-DD", DAY)
        )
    elif isinstance(remedy, dict):
        assert all(f"`{key}" in message for key in remedy)
    else:
        text, remedy = text.replace(*remedy), {}
    assert case.read(text, **case.settings | remedy) == case.right


@pytest.mark.parametrize(
    ("read", "text", "right"), [(books, SNAPSHOT, AA), (pnl, "P&L,VaR\n10,9\n", [10])]
)
def test_a_pattern_that_matches_nothing_or_too_much_is_mended(tmp_path, read, text, right):
    assert "no file matches" in str(_refusal(read, tmp_path / "day-*.csv"))
    (tmp_path / f"day-{DAY}.csv").write_text(text)
    (tmp_path / f"day-{DAY}-old.csv").write_text(text.replace("10", "11"))
    assert "narrow the pattern" in str(_refusal(read, tmp_path / "day-*.csv"))
    assert read(tmp_path / "day-????-??-??.csv") == right


def test_a_sheet_of_trades_is_passed_over_and_two_of_holdings_are_chosen_between(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / f"{DAY}.xlsx"
    for name, rows in {
        "Trades": [["Symbol", "Quantity", "Commission"], ["CC", 1, 2]],
        "Fund": [["Symbol", "Quantity"], ["AA", 10]],
        "Other": [["Symbol", "Quantity"], ["BB", 0.5]],
    }.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    assert "'Fund' and sheet 'Other' each list holdings. Set `sheet`" in str(_refusal(books, path))
    assert books(path, sheet="Other") == {DAY: {"BB": 0.5}}


def test_no_refusal_lacks_a_case():
    folder = Path(money.__file__).parent
    met = set()
    for case in CASES:
        error = _refusal(case.read, case.text, **case.settings)
        met |= {
            (Path(at.filename).name, at.lineno) for at in traceback.extract_tb(error.__traceback__)
        }
    unmet = [
        ast.unparse(node)
        for file in folder.glob("*.py")
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.Raise) and node.exc and (file.name, node.lineno) not in met
    ]
    of_several_files = "conflict|no file matches|each list holdings|raise percentages"
    assert [code for code in unmet if not re.search(of_several_files, code)] == []
