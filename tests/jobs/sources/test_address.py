import gzip
import re
import tomllib
from datetime import date
from pathlib import Path

import pytest

from jobs.settings.load import check_settings
from monitor.errors import InputError
from tests.support.vendor import KEY, Vendor

CSV = "date,close\n2024-01-08,100.5\n2024-01-09,101.25\n2024-01-10,99.75\n"
CLOSES = [100.5, 101.25, 99.75]
SECRET = {"headers": {"Authorization": "Token ${VENDOR_KEY}"}}
MANUAL = (Path(__file__).parents[3] / "docs" / "running" / "sources.md").read_text()

TIINGO = """\
date,close,high,low,open,volume,adjClose,adjHigh,adjLow,adjOpen,adjVolume,divCash,splitFactor
2024-01-08,200.0,204.0,198.0,199.0,10,99.0,100.98,98.01,98.505,20,0.0,1.0
2024-01-09,101.0,103.0,100.0,102.0,10,99.99,101.97,99.0,100.98,10,0.0,2.0
"""
EODHD = """\
Date,Open,High,Low,Close,Adjusted_close,Volume
2024-01-08,199,204,198,200,99,10
2024-01-09,102,103,100,101,99.99,10
"""
ECB = """\
KEY,FREQ,CURRENCY,CURRENCY_DENOM,EXR_TYPE,EXR_SUFFIX,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS,TITLE
EXR.D.USD.EUR.SP00.A,D,USD,EUR,SP00,A,2024-01-05,,H,4,US dollar/Euro
EXR.D.USD.EUR.SP00.A,D,USD,EUR,SP00,A,2024-01-08,1.0911,A,4,US dollar/Euro
EXR.D.USD.EUR.SP00.A,D,USD,EUR,SP00,A,2024-01-09,1.0922,A,4,US dollar/Euro
"""


@pytest.mark.parametrize(
    ("name", "path", "reply", "quoted", "adjusted"),
    [
        ("tiingo", "/tiingo/daily/AAPL/prices", TIINGO, [200, 101], [99, 99.99]),
        ("eodhd", "/api/eod/BMW.XETRA", EODHD, [200, 101], [99, 99.99]),
        ("ecb", "/service/data/EXR/D.USD.EUR.SP00.A", ECB, [1.0911, 1.0922], [1.0911, 1.0922]),
    ],
    ids=["tiingo", "eodhd", "ecb"],
)
def test_the_manuals_settings_read_each_vendors_shape(
    vendor, fetch, monkeypatch, name, path, reply, quoted, adjusted
):
    monkeypatch.setenv(f"{name.upper()}_KEY", KEY)
    [text] = [t for t in re.findall("```toml(.*?)```", MANUAL, re.S) if f'name = "{name}"' in t]
    given = tomllib.loads(re.sub(r"https://[^/]+", vendor.url, text))
    vendor.serve(path, reply)
    got = fetch(given["source"][0] | {"ca_file": str(vendor.ca_file)}, given["series"][0])
    assert got.days.tolist() == [date(2024, 1, 8), date(2024, 1, 9)]
    assert (list(got.close), list(got.adjusted), got.source) == (quoted, adjusted, f"source:{name}")


def test_the_symbol_the_days_and_the_key_arrive_as_they_are(vendor, fetch):
    symbol = "A&B/C ${VENDOR_KEY}#"
    vendor.serve(f"/p/{symbol}", [{"date": "2024-01-08T00:00:00.000Z", "close": 1.234}])
    source = vendor.table("/p/{symbol}?s={symbol}&a={since}&b={until}&k=${VENDOR_KEY}", **SECRET)
    assert list(fetch(source, {"name": "A", "symbol": symbol}).close) == [1.234]
    [request] = vendor.requests
    assert request.query == {"s": symbol, "a": "2024-01-01", "b": "2024-01-31", "k": KEY}
    assert request.headers["Authorization"] == f"Token {KEY}"


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (f"Error: the key {KEY} has run over its quota", "run over its quota"),
        ({"Information": f"We have detected your API key as {KEY}."}, "an error in place"),
        ({"status": "error", "values": [{"date": "2024-01-08", "close": 1}]}, "an error in place"),
        ([{"timestamp": "2024-01-08", "code": 429, "error": "Slow down"}], "Slow down"),
        ({"results": [{"date": "2024-01-08", "close": 1}], "next_url": "/2"}, "first page"),
        ("<!DOCTYPE html>\n<html><body>Log in</body></html>", "a web page"),
        ("", "no rows"),
        ("date,close\n", "no rows|an error in place"),
        (f"date,close\n2024-01-08,1\n2024-01-09,No more for the holder of {KEY}\n", "not a number"),
    ],
)
def test_an_error_sent_with_status_200_is_an_error_without_the_key(vendor, fetch, reply, cause):
    vendor.serve("/p", reply)
    error = fetch(vendor.table("/p", **SECRET))
    assert re.search(cause, error)
    assert KEY[:4] not in error


