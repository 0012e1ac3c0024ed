import csv
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from jobs import clock
from tests.support.desk import calm, yahoo_table


def written(path="out.csv"):
    """Before 3.1, pandas' own parser drops a float's last digits."""
    return pd.read_csv(path, converters=dict.fromkeys(["var", "es", "realized"], float))


@pytest.mark.parametrize("short", [False, True])
def test_the_daily_cycle_gives_the_same_forecasts_to_the_bit(desk, varmon, closes, short):
    closes = closes.drop(closes.index[[300, -70]])
    closes.iloc[-30] = -1.0
    models, levels = ["gjr-jsu", "ewma"], [0.99, 0.975]
    position = {"value": -1000} if short else {}
    desk.watch(closes, models=models, levels=levels, calendar="XNYS", window=500, **position)
    assert not desk.run(closes.index[-1]).failures

    flags = (
        [f"--model={m}" for m in models] + [f"--level={x}" for x in levels] + ["--short"] * short
    )
    done = varmon("backtest A.csv --calendar XNYS --window 500 --out out.csv --json", *flags)

    assert done.status == 0
    assert sorted(written().itertuples(index=False, name=None)) == desk.sql(
        "SELECT series, model, level, day::TEXT, var, es, realized, hit FROM var_history "
        "WHERE hit IS NOT NULL ORDER BY ALL"
    )
    for row in done.json:
        keys = ("days", "hits", "zone", "kupiec_p", "independence_p", "coverage_p")
        assert [tuple(row[key] for key in keys)] == desk.sql(
            "SELECT observations, hits, zone, kupiec_p, independence_p, coverage_p FROM "
            "backtest_history WHERE model = ? AND level = ? ORDER BY day DESC LIMIT 1",
            row["model"],
            row["level"],
        )


def test_the_summary_follows_from_the_written_forecasts(desk, varmon):
    desk.write("A", calm(701, crashes=[300, 320, 340, 360, 380, 650]))
    [row] = varmon("backtest A.csv --model ewma --days 500 --out out.csv --json").json
    days = written()
    assert list(days) == ["series", "model", "level", "day", "var", "es", "realized", "hit"]
    assert (row["days"], row["hits"], row["zone"], row["error"]) == (500, 6, "green", None)
    error = days.realized + days["var"]
    assert row["pinball"] == pytest.approx(np.maximum(0.01 * error, -0.99 * error).mean())
    assert row["mean_var"] == pytest.approx(days["var"].mean())
    ratio = 2 * (stats.binom.logpmf(6, 500, 6 / 500) - stats.binom.logpmf(6, 500, 0.01))
    assert row["kupiec_p"] == pytest.approx(stats.chi2.sf(ratio, 1))
    assert row["green_share"] == pytest.approx((days.hit.rolling(250).sum().dropna() < 5).mean())
    assert row["red_share"] == 0


def test_days_warmup_and_dates_choose_what_is_scored(varmon, closes):
    def scored(flags):
        [row] = varmon(f"backtest A.csv --model ewma --json {flags}").json
        return row["days"], row["first_day"], row["last_day"]

    day = [str(day) for day in closes.index]
    assert scored("") == (250, day[-250], day[-1])
    assert scored("--days 7") == (7, day[-7], day[-1])
    assert scored("--warmup 100") == (800, day[101], day[-1])
    assert scored(f"--warmup 100 --from {day[50]} --to {day[400]}") == (250, day[151], day[400])


def test_a_move_across_a_missing_day_is_not_scored(desk, varmon, closes):
    desk.write("A", closes.drop(closes.index[-5]))
    done = varmon("backtest A.csv --model ewma --days 10 --calendar XNYS --out out.csv")
    assert list(written().day) == [str(d) for d in [*closes.index[-12:-5], *closes.index[-3:]]]
    assert "gap" in done.err


def test_fallbacks_are_counted_and_are_no_failure(varmon, closes):
    done = varmon("backtest A.csv --model garch-normal --warmup 150 --refit-every 100 --json")
    assert done.status == 0
    assert done.json[0]["fallbacks"] == {"fallback_ewma_short_history": 100}


def test_the_table_ranks_by_pinball_loss(varmon, closes):
    command = "backtest A.csv --model ewma(lambda=0.5) --model ewma --model ewma(lambda=0.999)"
    rows = sorted(varmon(command, "--json").json, key=lambda row: row["pinball"])
    lines = [line.split()[:2] for line in varmon(command).out.splitlines() if "ewma" in line]
    assert lines == [[str(row["rank"]), row["model"]] for row in rows]
    assert [row["rank"] for row in rows] == [1, 2, 3]


