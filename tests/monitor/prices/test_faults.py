"""Each fault in a download, and what the models and the hits then see."""

import re
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from monitor.prices.market import Moment
from monitor.prices.suspicions import MarketMoves
from monitor.record import DataIssue, Outcome
from tests.support.bench import Feed, download_of, market_of
from tests.support.desk import calm, closes_from, new_york_days

DAYS = new_york_days()
CLOSES = calm(340)
EITHER_SOURCE = pytest.mark.parametrize("is_file", [True, False], ids=["file", "yahoo"])


def on(*numbers):
    return [DAYS[number] for number in numbers]


def true_returns(closes):
    return pytest.approx(np.log(closes).diff().dropna().to_dict(), abs=1e-7)


def changed(factor, first, last=None):
    closes = CLOSES.copy()
    closes.iloc[first:last] *= factor
    return closes


@EITHER_SOURCE
@pytest.mark.parametrize(("factor", "last"), [(100, 302), (0.01, None)])
def test_a_hundredfold_slip_never_reaches_a_model_or_a_hit(is_file, factor, last):
    feed = Feed(is_file=is_file).take(changed(factor, 301, last), *on(300, 301, 315, 335))
    assert feed.returns == true_returns(CLOSES[:336])
    assert feed.prices.close == pytest.approx(CLOSES[:336].tolist())
    assert feed.hit_days == []
    assert feed.issues == [(DAYS[301], "unit_slip")]


def test_a_slip_in_a_files_first_rows_is_not_reported_again_on_new_days():
    feed = Feed(None, is_file=True).take(changed(100, 0, 50), *on(300, 301))
    assert feed.issues == [(DAYS[0], "unit_slip")]


def test_a_real_fall_of_99_percent_can_be_let_through():
    feed = Feed(checks={"undo_slips": False}).take(changed(0.01, 301), DAYS[305])
    assert feed.hit_days == [DAYS[301]]


@pytest.mark.parametrize("price", [0, -36.98])
def test_a_price_that_is_not_positive_is_kept_but_yields_no_return(price):
    feed = Feed().take(CLOSES.mask(CLOSES.index == DAYS[301], price), *on(300, 301, 303))
    assert feed.prices.close[301] == price
    assert not {DAYS[301], DAYS[302]} & set(feed.returns)
    assert feed.issues == [(DAYS[301], "non_positive_price"), (DAYS[302], "gap")]
    assert feed.reached == DAYS[303]


@pytest.mark.parametrize(
    ("closes", "found"),
    [
        (changed(0.48, 301), (301, "suspected_split")),
        (changed(0.91, 301, 302), (301, "spike")),
        (changed(0.8, 301), (301, "outsized_move")),
        (CLOSES.where(np.arange(340) <= 301).ffill(), (306, "frozen_price")),
    ],
    ids=["halved", "spike", "step", "frozen"],
)
def test_a_suspicious_move_is_scored_as_it_stands_and_flagged(closes, found):
    feed = Feed(None, is_file=True).take(closes, *on(300, 301, 308))
    assert {o.day: o.realized for o in feed.of(Outcome)} == true_returns(closes[280:309])
    assert feed.issues == feed.mailed == [(DAYS[found[0]], found[1])]


@EITHER_SOURCE
def test_a_late_close_is_awaited_and_then_scored(is_file):
    feed = Feed(is_file=is_file).take(CLOSES.drop(DAYS[301]), *on(300, 301, 302, 303))
    assert feed.reached == DAYS[300]
    assert feed.take(CLOSES, DAYS[304]).returns == true_returns(CLOSES[:305])
    assert feed.issues == [(DAYS[301], "late_price")]


def test_a_close_still_absent_after_the_wait_is_missing_and_may_yet_arrive():
    feed = Feed().take(CLOSES.drop(DAYS[301]), *on(300, 302, 302, 303, 304))
    assert feed.reached == DAYS[304]
    assert (DAYS[301], "missing_price") in feed.issues
    assert feed.take(CLOSES, DAYS[305]).returns == true_returns(CLOSES[:306])
    assert feed.unscored_days == [DAYS[301]]


