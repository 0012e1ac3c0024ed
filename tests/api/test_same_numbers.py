"""The package against the command line, to the last bit."""

import json

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import varmon
from jobs.research import tasks
from tests.support.desk import calm, yahoo_table


def as_json(summary):
    rows = summary.astype(object).where(summary.notna(), None).to_dict("records")
    return json.loads(json.dumps(rows, default=lambda day: f"{day:%Y-%m-%d}"))


def printed(desk, words):
    done = desk.command(*words.split(), "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_fits_are_those_of_the_command(desk, file):
    expected = printed(
        desk,
        "fit bars.csv --model gjr-jsu --model range --level 0.99 --level 0.975 --value -5000 "
        "--horizon 5 --bootstrap 0 --to 2018-12-20",
    )
    fits = varmon.fit(
        varmon.read_bars(file),
        ["gjr-jsu", "range"],
        level=[0.99, 0.975],
        value=-5000,
        horizon=np.int64(5),
        bootstrap=0,
        end=pd.Timestamp("2018-12-20"),
    )
    assert as_json(fits.summary) == expected
    one, first = fits.pick("A", "gjr-jsu", 0.99), expected[0]
    assert [one.params, one.loglik, one.var, one.es] == [
        first[key] for key in ("params", "loglik", "var", "es")
    ]
    assert one.details["var_amount"] == first["var_amount"]


def test_one_series_of_closes_is_fitted_as_in_its_file(desk, file):
    [expected] = printed(desk, "fit bars.csv --symbol B --model ewma --bootstrap 20")
    fit = varmon.fit(varmon.read_prices(file)["B"], "ewma", bootstrap=20)
    assert as_json(fit.summary) == [expected]


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--days 60 --window expanding", {"days": 60, "window": "expanding"}),
        (
            "--short --calendar XNYS --from 2017-06-01 --warmup 300 --refit-every 30 --window 280",
            {"short": True, "calendar": "XNYS", "start": "2017-06-01"}
            | {"warmup": 300, "refit_every": 30, "window": 280},
        ),
    ],
)
def test_a_study_is_that_of_the_command(desk, file, flags, options):
    expected = printed(desk, f"backtest bars.csv --model garch-t --model range --out o.csv {flags}")
    study = varmon.backtest(varmon.read_bars(file), ["garch-t", "range"], **options)
    assert as_json(study.summary) == expected
    exactly = dict.fromkeys(["var", "es", "realized"], float)
    out = pd.read_csv(desk.folder / "o.csv", parse_dates=["day"], converters=exactly)
    pd.testing.assert_frame_equal(study.forecasts, out, check_exact=True)


def test_bars_may_come_in_any_layout(desk, file, long_form):
    expected = printed(desk, "backtest bars.csv --model range --days 50")
    bars, stacked = varmon.read_bars(file), long_form.set_index(["Date", "Symbol"])
    for both in (file, long_form, long_form.set_index("Symbol"), stacked, stacked.unstack()):
        assert as_json(varmon.backtest(both, "range", days=50).summary) == expected
    for one, name in ((bars[["B"]], "B"), (bars["B"], "prices")):
        found = as_json(varmon.backtest(one, "range", days=50).summary)
        assert found == [expected[1] | {"series": name}]
    assert as_json(varmon.backtest(bars, "range", days=50, symbols="b").summary) == expected[1:]
    closes_alone = varmon.backtest(varmon.read_prices(file), "range", days=50)
    assert closes_alone.summary["mean_var"][1] != expected[1]["mean_var"]


def test_closes_may_have_any_index_of_days(desk, closes):
    desk.write("A", closes)
    [expected] = printed(desk, "backtest A.csv --model ewma")
    days, in_sydney = closes.index, closes.tz_localize("Australia/Sydney")
    forms = {
        "shuffled": closes.sample(frac=1, random_state=0),
        "repeated": pd.concat([closes, closes[-3:]]),
        "with weekends": closes.asfreq("D"),
        "nullable": closes.asfreq("D").astype("Float64"),
        "local": in_sydney,
        "in UTC": in_sydney.tz_convert("UTC"),
        "text with offsets": in_sydney.set_axis(in_sydney.index.astype(str)),
        "text": closes.set_axis(days.strftime("%d/%m/%Y")),
        "dates": closes.set_axis(days.date),
        "periods": closes.to_period("D"),
        "a column of dates": closes.reset_index(),
    }
    for form, prices in forms.items():
        assert as_json(varmon.backtest(prices, "ewma").summary) == [expected], form
    unnamed = varmon.backtest(closes.rename(None), "ewma")
    assert as_json(unnamed.summary) == [expected | {"series": "prices"}]


