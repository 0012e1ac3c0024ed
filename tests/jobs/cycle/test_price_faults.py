"""Each fault in the data, through the real cycle."""

import json
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pytest

from jobs import clock
from jobs.files.table import read_table
from tests.support.desk import calm, closes_from, new_york_days, text_of, yahoo_table

pytestmark = pytest.mark.usefixtures("no_drawing")

DAYS = new_york_days()
CLOSES = calm(340)


def returns_of(desk):
    rows = "SELECT day, log_return FROM price_history WHERE is_current AND log_return NOT NULL"
    return dict(desk.sql(rows))


def true_returns(closes):
    return pytest.approx(np.log(closes).diff().dropna().to_dict(), abs=1e-7)


def changed(factor, first, last=None):
    closes = CLOSES.copy()
    closes.iloc[first:last] *= factor
    return closes


@pytest.fixture
def feed(request, desk, yahoo_server):
    """Give prices to the monitor and run cycles: through Yahoo, unless a test asks for a file."""
    source = {"file": "A.csv"} if getattr(request, "param", "") == "file" else {"ticker": "A"}
    series = {"name": "A", "calendar": "XNYS", "backtest_days": 20, **source}
    desk.configure(series, yahoo=yahoo_table(yahoo_server))

    def feed(closes, *days):
        desk.write("A", closes)
        yahoo_server.serve_prices("A", closes.index, closes)
        for day in days:
            assert not desk.run(DAYS[day]).failures

    return feed


@pytest.mark.parametrize(("factor", "last"), [(100, 302), (0.01, None)])
@pytest.mark.parametrize("feed", ["file", "yahoo"], indirect=True)
def test_a_hundredfold_slip_never_reaches_a_model_or_a_hit(desk, feed, factor, last):
    feed(changed(factor, 301, last), 300, 301, 315, 335)
    assert returns_of(desk) == true_returns(CLOSES[:336])
    assert desk.column("SELECT close FROM price_history ORDER BY day") == pytest.approx(
        CLOSES[:336].tolist()
    )
    assert desk.one("SELECT count(*) FILTER (hit) FROM var_history") == 0
    assert desk.issues() == [(DAYS[301], "unit_slip")]


def test_a_slip_in_a_files_first_rows_is_not_reported_again_on_new_days(desk):
    desk.watch(changed(100, 0, 50), backtest_days=20)
    for day in (300, 301):
        desk.run(DAYS[day])
    assert desk.issues() == [(DAYS[0], "unit_slip")]


def test_a_real_fall_of_99_percent_can_be_let_through(desk):
    desk.watch(changed(0.01, 301), undo_unit_slips=False)
    desk.run(DAYS[305])
    assert desk.column("SELECT day FROM var_history WHERE hit") == [DAYS[301]]


@pytest.mark.parametrize("price", [0, -36.98])
def test_a_price_that_is_not_positive_is_kept_but_yields_no_return(desk, feed, price):
    closes = CLOSES.copy()
    closes.iloc[301] = price
    feed(closes, 300, 301, 303)
    assert desk.one("SELECT close FROM price_history WHERE day = ?", DAYS[301]) == price
    assert not {DAYS[301], DAYS[302]} & set(returns_of(desk))
    assert desk.issues() == [(DAYS[301], "non_positive_price"), (DAYS[302], "gap")]
    assert desk.one("SELECT max(as_of) FROM var_history") == DAYS[303]


@pytest.mark.parametrize(
    ("closes", "found"),
    [
        (changed(0.48, 301), (301, "suspected_split")),
        (changed(0.85, 301, 302), (301, "spike")),
        (CLOSES.where(np.arange(340) <= 301).ffill(), (306, "frozen_price")),
    ],
    ids=["halved", "spike", "frozen"],
)
def test_a_suspicious_move_is_scored_as_it_stands_and_flagged(desk, closes, found):
    desk.watch(closes, backtest_days=20)
    for day in (300, 301, 308):
        desk.run(DAYS[day])
    scored = dict(desk.sql("SELECT day, realized FROM var_history WHERE hit NOT NULL"))
    assert scored == true_returns(closes[280:309])
    assert desk.issues() == [(DAYS[found[0]], found[1])]
    detail = desk.one("SELECT detail FROM data_issues")
    desk.command("report")
    [page] = desk.data.glob("reports/series/*.html")
    assert detail[:30] in page.read_text()