def test_a_run_that_catches_up_gives_a_missing_day_up_when_daily_runs_would():
    assert Feed().take(CLOSES.drop(DAYS[301]), *on(300, 304)).reached == DAYS[304]


def test_a_row_on_a_holiday_is_set_aside():
    closes = pd.concat([CLOSES, pd.Series({date(2016, 3, 25): 1e3})]).sort_index()
    feed = Feed().take(closes, *on(300, 315))
    assert feed.returns == true_returns(CLOSES[:316])
    assert feed.issues == [(date(2016, 3, 25), "holiday_row")]


def test_a_surprise_closure_in_closed_days_is_no_gap():
    closes = CLOSES.drop(DAYS[301])
    feed = Feed(closed_days=[DAYS[301]]).take(closes, DAYS[303])
    assert feed.returns == true_returns(closes[:303])
    assert feed.issues == []


def test_a_calendar_that_ends_warns_and_falls_back_to_weekdays():
    days = list(pd.bdate_range("2080-01-01", periods=40).date)
    feed = Feed("XSHG").take(closes_from(np.resize([0.01, -0.011], 39), days), days[-1])
    assert [kind for _, kind in feed.issues] == ["calendar_ended"]
    assert len(feed.returns) == 39


def test_a_restated_and_rounded_file_is_no_revision():
    feed = Feed(None, is_file=True).take(CLOSES.round(2), DAYS[300], tick=0.01)
    feed.take((CLOSES * 0.97 / 7).round(2), DAYS[305], tick=0.01)
    assert feed.issues == []
    assert feed.returns[DAYS[301]] == pytest.approx(np.log(CLOSES).diff().iloc[301], abs=1e-3)


def test_a_file_that_loses_its_old_rows_or_gains_earlier_ones_makes_no_false_return():
    feed = Feed(None, is_file=True).take(CLOSES[100:301], DAYS[300]).take(CLOSES[:301], DAYS[300])
    feed.take(CLOSES[303:] / 2, DAYS[310])
    expected = np.log(CLOSES[:311]).diff().dropna().drop(DAYS[301:304])
    assert feed.returns == pytest.approx(expected.to_dict())
    assert feed.issues == [(DAYS[0], "history_extended"), (DAYS[303], "no_overlap")]


def test_a_real_crash_is_scored_in_full():
    closes = changed(0.48, 310)
    [hit] = [outcome for outcome in Feed().take(closes, DAYS[319]).of(Outcome) if outcome.hit]
    assert hit.day == DAYS[310]
    assert hit.realized == pytest.approx(np.log(closes.iloc[310] / closes.iloc[309]))


def test_a_gross_misprint_is_mailed_on_its_day_and_not_again_when_it_is_undone():
    feed = Feed().take(changed(5.8, 301, 302), *on(300, 301))
    assert feed.mailed == [(DAYS[301], "suspected_split")]
    assert f"`varmon correct A {DAYS[301]} --close" in feed.of(DataIssue)[0].detail
    assert feed.take(changed(5.8, 301, 302), DAYS[302]).mailed == [(DAYS[301], "suspected_split")]


def test_a_fault_that_no_backtest_reaches_is_noted_and_not_mailed():
    feed = Feed().take(CLOSES.drop(on(20, 200)), DAYS[339])
    assert (DAYS[20], "missing_price") in feed.issues
    assert feed.mailed == [(DAYS[200], "missing_price")]


def test_a_series_that_crosses_zero_is_told_once_that_log_returns_do_not_suit_it():
    feed = Feed().take(changed(-0.01, 301, 304), *on(300, 301, 302, 305))
    [told] = [issue for issue in feed.of(DataIssue) if issue.material]
    assert (told.day, "Log returns do not suit" in told.detail) == (DAYS[301], True)


