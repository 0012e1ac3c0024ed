"""Faults in the data that need the record, a real file or a real reply to show."""

import json
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from jobs import clock
from jobs.files.tables.table import read_grids
from tests.monitor.prices.test_faults import changed, true_returns
from tests.support.desk import calm, new_york_days, text_of, yahoo_table

pytestmark = pytest.mark.usefixtures("no_drawing")

DAYS = new_york_days()
CLOSES = calm(340)


def returns_of(desk):
    rows = "SELECT day, log_return FROM price_history WHERE is_current AND log_return NOT NULL"
    return dict(desk.sql(rows))


def test_a_slip_that_outlasts_yahoos_overlap_is_undone_and_reported_once(desk, yahoo_server):
    desk.configure({"ticker": "A", "backtest_days": 20}, yahoo=yahoo_table(yahoo_server))
    yahoo_server.serve_prices("A", CLOSES.index, changed(0.01, 301))
    for day in (300, 315, 335):
        assert not desk.run(DAYS[day]).failures
    assert returns_of(desk) == true_returns(CLOSES[:336])
    assert desk.issues() == [(DAYS[301], "unit_slip")]


def test_the_settings_reach_the_checks_and_a_doubt_reaches_the_page(desk):
    closes = changed(0.01, 303).drop(DAYS[301])
    desk.watch(closes, undo_unit_slips=False, calendar="XNYS", closed_days=[DAYS[301]])
    desk.run(DAYS[305])
    assert desk.column("SELECT day FROM var_history WHERE hit") == [DAYS[303]]
    detail = desk.one("SELECT detail FROM data_issues")
    desk.command("report")
    [page] = desk.data.glob("reports/series/*.html")
    assert detail[:30] in page.read_text()


def test_runs_at_a_weekend_do_not_count_toward_the_wait(desk, caplog):
    desk.watch(CLOSES.drop(date(2016, 3, 17)), calendar="XNYS", backtest_days=20)
    for day in (18, 19, 20):
        desk.run(date(2016, 3, day))
    assert desk.issues() == [(date(2016, 3, 17), "late_price")]
    assert "'A' waits for the close of 2016-03-17" in caplog.text


def test_an_outage_does_not_count_toward_the_wait(desk, yahoo_server):
    desk.configure({"ticker": "A"}, yahoo=yahoo_table(yahoo_server, attempts=1))
    yahoo_server.serve_prices("A", CLOSES.index, CLOSES.where(CLOSES.index != DAYS[301]))
    desk.run(DAYS[300])
    yahoo_server.fail("A", 500)
    for day in (302, 320):
        desk.run(DAYS[day])
    yahoo_server.recover()
    for day in (330, 330, 331):
        desk.run(DAYS[day])
    assert desk.one("SELECT max(as_of) FROM var_history") == DAYS[300]
    desk.run(DAYS[332])
    assert desk.one("SELECT max(as_of) FROM var_history") == DAYS[332]


def test_closes_that_yield_no_return_do_not_keep_a_series_fresh(desk):
    desk.watch(CLOSES[:301], calendar="XNYS", backtest_days=20)
    desk.run(DAYS[300])
    desk.write("A", CLOSES[302:303])
    desk.run(DAYS[302])
    assert "yield no return" in text_of(desk.mails()[1])


@pytest.mark.parametrize("calendar", [{}, {"calendar": "XNYS"}])
def test_a_file_of_returns_may_hold_only_those_since_a_holiday(desk, calendar):
    returns, after_easter = np.log(CLOSES).diff(), DAYS.index(date(2016, 3, 28))
    desk.configure({"file": "A.csv", "kind": "returns", "backtest_days": 20, **calendar})
    for part in (returns[1:after_easter], returns[after_easter:]):
        part.to_csv(desk.folder / "A.csv", index_label="date", header=["return"])
        desk.run(part.index[-1])
    assert returns_of(desk) == true_returns(CLOSES)
    assert desk.column("SELECT close FROM price_history ORDER BY day") == pytest.approx(
        CLOSES.tolist()
    )
    assert desk.issues() == []


@pytest.mark.parametrize(("start", "first"), [({}, 6), ({"start": DAYS[10]}, 10)])
def test_a_history_that_was_too_short_is_caught_up_from_its_first_forecast(desk, start, first):
    desk.watch(CLOSES, **start)
    for day in (2, 40):
        desk.run(DAYS[day])
    assert desk.one("SELECT min(day) FROM var_history") == DAYS[first]


def test_series_that_pick_columns_of_one_file_share_one_parse(desk, monkeypatch):
    parses = []
    monkeypatch.setattr(
        "jobs.files.prices.read_grids", lambda *given: parses.append(given) or read_grids(*given)
    )
    pd.DataFrame({"X": CLOSES, "Y": 2 * CLOSES}).to_csv(desk.folder / "w.csv", index_label="date")
    desk.configure(*({"name": name, "file": "w.csv", "column": name} for name in "XY"))
    desk.run(DAYS[10])
    assert desk.column(
        "SELECT close FROM price_history WHERE day = ? ORDER BY series", DAYS[0]
    ) == [
        100,
        200,
    ]
    assert len(parses) == 1


def test_a_material_issue_is_mailed_once_and_any_other_goes_along_with_the_next_mail(desk):
    closes = pd.concat([changed(0.48, 316), pd.Series({date(2016, 3, 25): 1e3})]).sort_index()
    desk.watch(closes, calendar="XNYS")
    for day in (300, 315):
        desk.run(DAYS[day])
    assert len(desk.mails()) == 1
    for day in (316, 316, 317):
        desk.run(DAYS[day])
    assert desk.subjects()[1:] == ["[varmon] 1 data issue for A"]
    assert all(s in text_of(desk.mails()[1]) for s in ("as after a split", "calendar is closed"))


