from datetime import date

import pytest

from jobs.plan import make_plans
from jobs.settings.load import check_settings, load_settings
from monitor.errors import InputError

SERIES = '[[series]]\nname = "A"\nfile = "prices/a.csv"\n'
EMAIL = '[email]\nhost = "127.0.0.1"\nfrom = "a@example.com"\nto = "b@example.com"\n'


@pytest.fixture
def load(desk):
    def load(text, encoding="utf-8"):
        desk.config.write_bytes(text.encode(encoding))
        return load_settings(desk.config)

    return load


def test_relative_paths_start_at_the_settings_file(load, desk):
    settings = load(SERIES)
    assert settings.data_dir == desk.folder / "data"
    assert settings.series[0].file == desk.folder / "prices" / "a.csv"


def test_a_series_overrides_the_defaults(load):
    text = "[defaults]\nwindow = 500\nstart = 2020-01-02\n" + SERIES + 'window = "expanding"'
    [series] = load(text).monitored()
    assert (series.window, series.start, series.refit_every) == ("expanding", date(2020, 1, 2), 50)


def test_the_environment_overrides_the_file(load, monkeypatch):
    monkeypatch.setenv("VARMON_EMAIL__PORT", "2525")
    monkeypatch.setenv("VARMON_EMAIL__FROM", "Risk <c@example.com>")
    monkeypatch.setenv("VARMON_EMAIL__TO", "d@example.com, e@example.com")
    monkeypatch.setenv("VARMON_EMAIL__USERNAME", "")
    monkeypatch.setenv("VARMON_DEFAULTS__MODELS", "garch-t(ar=0,p=2), ewma")
    monkeypatch.setenv("VARMON_DEFAULTS__LEVELS", "[0.95, 0.99]")
    monkeypatch.setenv("VARMON_DEFAULTS__WINDOW", "750")
    settings = load(SERIES + EMAIL)
    email, [series] = settings.email, settings.monitored()
    assert (email.host, email.port, email.sender) == ("127.0.0.1", 2525, "Risk <c@example.com>")
    assert (email.to, email.username) == (["d@example.com", "e@example.com"], None)
    assert series.models == ["garch-t(ar=0,p=2)", "ewma"]
    assert (series.levels, series.window) == ([0.95, 0.99], 750)


@pytest.mark.parametrize("tickers", ["^NDX,ENI.MI", "^NDX ENI.MI", ' ["^NDX", "ENI.MI"]'])
def test_tickers_alone_are_enough(desk, monkeypatch, tickers):
    monkeypatch.chdir(desk.folder)
    monkeypatch.setenv("VARMON_TICKERS", tickers)
    plans = make_plans(load_settings(None)).series.values()
    assert [(p.name, p.market.calendar.name) for p in plans] == [
        ("^NDX", "XNYS"),
        ("ENI.MI", "XMIL"),
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_a_file_saved_on_another_system_reads_the_same(load, encoding, line_end):
    text = SERIES.replace('"A"', '"Société"')
    assert load(text.replace("\n", line_end), encoding) == load(text)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "[defaults]\nrefit_evry = 5\n" + SERIES,
            "'refit_evry' in defaults. Did you mean 'refit_every'",
        ),
        (SERIES + "tikker = 'X'", "series 'A'. Did you mean 'ticker'"),
        (SERIES + "data_dir = 'x'", "top of the file"),
        (SERIES + EMAIL.replace("from", "form"), "Did you mean 'from'"),
        (SERIES + "levels = [0.01]", "write 0.99"),
        (SERIES + "levels = [99]", "write 0.99"),
        (SERIES + "levels = []", "at least 1"),
        (SERIES + "window = 'all'", '"expanding"'),
        (SERIES + "refit_every = 0", "refit_every: should be greater"),
        (SERIES + "refit_every = true", "not true or false"),
        (SERIES + "value = nan", "finite"),
        (SERIES + "start = '02/01/2020'", "year-month-day"),
        (SERIES + "models = ['gjr-jus']", "series 'A'.*Did you mean 'gjr-jsu'"),
        (SERIES + "calendar = 'XNYZ'", "Did you mean"),
        (SERIES + "ticker = 'A'", "not both"),
        (SERIES * 2, "two series or portfolios are named 'A'"),
        ("[series]\nticker = 'A'", r"\[\[series\]\]"),
        ("[[series]]\nticker = '^WHAT'", "name a calendar"),
        (SERIES + "[email]\nhost = 'x'", "email needs the key 'from'"),
        (SERIES + EMAIL.replace("b@", "b at "), "not a mail address"),
        ("heartbeat_url = 'file:///x'\n" + SERIES, "http://"),
        ("data_dir = data", "not valid TOML.*line 1"),
        (SERIES + "value = 8,000,000", "8_000_000"),
        ("[[portfolio]]\nname = 'F'\ndate_order = 'dmy'", "positions_file = { path .*date_order"),
        ("", "nothing to monitor"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(load, text, said):
    with pytest.raises(InputError, match=said):
        make_plans(load(text))


def test_a_misspelt_variable_is_named_without_its_value(load, monkeypatch):
    monkeypatch.setenv("VARMON_EMAIL__PASWORD", "hunter2")
    with pytest.raises(InputError, match="Did you mean 'password'") as caught:
        load(SERIES + EMAIL)
    assert "hunter2" not in str(caught.value)


def test_lists_of_tickers_and_symbols_share_their_keys_and_an_own_entry_overrides(tmp_path):
    series = [
        {"tickers": ["BA", "ES=F"], "models": []},
        {"ticker": "ES=F", "multiplier": 50},
        {"file": "all.csv", "symbols": ["X", 7203], "currency": "JPY"},
    ]
    found = check_settings({"series": series}, tmp_path, "the test").series
    assert [(s.name, s.models, s.multiplier, s.currency) for s in found] == [
        ("BA", [], None, None),
        ("ES=F", ["gjr-jsu"], 50, None),
        ("X", ["gjr-jsu"], None, "JPY"),
        ("7203", ["gjr-jsu"], None, "JPY"),
    ]
