import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom, chi2

import varmon

DAYS = pd.bdate_range("2023-01-02", periods=250)


def pnl_with(hits):
    pnl = pd.Series(np.resize([30.0, -100.0], 250), DAYS)
    pnl.iloc[hits] = -101
    return pnl


def test_five_hits_in_a_year_are_basels_first_yellow():
    tests = varmon.assess(pnl_with([10, 11, 90, 150, 200]), 100)
    assert (tests.hits, tests.zone, tests.plus_factor) == (5, "yellow", 0.4)
    ratio = 2 * (binom.logpmf(5, 250, 0.02) - binom.logpmf(5, 250, 0.01))
    assert tests.kupiec_p == pytest.approx(chi2.sf(ratio, 1))


def test_it_gives_the_verdict_of_a_backtest(closes):
    study = varmon.backtest(closes, "ewma", level=0.95, days=270)
    tests = varmon.assess(study.forecasts["realized"], study.forecasts["var"], level=0.95)
    for key in ("hits", "zone", "kupiec_p", "independence_p", "coverage_p", "coverage_exact_p"):
        assert getattr(tests, key) == study.summary[key][0]


def test_series_are_matched_by_day_and_lists_by_position():
    pnl, var = pnl_with([10, 11, 90]), pd.Series(100.0, DAYS)
    var.iloc[90] = 200
    expected = varmon.assess(list(pnl), var.to_numpy())
    assert expected.hits == 2
    shuffled = pnl.sample(frac=1, random_state=0).tz_localize("Asia/Tokyo")
    assert varmon.assess(shuffled, var.set_axis(DAYS.astype(str))[::-1]) == expected
    assert varmon.assess(pnl, var[::-1].to_dict()) == expected
    assert varmon.assess(pnl, var[20:]).observations == 230


def test_row_numbers_pair_only_rows_of_one_frame():
    pnl, var = pnl_with([10, 90]).reset_index(drop=True), pd.Series([100.0] * 250)[20:]
    assert varmon.assess(pnl, var).hits == 1
    with pytest.raises(varmon.InputError, match="250 values and `var` has 230"):
        varmon.assess(pnl, var.reset_index(drop=True))


def test_a_day_that_lacks_a_figure_is_not_taken_for_a_quiet_one():
    with pytest.warns(UserWarning, match="left out .*: 1"):
        tests = varmon.assess(pnl_with([10]).mask(DAYS[50] == DAYS), 100)
    assert (tests.observations, tests.hits) == (249, 1)


@pytest.mark.parametrize(
    ("var", "said"),
    [
        (-100, "pass -var"),
        ([100] * 249, "250 values and `var` has 249"),
        (pd.Series([100] * 250), "Only one"),
        (pd.Series(100, DAYS + pd.DateOffset(years=3)).iloc[:5], "No day has both"),
        (pd.Series(100, DAYS[[0, 0]]), "several values for 2023-01-02"),
        (pd.Series(100, ["01/02/2023"]), "not a date"),
        (None, "may be None"),
        (np.inf, "infinite"),
        (np.ones((250, 2)), "one column"),
    ],
)
def test_figures_that_cannot_be_paired_are_refused(var, said):
    with pytest.raises(varmon.InputError, match=said):
        varmon.assess(pnl_with([]), var)