def test_a_key_of_letters_is_scrubbed_from_a_readers_message_too(vendor, fetch):
    vendor.serve("/p", "date,close\n2024-01-08,1\n2024-01-09,opensesame is spent\n")
    assert "*** is spent" in fetch(vendor.table("/p", headers={"X-Api-Key": "opensesame"}))


def test_an_envelope_that_reports_no_error_is_data(vendor, fetch):
    rows = [{"date": f"2024-01-0{day}", "close": 9.5} for day in (8, 9)]
    vendor.serve("/p", {"status": "OK", "error": None, "errors": [], "next": None, "data": rows})
    assert list(fetch(vendor.table("/p")).close) == [9.5, 9.5]


@pytest.mark.parametrize(
    ("status", "cause", "tries"),
    [(401, "refused the key", 1), (404, "no such data", 1), (429, "limiting", 2), (503, "5xx", 2)],
)
def test_only_a_fault_that_may_pass_is_tried_again(vendor, fetch, status, cause, tries):
    vendor.serve("/p", CSV, status)
    assert cause in fetch(vendor.table("/p"))
    assert len(vendor.requests) == tries


def test_retry_after_is_honoured(vendor, fetch, waits):
    vendor.serve("/p", "", 429, retry_after=20)
    fetch(vendor.table("/p"))
    assert sum(waits) == 20


def test_a_wrong_key_is_not_sent_for_every_symbol(vendor, fetch):
    vendor.serve("/p", "", 401)
    errors = fetch(vendor.table("/p?s={symbol}"), *({"name": f"S{n}"} for n in range(100)))
    assert all("refused the key" in error for error in errors)
    assert len(vendor.requests) == 3 + 1 + 7  # three failures, a witness, and ever rarer tries


def test_symbols_that_alone_are_refused_stop_no_other(vendor, fetch):
    for symbol in "ABCDEFGH":
        vendor.serve(f"/{symbol}", CSV, 403 if symbol < "F" else 200)
    outcomes = fetch(vendor.table("/{symbol}"), *({"name": symbol} for symbol in "ABCDEFGH"))
    assert [list(each.close) for each in outcomes[5:]] == [CLOSES] * 3


def test_a_word_that_is_sent_is_not_scrubbed_from_the_data(vendor, fetch, monkeypatch):
    monkeypatch.setenv("KIND", "Adjusted")
    vendor.serve("/p", EODHD)
    got = fetch(vendor.table("/p?kind=${KIND}", headers={"X-Prices": "adjusted"}))
    assert list(got.adjusted) == [99, 99.99]


@pytest.mark.parametrize(
    ("reply", "headers", "cause"),
    [
        (None, {}, "did not answer in time"),
        (CSV, {"content_length": 999}, "cut short"),
        (CSV[:-2], {"content_length": None}, "cut short"),
        (CSV * 2**15, {}, "over 1 MB"),
        (gzip.compress(CSV.encode() * 2**15), {"content_encoding": "gzip"}, "over 1 MB"),
    ],
    ids=["endless", "cut short", "cut in a line", "large", "large once unpacked"],
)
def test_a_reply_must_end_whole_in_time_and_within_the_cap(
    vendor, fetch, monkeypatch, reply, headers, cause
):
    monkeypatch.setattr("jobs.files.tables.limits.MAX_BYTES", 2**20)
    vendor.serve("/p", reply, **headers)
    assert cause in fetch(vendor.table("/p", attempts=1, timeout=10 if reply else 0.2))


def test_a_reply_need_not_state_its_length(vendor, fetch):
    vendor.serve("/p", CSV, content_length=None)
    assert list(fetch(vendor.table("/p")).close) == CLOSES


def test_an_unknown_certificate_is_sent_nothing(vendor, fetch):
    assert "no secure connection" in fetch(vendor.table("/p", ca_file=None, **SECRET))
    assert vendor.requests == []


