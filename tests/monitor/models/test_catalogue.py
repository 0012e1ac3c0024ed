import pytest

from monitor.errors import InputError
from monitor.models.catalogue import CATALOGUE, catalogue_entries, parse_model


@pytest.mark.parametrize(
    ("one", "other"),
    [("tgarch-t", "gjr-t"), (" EWMA( lambda = 0.94 ) ", "ewma"), ("garch-t(ar=1)", "garch-t()")],
)
def test_two_spellings_are_one_model(one, other):
    assert parse_model(one) == parse_model(other)


def test_options_make_another_model():
    assert parse_model("garch-t(ar=0)") != parse_model("garch-t")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("gjr-jus", "Did you mean 'gjr-jsu'"),
        ("garch", "joined by a hyphen"),
        ("ewma(lamda=0.9)", "Did you mean 'lambda'"),
        ("ewma(lambda=94)", "between 0 and 1"),
        ("ewma(lambda=nan)", "between 0 and 1"),
        ("ewma(0.9)", "name=value"),
        ("ewma(lambda=0.9", "Cannot read"),
        ("garch-t(ar=1,ar=2)", "twice"),
        ("garch-t(ar=-1)", "whole number"),
    ],
)
def test_a_mistake_is_named(text, said):
    with pytest.raises(InputError, match=said):
        parse_model(text)


def test_the_listed_defaults_are_the_real_ones():
    entries = {entry.name: entry for entry in catalogue_entries()}
    assert list(entries) == list(CATALOGUE)
    assert entries["ewma-evt"].options == {"lambda": "0.94", "tail": "0.05"}
    for name, options, _ in entries.values():
        spelt_out = ",".join(f"{option}={value}" for option, value in options.items() if value)
        assert parse_model(f"{name}({spelt_out})") == parse_model(name)
