import numpy as np
import pandas as pd
import pytest

import varmon


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda s: s.to_numpy(), "pandas Series or DataFrame"),
        (lambda s: s.reset_index(drop=True), "no dates"),
        (lambda s: s.set_axis([f"x{n}" for n in range(len(s))]), "no dates. Index them"),
        (lambda s: s[:0], "empty"),
        (lambda s: s * np.nan, "no prices"),
        (lambda s: s.pct_change(), "look like returns"),
        (lambda s: s[::5], "looks weekly"),
        (lambda s: s.mask(s.index == s.index[7], np.inf), "row 7: .inf"),
        (lambda s: s.astype(object).mask(s.index == s.index[7], "12x4"), "row 7: .12x4"),
        (lambda s: pd.concat([s, s[-1:] + 1]), r"2018-12-31 has conflicting .* one row a day\.$"),
        (lambda s: s.set_axis(s.index.where(s.index != s.index[-1])), "have no date"),
        (lambda s: pd.concat([s, s], axis=1), "2 series are called 'A'"),
        (lambda s: pd.DataFrame({"open": s, "high": s, "low": s, "c": s}), "called close"),
        (lambda s: pd.DataFrame({"close": s, "Close": s + 1}), r"same series\. Select the columns"),
        (lambda s: pd.DataFrame({"close": s, "adj_close_usd": s / 2}), "several series"),
        (lambda s: s * 0 + 1, r"are being updated\.$"),
    ],
)
def test_unusable_prices_are_refused_with_the_cause(closes, spoil, said):
    with pytest.raises(varmon.InputError, match=said):
        varmon.fit(spoil(closes), "ewma")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"days": 5000}, "too short for `days` 5000"),
        ({"days": 0}, "Bad `days`"),
        ({"days": 5, "warmup": 50}, "Give one of them"),
        ({"level": 99}, "write 0.99"),
        ({"window": 5}, "at least 100"),
        ({"start": "soon"}, "Bad `start`"),
        ({"start": "2018-02-01", "end": "2018-01-01"}, "not before"),
        ({"symbols": "B"}, "Give `symbols` one of"),
        ({"date_order": "dym"}, "Bad `date_order`"),
        ({"sheet": 2}, "`sheet` is for files"),
        ({"kind": "returns"}, "`return_type`"),
    ],
)
def test_a_bad_argument_is_named_as_a_keyword(closes, options, said):
    with pytest.raises(varmon.InputError, match=said):
        varmon.backtest(closes, "ewma", **options)


def test_a_misspelt_keyword_is_not_taken_for_a_file_setting(closes):
    with pytest.raises(TypeError, match="Did you mean 'level'"):
        varmon.backtest(closes, levels=[0.99])


def test_one_bad_series_leaves_the_others(closes):
    with pytest.warns(UserWarning, match="FLAT, ewma: The prices are constant") as caught:
        fits = varmon.fit(pd.DataFrame({"A": closes, "FLAT": 7.0}), "ewma", bootstrap=0)
    assert caught[0].filename == __file__
    assert list(fits.summary["error"].notna()) == [False, True]
    with pytest.raises(varmon.InputError, match="These are 2 fits"):
        fits.var  # noqa: B018
    with pytest.raises(varmon.InputError, match="constant"):
        fits.pick("FLAT").var  # noqa: B018


def test_an_unreadable_series_is_left_out_unless_it_is_asked_for(tmp_path):
    path = tmp_path / "two.csv"
    path.write_text("date,A,B\n2024-01-15,1,5\n2024-01-16,2,6x6\n2024-01-17,3,7\n2024-01-18,4,8\n")
    with pytest.warns(UserWarning, match="6x6"):
        assert list(varmon.read_prices(path)) == ["A"]
    with pytest.raises(varmon.InputError, match="6x6"):
        varmon.read_prices(path, ["A", "B"])
