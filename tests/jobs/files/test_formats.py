import duckdb
import pytest

from jobs.files.hints import TableHints
from jobs.files.tables.content import Fetched
from jobs.files.tables.formats import workbook as workbooks
from jobs.files.tables.table import read_grids, table_of
from monitor.errors import InputError
from tests.jobs.files.tables import (
    CLOSES,
    DAYS,
    EXPECTED,
    old_workbook,
    prices,
    table,
    unzipped,
    workbook,
    zipped,
)

ROWS = [["Date", "Close"], *([str(day), price] for day, price in EXPECTED.items())]
HOLIDAY = "2024-04-03"


@pytest.mark.parametrize("formula", [b"\x41\x0a\x00", b"\x42\x00\x0a\x00", b"\x1c\x2a"])
def test_an_error_formula_with_a_stored_zero_is_no_price_in_xls(read, formula):
    series = read(old_workbook([*ROWS, [HOLIDAY, formula]])).series()
    assert (prices(series), str(series.blank_days[0])) == (EXPECTED, HOLIDAY)


def test_an_error_formula_with_a_stored_zero_is_no_price_in_xlsx(read):
    parts = unzipped(workbook(A=[*ROWS, [HOLIDAY, 77]]))
    name = "xl/worksheets/sheet1.xml"
    parts[name] = parts[name].replace(b"<v>77</v>", b"<f>NA()</f><v>0</v>")
    assert prices(read(zipped(parts)).series()) == EXPECTED


@pytest.mark.parametrize("error", ["#VALUE!", "#DIV/0!", "#WERT!", "#¿NOMBRE?", "$$ER: 2311"])
def test_an_error_cell_in_text_is_no_price(read, error):
    series = read(table("Date,Close", "{d},{p}", f"{HOLIDAY},{error}")).series()
    assert (prices(series), str(series.blank_days[0])) == (EXPECTED, HOLIDAY)


def test_a_workbook_whose_two_directories_differ_is_read(read):
    content = bytearray(workbook(A=ROWS))
    content[10] ^= 1  # the time of the first part, in its own header
    assert prices(read(bytes(content)).series()) == EXPECTED


def test_a_workbook_that_one_library_refuses_is_read_by_the_other(read, monkeypatch):
    monkeypatch.setattr(workbooks, "CalamineWorkbook", None)
    rows = [["Date", "Close"], *EXPECTED.items(), [HOLIDAY, "#N/A"]]
    assert prices(read(workbook(A=rows)).series()) == EXPECTED


def test_a_workbook_is_read_inside_an_archive(read):
    assert prices(read(zipped({"a.xlsx": workbook(A=ROWS)})).series()) == EXPECTED


def test_the_daily_sheet_is_preferred_to_one_of_dividends(read):
    dividends = [["Date", "Value"], ["2023-12-15", 1], ["2024-03-15", 2]]
    assert prices(read(workbook(Dividends=dividends, Prices=ROWS)).series()) == EXPECTED


SPREADSHEET = table(
    '\ufeff<?xml version="1.0"?>'
    '<ss:Workbook xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">'
    '<ss:Styles><ss:Style ss:ID="a"></Style></ss:Styles><ss:Worksheet ss:Name="Empty"/>'
    '<ss:Worksheet ss:Name="History"><ss:Table><ss:Column/><ss:Row ss:Index="3">'
    '<ss:Cell ss:MergeAcross="1"><ss:Data>Date</ss:Data></ss:Cell><ss:Cell/>'
    "<ss:Cell><ss:Data>S&P Belgi&euml;</ss:Data></ss:Cell></ss:Row>",
    '<ss:Row><ss:Cell><ss:Data ss:Type="DateTime">{d}T00:00:00.000</ss:Data></ss:Cell>'
    '<ss:Cell ss:Index="4"><ss:Data ss:Type="Number">{p}</ss:Data></ss:Cell></ss:Row>',
    "</ss:Table></ss:Worksheet></ss:Workbook>",
)


def test_an_xml_spreadsheet_is_read_however_carelessly_written(read):
    file = read(SPREADSHEET)
    assert prices(file.series("S&P België")) == EXPECTED
    assert "sheet 'History', header on line 3" in file.notes


def test_an_html_table_is_read(read):
    head = "<html><table><tr><td>Menu</table><table><tr><th rowspan=2>Date<th colspan=2>ABC"
    row = "<tr><td>{d}</td><td>1</td><td><b>{p:,}</b></td></tr>"
    text = table(head + "<tr><th>Open<th>Close", row, "</table></html>")
    assert prices(read(text).series()) == EXPECTED


def test_markup_is_read_in_the_code_page_that_it_declares(read):
    head = '<meta charset="windows-1251"><table><tr><th>Date<th>Газ'
    content = table(head, "<tr><td>{d}<td>{p}", "</table>").encode("cp1251")
    assert read(content).symbols == ("Газ",)


def test_parquet_keeps_its_figures_exactly(read, tmp_path):
    rows = ", ".join(f"(7::DOUBLE, {p}::FLOAT, DATE '{day}')" for day, p in EXPECTED.items())
    path = tmp_path / "written"
    duckdb.sql(f'FROM (VALUES {rows}) t(ticker, "Close", __index_level_0__)').to_parquet(str(path))
    assert prices(read(path.read_bytes()).series("7")) == EXPECTED
    with pytest.raises(InputError, match="Parquet file that is damaged"):
        read(path.read_bytes()[:-9])


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        ("cp1252", "Datum,Nestlé,Münchener Rück"),
        ("cp1252", "Date,L’Oréal (€),Ørsted"),
        ("cp1251", "Дата,Газ,Нефть"),
        ("gbk", "日期,黄金,每日原油"),
        ("big5", "日期,黃金,原油"),
        ("shift_jis", "日付,金,原油"),
        ("euc_kr", "날짜,금,원유"),
    ],
)
def test_a_code_page_that_shows_itself_is_read(read, encoding, header):
    content = table(header, "{d},1,{p}").encode(encoding)
    assert read(content).symbols == tuple(header.split(",")[1:])


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1251", "Газ"),
        ("gbk", "金"),
        ("cp1250", "Wrocław"),
        ("cp1254", "Altın"),
        ("cp850", "Köln"),
    ],
)
def test_names_in_an_unknown_code_page_are_asked_about_and_never_garbled(read, encoding, name):
    content = table(f"Date,ABC,{name}", "{d},{p},1").encode(encoding)
    assert prices(read(content).series("ABC")) == EXPECTED
    with pytest.raises(InputError, match="`encoding`"):
        read(content).series(name)
    with pytest.raises(InputError, match="`encoding`"):
        table_of(read_grids(Fetched("money", content), TableHints()), TableHints())
    assert read(content, encoding=encoding).symbols == ("ABC", name)


def test_one_series_needs_no_code_page(read):
    series = read(table("День,Газ", "{d},{p}").encode("cp1251")).series("prices")
    assert (series.days.tolist(), series.close.tolist()) == (DAYS, CLOSES)