def test_a_secret_follows_a_redirect_only_on_its_own_server(vendor, fetch, tmp_path):
    (tmp_path / "other").mkdir()
    with Vendor(tmp_path / "other") as other:
        vendor.ca_file.write_text(vendor.ca_file.read_text() + other.ca_file.read_text())
        for server in (vendor, other):
            server.serve("/p", CSV)
        vendor.serve("/near", "", 302, location="/p")
        vendor.serve("/far", "", 307, location=f"{other.url}/p")
        vendor.serve("/plain", "", 302, location=f"http://127.0.0.1:{other.port}/p")
        vendor.serve("/round", "", 302, location="/round")

        assert list(fetch(vendor.table("/near", **SECRET)).close) == CLOSES
        assert vendor.requests[-1].headers["Authorization"] == f"Token {KEY}"
        assert "not followed" in fetch(vendor.table("/far", **SECRET))
        assert "not followed" in fetch(vendor.table("/far?apikey=written-out"))
        assert "not followed" in fetch(vendor.table("/plain"))
        assert "without end" in fetch(vendor.table("/round"))
        assert other.requests == []
        assert list(fetch(vendor.table("/far")).close) == CLOSES


@pytest.mark.parametrize(
    ("value", "cause"), [("", "VENDOR_KEY is not set"), ("a\nX-More: b", "one line")]
)
def test_a_key_that_is_missing_or_broken_is_named_unasked(vendor, fetch, monkeypatch, value, cause):
    monkeypatch.setenv("VENDOR_KEY", value)
    assert cause in fetch(vendor.table("/p", **SECRET))
    assert vendor.requests == []


def test_a_shared_reply_is_fetched_once_from_the_earliest_day_that_is_needed(vendor, fetch):
    vendor.serve("/p", "date,ticker,close\n2024-01-08,A,1.5\n2024-01-09,A,2.5\n")
    needed = {"A": date(2024, 1, 1), "B": date(2023, 6, 1)}
    a, b = fetch(
        vendor.table("/p?from={since}"),
        {"name": "A"},
        {"name": "B"},
        first_wanted=lambda names: min(map(needed.get, names)),
    )
    assert list(a.close) == [1.5, 2.5]
    assert "no series 'B'" in b
    assert [request.query for request in vendor.requests] == [{"from": "2023-06-01"}]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ({"url": "http://example.com/p", **SECRET}, "must start with https"),
        ({"url": "http://example.com/p", "headers": {"X-Key": "hunter2"}}, "must start with https"),
        ({"url": "http://example.com/${UNSET}"}, "must start with https"),
        ({"url": "http://example.com/p?api_token=hunter2"}, "must start with https"),
        ({"url": "http://me:hunter2@example.com/p"}, "must start with https"),
        ({"url": "example.com/hunter2"}, "in full"),
        ({"url": "https://example.com:hunter2/"}, "in full"),
        ({"url": "https://example.com/{ticker}"}, "only {symbol}"),
        ({"url": "https://example.com/", "query": "SELECT 1"}, "either a url"),
        ({"database": "sqlite://"}, "either a url"),
        ({"url": "https://example.com/", "name": "vendors"}, "Did you mean 'vendors'"),
    ],
)
def test_bad_settings_are_refused_without_repeating_them(tmp_path, source, cause):
    given = {
        "source": [{"name": "vendor", **source}],
        "series": [{"name": "A", "source": "vendor"}],
    }
    with pytest.raises(InputError, match=cause) as caught:
        check_settings(given, tmp_path, "a file")
    assert "hunter2" not in str(caught.value)


def test_an_address_in_a_variable_must_be_https_too(fetch, monkeypatch):
    monkeypatch.setenv("ADDRESS", "http://example.com/p")
    monkeypatch.delattr("curl_cffi.requests.Session")  # nothing may be sent, whatever happens
    assert "must start with https" in fetch({"name": "vendor", "url": "${ADDRESS}"})


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ({"series": [{"source": "each", "symbols": "*"}]}, "one symbol at a time"),
        ({"portfolio": [{"name": "P", "var_file": {"source": "none"}}]}, "names the source"),
        (
            {"portfolio": [{"name": "P", "var_file": {"source": "all", "symbol": "X"}}]},
            "takes none",
        ),
        (
            {"portfolio": [{"name": "P", "var_file": {"source": "all", "path": "a"}}]},
            "either a path",
        ),
    ],
)
def test_a_use_that_the_source_cannot_serve_is_refused(tmp_path, entries, cause):
    urls = {"all": "https://example.com/", "each": "https://example.com/{symbol}"}
    sources = [{"name": name, "url": url} for name, url in urls.items()]
    with pytest.raises(InputError, match=cause):
        check_settings({"source": sources, **entries}, tmp_path, "a file")