def test_a_grid_is_compared_without_spoiling_the_json(varmon, closes):
    models = [f"--model={v}-{law}" for v in ("garch", "gjr") for law in ("normal", "t")]
    done = varmon("backtest A.csv --days 40 --json", *models)
    assert len(done.json) == 4
    assert "normal to t" in done.err
    assert "garch to gjr" in varmon("backtest A.csv --days 40", *models).out


def test_a_bad_series_is_a_row_with_its_reason(varmon, wide):
    done = varmon("backtest wide.csv --model ewma --json")
    rows = {row["series"]: row for row in done.json}
    assert done.status == 1
    assert rows["ONE"]["days"] == rows["TWO"]["days"] == 250
    assert "constant" in rows["FLAT"]["error"]
    assert "line 42" in rows["TORN"]["error"]
    assert rows["TORN"].keys() == rows["ONE"].keys()
    assert rows["TORN"]["hits"] is None
    assert "line 42" in varmon("backtest wide.csv --model ewma").out


def test_symbols_are_picked_across_files_and_twins_keep_apart(desk, varmon, wide, closes):
    desk.write("TWO", closes)
    done = varmon("backtest wide.csv A.csv TWO.csv --symbol a --symbol TWO --model ewma --json")
    assert [row["series"] for row in done.json] == ["wide.csv:TWO", "A", "TWO.csv:TWO"]


def test_a_name_is_never_written_as_a_formula(desk, varmon, closes):
    desk.write("=1+1", closes)
    varmon("backtest =1+1.csv --model ewma --out out.csv")
    rows = csv.DictReader(Path("out.csv").read_text().splitlines())
    assert {row["series"] for row in rows} == {"'=1+1"}


@pytest.mark.parametrize("flag", ["--out", "--report"])
def test_an_input_is_never_overwritten(varmon, closes, flag):
    before = Path("A.csv").read_bytes()
    Path("link.csv").symlink_to("A.csv")
    done = varmon(f"backtest A.csv --model ewma {flag} link.csv")
    assert (done.status, Path("A.csv").read_bytes()) == (2, before)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--days 900", "at most 895"),
        ("--warmup 900", "none is left"),
        ("--days 5 --warmup 5", "Give one"),
        ("--window wide", "expanding"),
        ("--model gjr-jus", "Did you mean 'gjr-jsu'"),
        ("--level 0.01", "write 0.99"),
        ("--from 2018-06-01", "needs 250 returns"),
        ("--from 2018-06-01 --to 2017-01-01", "not before"),
        ("--symbol B", "one of: A"),
        ("--out nowhere/out.csv", "no folder"),
        ("--calendar MARS", "Unknown calendar"),
        ("--date-order ydm", "Bad --date-order"),
        ("absent.csv", "absent.csv"),
    ],
)
def test_unusable_input_gets_one_clear_message(varmon, closes, flags, cause):
    done = varmon(f"backtest A.csv {flags}")
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert cause in done.err


def test_a_ticker_gives_closed_bars_only_and_needs_no_settings(
    desk, varmon, yahoo_server, monkeypatch
):
    closes = calm(300)
    yahoo_server.serve_prices("ACME", closes.index, closes)
    monkeypatch.setenv("VARMON_YAHOO__BASE_URL", yahoo_server.url)
    trading = datetime.fromisoformat(f"{closes.index[-1]} 17:00").replace(tzinfo=UTC)
    monkeypatch.setattr(clock, "now", lambda: trading)
    [row] = varmon("backtest --ticker ACME --model ewma --json").json
    assert (row["series"], row["last_day"]) == ("ACME", str(closes.index[-2]))
    assert list(desk.folder.iterdir()) == []


def test_a_settings_file_can_name_the_gateway_and_a_failed_ticker_is_a_row(
    desk, varmon, yahoo_server
):
    closes = calm(300)
    yahoo_server.serve_prices("ACME", closes.index, closes)
    desk.configure(yahoo=yahoo_table(yahoo_server))
    done = varmon(
        f"backtest --ticker GONE --ticker ACME --model ewma --json --to {closes.index[-1]}"
    )
    assert done.status == 1
    assert "GONE" in done.json[0]["error"]
    assert done.json[1]["days"] == 250


def test_the_padua_counts_for_the_nasdaq_are_reproduced(varmon, reference_data):
    studies = reference_data / "studies"
    his = pd.read_csv(studies / "greggio_hits.csv").query("series == 'NDX' and days == 1100")
    flags = "--model all-garch --days 1100 --window expanding --json --jobs 1"
    ours = {
        row["model"]: row["hits"] for row in varmon(f"backtest {flags}", studies / "NDX.csv").json
    }
    assert (his.model.map(ours) - his.published_hits).abs().max() <= 1
