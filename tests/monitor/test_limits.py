from datetime import date, timedelta

import numpy as np
import pytest

from monitor.limits.checking import check_rule
from monitor.limits.navs import Navs
from monitor.limits.reference import GivenReference
from monitor.limits.stages import Stage, is_news, stage_after
from monitor.limits.use import plain_use
from monitor.record import Forecast
from monitor.tracks.own_figures import OwnVar

DAYS = np.busday_offset("2024-01-01", np.arange(40))
MILLION, AT_LIMIT = Navs(np.array([1e6])), 200_000 / 20**0.5


def forecasts(*amounts, level=0.99, **more):
    days = DAYS.tolist()
    return [
        Forecast("F", "m", level, i + 1, days[i], days[i + 1], "live", None, var_amount=x, **more)
        for i, x in enumerate(amounts)
    ]


def uses(*amounts, rule="ucits", navs=MILLION, reference=None, **more):
    return check_rule(forecasts(*amounts, **more), rule, navs, reference, None).uses


def news(found, warn_at=None):
    stage, heard = Stage.WITHIN, []
    for use in found:
        before, stage = stage, stage_after(stage, use, warn_at)
        heard += [(use.number, stage.name)] * is_news(before, stage)
    return heard


@pytest.mark.parametrize(("level", "one_day"), [(0.99, 44_721), (0.975, 37_678), (0.95, 31_620)])
def test_the_one_day_equivalents_of_the_absolute_limit_use_all_of_it(level, one_day):
    [use] = uses(one_day, level=level)
    assert (use.measure, use.utilisation) == pytest.approx((0.2, 1), rel=1e-4)
    assert (use.threshold, use.method) == (0.2, "square root")


@pytest.mark.parametrize(
    ("days", "measure", "method"), [(20, 0.15, "simulation"), (10, 0.044721, "square root")]
)
def test_twenty_days_come_from_the_model_if_it_gave_them(days, measure, method):
    [use] = uses(10_000, horizon_days=days, horizon_var_amount=150_000, horizon_method="simulation")
    assert (use.measure, use.method) == (pytest.approx(measure, rel=1e-4), method)


def test_a_var_at_the_limit_complies_and_a_day_without_one_ends_no_breach():
    found = uses(AT_LIMIT, 45_000, None, 45_000, 100, 45_000)
    assert [use.days_in_breach for use in found] == [0, 1, 3, 0, 1]


@pytest.mark.parametrize(("rule", "overdue"), [("ucits", []), ("sec-18f-4", [(9, "OVERDUE")])])
def test_people_hear_the_warning_the_breach_the_fifth_day_after_and_the_cure(rule, overdue):
    shares = [0.5, 0.85, 0.9, *[1.1] * 8, 0.9, 0.79, 0.81, 0.5, 0.8]
    found = uses(*(AT_LIMIT * np.array(shares) * 1.000001), rule=rule)
    assert news(found, 0.8) == [(2, "NEAR"), (4, "OVER"), *overdue, (12, "NEAR"), (16, "NEAR")]


def test_a_breach_cured_on_the_fifth_day_after_is_never_overdue():
    assert news(uses(*[50_000] * 5, 100, rule="sec-18f-4")) == [(1, "OVER"), (6, "WITHIN")]


def test_selling_everything_cures_a_limit():
    [flat] = forecasts(None, gross_exposure=0.0, limit_amount=100)
    assert plain_use(flat).utilisation == 0


def test_each_day_takes_the_latest_nav_and_a_bad_one_is_named():
    navs = Navs(np.array([1e6, 0, 2e6]), DAYS[[1, 3, 4]])
    checked = check_rule(forecasts(*[10_000] * 6), "ucits", navs, None, None)
    assert [(use.number, use.nav) for use in checked.uses] == [
        (2, 1e6),
        (3, 1e6),
        (5, 2e6),
        (6, 2e6),
    ]
    [(skipped, why)] = checked.skipped
    assert (skipped.number, checked.fault) == (4, None)
    assert "2024-01-04" in why
    assert "above zero" in check_rule(forecasts(*[1] * 4), "ucits", navs, None, None).fault


@pytest.mark.parametrize(
    ("gap", "age", "is_stale"), [(1, 7, False), (1, 8, True), (30, 40, False), (30, 46, True)]
)
def test_a_nav_is_stale_by_its_own_rhythm(gap, age, is_stale):
    last = date(2024, 6, 28)
    navs = Navs(np.ones(5), np.datetime64(last) - gap * np.arange(5)[::-1])
    assert navs.stale_since(last + timedelta(age)) == (last if is_stale else None)


@pytest.mark.parametrize(("worth", "ratio"), [(None, 2.5), (Navs(np.array([500_000])), 1.25)])
def test_a_given_reference_is_scaled_to_the_fund_and_awaited(worth, ratio):
    reference = GivenReference("R", OwnVar(DAYS[1:3], np.full(2, 4000.0), None), 0.99, False, worth)
    found = uses(10_000, 8_000, 10_000, reference=reference)
    assert [use.measure for use in found] == pytest.approx([ratio, 0.8 * ratio])
    assert [use.days_in_breach for use in found] == [ratio > 2, 0]