def test_a_crash_that_two_series_share_raises_no_doubt(desk):
    desk.write("A", changed(0.8, 301))
    desk.write("B", calm(340, [301], seed=1))
    desk.configure("A", "B", defaults={"backtest_days": 20})
    desk.run(DAYS[305])
    assert desk.issues() == []


def serve_recorded(desk, server, folder, name):
    path = folder / "yahoo" / "chart" / f"{name}.json"
    result = json.loads(path.read_text())["chart"]["result"][0]
    server.serve_reply(result["meta"]["symbol"], path)
    desk.configure({"ticker": result["meta"]["symbol"]}, yahoo=yahoo_table(server))
    stamps = pd.to_datetime(result["timestamp"], unit="s", utc=True)
    days = stamps.tz_convert(result["meta"]["exchangeTimezoneName"]).date
    return pd.Series(result["indicators"]["adjclose"][0]["adjclose"], days, float)


@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        ("AAPL_after_close_2025-10-29", []),
        ("AAPL_split_dividend", []),
        ("ALL.AX_timezone", []),
        ("BTC-USD", ["short_history"]),
        ("MSFT_dividends", []),
        ("MUV2.DE_null", ["missing_price", "gap", "holiday_row"]),
        ("NVDA_split", []),
        ("OCDO.L_pence", ["short_history"]),
        ("TSLA_13_years", []),
    ],
)
def test_a_recorded_reply_gives_its_adjusted_returns(
    desk, yahoo_server, reference_data, name, kinds
):
    adjusted = serve_recorded(desk, yahoo_server, reference_data, name)
    if name == "MUV2.DE_null":
        # Xetra was shut on Whit Monday, and the reply repeats Friday's close.
        adjusted = adjusted.drop(date(2018, 5, 21))
    assert not desk.run(adjusted.index[-1]).failures
    assert desk.column("SELECT day FROM price_history ORDER BY 1") == list(adjusted.dropna().index)
    assert returns_of(desk) == true_returns(adjusted)
    assert [kind for _, kind in desk.issues() if kind != "spike"] == kinds


def test_a_recorded_null_rate_is_awaited_then_missing(desk, yahoo_server, reference_data):
    adjusted = serve_recorded(desk, yahoo_server, reference_data, "INR_X_null")
    desk.run(date(2017, 7, 12))
    assert desk.column("SELECT day FROM price_history") == [date(2017, 7, 10)]
    for day in (13, 14):
        desk.run(date(2017, 7, day))
    assert returns_of(desk) == true_returns(adjusted)
    assert (date(2017, 7, 11), "missing_price") in desk.issues()


@pytest.mark.parametrize(
    ("name", "now"),
    [("AAPL_live_bar_2025-10-28", "2025-10-28 16:48Z"), ("GS2C.DE_live_bar", "2025-10-02 13:47Z")],
)
def test_a_recorded_unfinished_bar_is_left(
    desk, yahoo_server, reference_data, monkeypatch, name, now
):
    monkeypatch.setattr(clock, "now", lambda: datetime.fromisoformat(now))
    adjusted = serve_recorded(desk, yahoo_server, reference_data, name)
    desk.run()
    assert returns_of(desk) == true_returns(adjusted[:-1])


@pytest.mark.parametrize(
    ("name", "status"), [("error_delisted", 404), ("error_no_data_in_range", 400)]
)
def test_a_recorded_error_alerts_once_and_loses_nothing(
    desk, yahoo_server, reference_data, name, status
):
    desk.configure({"ticker": "A"}, yahoo=yahoo_table(yahoo_server))
    yahoo_server.serve_prices("A", CLOSES.index, CLOSES)
    desk.run(DAYS[300])
    before = desk.results()
    yahoo_server.serve_reply("A", reference_data / "yahoo" / "chart" / f"{name}.json", status)
    for day in (305, 306):
        desk.run(DAYS[day])
    assert desk.results() == before
    assert desk.column("SELECT kind FROM alert_history ORDER BY alert_id") == ["started", "problem"]


def run_corrupted(desk, folder, name, calendar):
    path = folder / "yahoo" / "faults" / f"{name}.csv"
    desk.configure({"name": "A", "file": str(path), "calendar": calendar})
    tables = (pd.read_csv(each) for each in (path, path.with_stem(f"{name}-fixed")))
    corrupted, repaired = (
        table.set_index(table["Date"].str[:10].map(date.fromisoformat))["Adj Close"].sort_index()
        for table in tables
    )
    desk.run(corrupted.index[-1])
    return corrupted, repaired


def test_a_real_hundredfold_error_gives_its_repaired_twins_returns(desk, reference_data):
    _, repaired = run_corrupted(desk, reference_data, "AET-L-1d-100x-error", "XLON")
    assert returns_of(desk) == true_returns(repaired)
    assert "unit_slip" in [kind for _, kind in desk.issues()]


def test_a_real_missed_split_stands_and_is_flagged(desk, reference_data):
    corrupted, _ = run_corrupted(desk, reference_data, "4063-T-1d-bad-stock-split", "XTKS")
    assert returns_of(desk) == true_returns(corrupted)
    assert desk.issues() == [(date(2023, 3, 29), "suspected_split")]
