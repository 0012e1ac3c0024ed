import pytest

from jobs.settings.load import load_settings
from monitor.errors import InputError


@pytest.fixture
def load(tmp_path, monkeypatch):
    def load(**variables):
        monkeypatch.chdir(tmp_path)
        for name, value in {"TICKERS": "AAPL,^GSPC", **variables}.items():
            monkeypatch.setenv(f"VARMON_{name}", value)
        return load_settings(None)

    return load


@pytest.mark.parametrize("text", ['"BA,KO"', "[BA, KO]", "['BA', 'KO']", "BA ba KO"])
def test_tickers_are_read_whatever_became_of_their_quotes(load, text):
    assert [series.ticker for series in load(TICKERS=text).series] == ["BA", "KO"]


def test_a_series_key_is_set_by_the_series_name_or_number(load):
    settings = load(SERIES__AAPL__VALUE="5", SERIES__1__VALUE="-7", OTHER__TOOL="ignored")
    assert [series.value for series in settings.series] == [5, -7]


@pytest.mark.parametrize(
    ("name", "value", "said"),
    [
        ("EMAIL_HOST", "x", "VARMON_EMAIL__HOST"),
        ("EMAIL", "a@example.com", "VARMON_EMAIL__KEY"),
        ("DEFAULT__WINDOW", "500", "DEFAULTS"),
        ("SERIES", "BA", "VARMON_SERIES__NAME__KEY"),
        ("SERIES__BA__VALUE", "5", "no series has that name"),
        ("DATA_DIR", "~nobody-here/data", "home folder"),
    ],
)
def test_a_mistaken_variable_is_named_with_its_remedy(load, name, value, said):
    with pytest.raises(InputError, match=said):
        load(**{name: value})


@pytest.mark.parametrize("password", ["12345678", "1e3", '"quoted"', "null"])
def test_a_password_that_resembles_json_is_kept_as_it_is(load, password):
    assert load(WEB__PASSWORD=password).web.password.get_secret_value() == password
