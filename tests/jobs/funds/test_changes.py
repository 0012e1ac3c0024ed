"""Funds whose NAV comes late or is wrong, and whose settings change under them."""

import pandas as pd
import pytest

from jobs.web.site import make_site
from storage.disk.folder import DataFolder
from tests.jobs.funds.conftest import CRASH, DAYS, INDEX, LAST, SHARE, furnish
from tests.support.desk import text_of
from tests.templates.samples import Document

pytestmark = pytest.mark.usefixtures("no_drawing")

HELD = {"holdings": {"Index": 5000}, "models": ["ewma"], "currency": "USD"}
RULED = HELD | {"rule": "ucits", "nav_file": "late.csv"}
LIMITS = "SELECT * EXCLUDE (run_id) FROM limit_history ORDER BY ALL"


def give_navs(desk, navs, label="Net assets"):
    navs.rename(label).to_csv(desk.folder / "late.csv", index_label="date")


def test_a_nav_that_comes_late_restates_its_close_as_a_catch_up_would(desk, other_desk):
    navs = pd.Series(1e6, DAYS[300:321])
    navs[DAYS[319] :] = 1e5  # a redemption
    books = {"Absolute": RULED, "Relative": RULED | {"reference": "Share"}}
    for day in (318, 319, 320):
        give_navs(furnish(desk, books, []), navs[: DAYS[day - 1]])
        desk.run(DAYS[day])
    told = text_of(desk.mails()[-1])
    assert "over the limit for Absolute" in desk.subjects()[-1]
    assert "With the NAV as now given" in told
    give_navs(desk, navs)
    desk.run(DAYS[320])
    give_navs(furnish(other_desk, books, []), navs)
    other_desk.run(DAYS[320])
    assert desk.sql(LIMITS) == other_desk.sql(LIMITS)
    assert sum("for Absolute" in subject for subject in desk.subjects()) == 1
    assert desk.command("verify").returncode == 0


@pytest.mark.parametrize(
    ("label", "amount", "said"),
    [("Net assets (JPY)", 1e8, "JPY"), ("NAV", 101.23, "Is it per share")],
)
def test_a_nav_in_another_unit_is_a_fault_and_no_figure(desk, label, amount, said):
    books = {"F": {key: value for key, value in RULED.items() if key != "currency"}}
    furnish(desk, books | {"F": books["F"] | {"cash": {"USD": 1}}}, [])
    give_navs(desk, pd.Series(amount, DAYS[300:LAST]), label)
    [failure] = desk.run(DAYS[320]).failures
    assert (said in failure, desk.sql(LIMITS)) == (True, [])


def test_a_fixed_nav_says_nothing_of_the_days_without_a_rule(desk):
    for day, rule in ((317, {"nav": 1e7}), (319, None), (320, {"nav": 1e4})):
        furnish(desk, {"F": HELD | {"rule": "ucits", **rule} if rule else HELD}, []).run(DAYS[day])
    assert desk.sql("SELECT as_of, days_in_breach FROM limit_history ORDER BY 1")[-3:] == [
        (DAYS[317], 0),
        (DAYS[319], 1),
        (DAYS[320], 2),
    ]


def test_a_reference_may_have_a_nav_and_no_rule(desk):
    hedge = {"holdings": {"Index": 1000, "Share": -3000}, "nav": 1e6, "models": ["ewma"]}
    fund = HELD | {"rule": "ucits", "nav": 1e6, "reference": "Hedge"}
    assert furnish(desk, {"F": fund, "Hedge": hedge}, []).run(DAYS[320]).failures == []


def test_a_what_if_sees_the_longer_history_of_what_it_buys(desk, varmon):
    young = {"models": ["historical(window=250)"], "holdings": {"Share": 100}}
    furnish(desk, {"Now": young, "Then": young | {"holdings": {"Share": 100, "Index": 900}}}, [])
    desk.write("Share", SHARE[150:])
    desk.run(DAYS[320])
    [found] = varmon("what-if Now --json --trade Index=900").json
    last = f"series = 'Then' AND as_of = '{DAYS[320]}'"
    # The twin scaled the young share's stand-in a few days earlier.
    var = desk.one(f"SELECT var_amount FROM var_history WHERE {last}")
    assert found["var_after"] == pytest.approx(var, rel=0.005)
    losses = {each["scenario"]: each["pnl_after"] for each in found["scenarios"]}
    assert losses == pytest.approx(
        dict(desk.sql(f"SELECT scenario, pnl FROM stress_history WHERE {last}"))
    )


def test_a_shock_to_a_series_too_young_to_move_the_rest_is_told(desk):
    furnish(desk, {"F": HELD}, [{"name": "Z", "shocks": {"Share": -0.3}}])
    desk.write("Share", SHARE[310:])
    desk.run(DAYS[320])
    assert desk.one("SELECT count(*) FROM stress_history") == 0
    assert "whose history is too short" in text_of(desk.mails()[0])


def test_a_later_model_and_limit_leave_past_days_and_periods_as_they_were(desk, varmon):
    furnish(desk, {"F": HELD | {"limit": 1e6}}, []).run(DAYS[CRASH + 1])
    changed = HELD | {"models": ["historical", "ewma"], "limit": 10}
    furnish(desk, {"F": changed, "Later": HELD}, []).run(DAYS[LAST])
    client = make_site(DataFolder(desk.data)).test_client()
    then, now = (Document(client.get(path).text).text for path in (f"/?day={DAYS[CRASH]}", "/"))
    for later in ("historical", "Later", "limit broken"):
        assert (later in then, later in now) == (False, True)
    assert f"{5000 * (INDEX.iloc[CRASH - 1] - INDEX.iloc[CRASH]):,.0f}" in then

    varmon(f"report --from {DAYS[318]} --to {DAYS[CRASH]} --series F --out p.html")
    text = Document((desk.folder / "p.html").read_text()).text
    assert ("Hits of ewma" in text, "historical" in text) == (True, False)