@pytest.mark.parametrize("feed", ["file", "yahoo"], indirect=True)
def test_a_late_close_is_awaited_and_then_scored(desk, feed):
    feed(CLOSES.drop(DAYS[301]), 300, 301, 302, 303)
    assert desk.one("SELECT max(as_of) FROM var_history") == DAYS[300]
    feed(CLOSES, 304)
    assert returns_of(desk) == true_returns(CLOSES[:305])
    assert desk.issues() == [(DAYS[301], "late_price")]


def test_a_close_still_absent_after_the_wait_is_missing_and_may_yet_arrive(desk, feed):
    feed(CLOSES.drop(DAYS[301]), 300, 302, 302, 303, 304)
    assert desk.one("SELECT max(as_of) FROM var_history") == DAYS[304]
    assert (DAYS[301], "missing_price") in desk.issues()
    feed(CLOSES, 305)
    assert returns_of(desk) == true_returns(CLOSES[:306])
    assert desk.column("SELECT day FROM var_history WHERE outcome = 'missing'") == [DAYS[301]]


def test_a_run_that_catches_up_gives_a_missing_day_up_when_daily_runs_would(desk, feed):
    feed(CLOSES.drop(DAYS[301]), 300, 304)
    assert desk.one("SELECT max(as_of) FROM var_history") == DAYS[304]


def test_runs_at_a_weekend_do_not_count_toward_the_wait(desk):
    desk.watch(CLOSES.drop(date(2016, 3, 17)), calendar="XNYS", backtest_days=20)
    for day in (18, 19, 20):
        desk.run(date(2016, 3, day))
    assert desk.issues() == [(date(2016, 3, 17), "late_price")]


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


def test_a_row_on_a_holiday_is_set_aside(desk, feed):
    closes = pd.concat([CLOSES, pd.Series({date(2016, 3, 25): 1e3})]).sort_index()
    feed(closes, 300, 315)
    assert returns_of(desk) == true_returns(CLOSES[:316])
    assert desk.issues() == [(date(2016, 3, 25), "holiday_row")]


def test_a_surprise_closure_in_closed_days_is_no_gap(desk):
    closes = CLOSES.drop(DAYS[301])
    desk.watch(closes, calendar="XNYS", closed_days=[DAYS[301]])
    desk.run(DAYS[303])
    assert returns_of(desk) == true_returns(closes[:303])
    assert desk.issues() == []


def test_a_calendar_that_ends_warns_and_falls_back_to_weekdays(desk, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: datetime(2080, 6, 1, tzinfo=UTC))
    days = list(pd.bdate_range("2080-01-01", periods=40).date)
    desk.watch(closes_from(np.resize([0.01, -0.011], 39), days), calendar="XSHG")
    desk.run(days[-1])
    assert [kind for _, kind in desk.issues()] == ["calendar_ended"]
    assert len(returns_of(desk)) == 39


def test_a_restated_and_rounded_file_is_no_revision(desk):
    desk.watch(CLOSES.round(2))
    desk.run(DAYS[300])
    desk.write("A", (CLOSES * 0.97 / 7).round(2))
    desk.run(DAYS[305])
    assert desk.issues() == []
    assert returns_of(desk)[DAYS[301]] == pytest.approx(np.log(CLOSES).diff().iloc[301], abs=1e-3)


def test_a_file_that_loses_its_old_rows_or_gains_earlier_ones_makes_no_false_return(desk):
    desk.watch(CLOSES[100:301], backtest_days=20)
    desk.run(DAYS[300])
    desk.write("A", CLOSES[:301])
    desk.run(DAYS[300])
    desk.write("A", CLOSES[303:] / 2)
    desk.run(DAYS[310])
    expected = np.log(CLOSES[:311]).diff().dropna().drop(DAYS[301:304])
    assert returns_of(desk) == pytest.approx(expected.to_dict())
    assert desk.issues() == [(DAYS[0], "history_extended"), (DAYS[303], "no_overlap")]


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
        "jobs.files.prices.read_table", lambda *given: parses.append(given) or read_table(*given)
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


def test_a_data_issue_goes_along_with_the_next_mail(desk):
    desk.watch(changed(0.48, 301))
    desk.run(DAYS[300])
    desk.run(DAYS[305])
    assert len(desk.mails()) == 1
    desk.watch(changed(0.48, 301), levels=[0.99, 0.95])
    desk.run(DAYS[305])
    assert "as after a split" in text_of(desk.mails()[1])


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