@pytest.mark.parametrize(
    "labels",
    [
        "open,high,low,close,closeadj,volume",
        "1. open,2. high,3. low,4. close,5. adjusted close,6. volume",
        "Open,High,Low,Close*,Adj Close**,sma_50",
        "open_price,high_price,low_price,close_price,AdjustedPrice,signal",
        "Apertura,Massimo,Minimo,Chiusura,Chiusura aggiustata,Volumi",
    ],
)
def test_fields_are_known_by_the_labels_of_files(desk, file, long_form, labels):
    [expected] = printed(desk, "backtest bars.csv --symbol B --model range --days 50")
    bars = long_form.query("Symbol == 'B'").set_index("Date").drop(columns="Symbol")
    study = varmon.backtest(bars.set_axis(labels.split(","), axis=1), "range", days=50)
    assert as_json(study.summary) == [expected | {"series": "prices"}]


def test_a_price_beside_other_fields_is_one_series(closes):
    expected = varmon.fit(closes, "ewma", bootstrap=0).var
    for prices in (
        pd.DataFrame({"Price": closes, "Volume": closes**2}),
        pd.DataFrame({"PX_OPEN": closes**2, "PX_LAST": closes}),
        pd.DataFrame({"OPEN": closes, "HIGH": closes, "LOW": closes, "LAST": closes}),
        pd.DataFrame({"ticker": "A", "price": closes}),
        pd.DataFrame({("A US Equity", "PX_LAST"): closes}),
    ):
        assert varmon.fit(prices, "ewma", bootstrap=0).var == expected, list(prices)


@pytest.mark.parametrize(
    "names",
    [
        pd.Index(["LOW", "OPEN", "DAY", "VOL", 7203]),
        pd.Index(["ADJ", "NAV", "LOW", "DE"]),
        pd.Index(["Value", "Growth"]),
        pd.Index(["Rate", "Level"], name="symbol"),
    ],
)
def test_symbols_that_resemble_fields_are_symbols(closes, names):
    prices = pd.DataFrame(dict.fromkeys(names, closes)).set_axis(names, axis=1)
    study = varmon.backtest(prices, "ewma", days=5)
    assert list(study.summary["series"]) == list(map(str, names))
    assert study.summary["mean_var"].nunique() == 1
    assert len(study.pick(names[-1]).summary) == 1


def test_a_model_that_is_picked_keeps_its_rank(desk, file):
    expected = printed(desk, "backtest bars.csv --model normal --model ewma --days 50")
    study = varmon.backtest(file, ["normal", "ewma"], days=50)
    for row in expected:
        assert as_json(study.pick(row["series"], row["model"]).summary) == [row]


def test_returns_give_the_figures_of_their_prices(closes):
    fit = varmon.fit(closes.pct_change(), "ewma", bootstrap=0, kind="returns", return_type="simple")
    assert fit.var == pytest.approx(varmon.fit(closes, "ewma", bootstrap=0).var, rel=1e-9)


def test_a_ticker_is_fetched_as_by_the_command(desk, yahoo_server):
    last = (served := calm(300)).index[-1]
    yahoo_server.serve_prices("ACME", served.index, served)
    desk.configure(yahoo=yahoo_table(yahoo_server))
    study = varmon.backtest(model="ewma", tickers="ACME", config=desk.config, end=last)
    assert as_json(study.summary) == printed(
        desk, f"backtest --ticker ACME --model ewma --to {last}"
    )


def test_files_are_read_as_written(file, long_form):
    wide = long_form.pivot(index="Date", columns="Symbol").dropna(how="all")
    prices, bars = varmon.read_prices(file), varmon.read_bars(str(file), "B")
    assert list(prices.index) == list(wide.index)
    np.testing.assert_array_equal(prices[["A", "B"]], wide["Adj Close"])
    assert list(bars["B"]) == ["open", "high", "low", "close", "adj_close"]
    given = long_form.query("Symbol == 'B'")[["Open", "High", "Low", "Close", "Adj Close"]]
    np.testing.assert_array_equal(bars["B"], given)


def test_the_callers_threads_are_given_back(closes):
    tasks._hold_blas_to_one_thread.cache_clear()
    with threadpool_limits(2):
        before = threadpool_info()
        varmon.backtest(closes, "ewma", days=5)
        assert threadpool_info()[: len(before)] == before