@pytest.mark.parametrize(("quote_falls", "expected"), [(True, []), (False, ["adjustment_jump"])])
def test_a_dividend_is_doubted_only_if_the_quote_does_not_show_it(quote_falls, expected):
    closes = changed(0.92, 301) if quote_falls else CLOSES
    adjusted = closes.mask(closes.index < DAYS[301], 0.92 * closes)
    feed = Feed().take(CLOSES, DAYS[300]).take(closes, DAYS[301], adjusted=adjusted)
    assert [kind for _, kind in feed.mailed] == expected
    if expected:
        ratio = float(re.search(r"--ratio (\S+)", feed.of(DataIssue)[0].detail)[1])
        feed.correct(DAYS[301], ratio=ratio).take(closes, DAYS[305], adjusted=adjusted)
        assert feed.returns == pytest.approx(
            np.log(CLOSES[:306]).diff().dropna().to_dict(), abs=1e-5
        )


@pytest.mark.parametrize(
    ("others", "is_doubted"),
    [
        ([calm(340, [301], 1)], False),
        ([calm(340, seed=1)], True),
        ([changed(0.91, 301, 302)], True),
        ([], True),
    ],
    ids=["shared", "alone", "the same feed twice", "no other series"],
)
def test_a_large_move_that_other_series_share_is_the_markets(others, is_doubted):
    market, feed = MarketMoves(), Feed(model=None).take(changed(0.91, 301, 302), DAYS[305])
    market.add("A", feed.prices)
    for name, closes in enumerate(others):
        market.add(str(name), Feed(model=None).take(closes, DAYS[305]).prices)
    assert [issue.kind for issue in market.unshared(feed.of(DataIssue))] == ["spike"] * is_doubted


def test_an_issue_gives_a_move_as_people_would_quote_it():
    closes = changed(1.25, 301, 302)
    there, back = closes.pct_change().iloc[301:303]
    [issue] = (i for i in Feed(None).take(closes, DAYS[305]).of(DataIssue) if i.kind == "spike")
    assert f"A move of {there:+.2%} was undone the next day ({back:+.2%})" in issue.detail


def test_a_modest_move_of_another_series_excuses_no_wild_print():
    market, feed = MarketMoves(), Feed(model=None).take(changed(1.6, 301, 302), DAYS[301])
    market.add("A", feed.prices)
    market.add("B", Feed(model=None).take(changed(0.95, 301), DAYS[301]).prices)
    assert [issue.kind for issue in market.unshared(feed.of(DataIssue))] == ["outsized_move"]


@pytest.mark.parametrize("calendar", ["XSHG", "XIDX"])
@pytest.mark.parametrize(("skipped", "is_closure"), [(6, True), (10, True), (11, False)])
def test_where_holidays_are_unknown_a_short_run_of_skipped_days_is_a_closure(
    calendar, skipped, is_closure
):
    days = list(pd.bdate_range("2033-08-22", periods=70).date)
    closes = closes_from(np.resize([0.01, -0.011], 69), days).drop(days[30 : 30 + skipped])
    feed = Feed(calendar).take(closes, days[29], days[30 + skipped], days[50])
    assert (days[30 + skipped] in feed.returns) == (feed.mailed == []) == is_closure
    assert feed.terms.market.stale_on(days[29]) == days[40]


@pytest.mark.parametrize(
    ("last_trade", "served", "is_final"),
    [("19:45", "20:35", False), ("20:00", "20:35", True), ("19:45", "22:00", True)],
)
def test_a_bar_is_final_after_its_last_trade_or_two_hours_after_the_close(
    last_trade, served, is_final
):
    last_trade_at, served_at = (
        datetime.fromisoformat(f"2025-10-28 {t}Z") for t in (last_trade, served)
    )
    download = download_of(CLOSES, served_at=served_at, last_trade_at=last_trade_at)
    assert market_of("XNYS").final_through(Moment(served_at), download) == date(
        2025, 10, 27 + is_final
    )
