import io

import numpy as np
import pytest

from jobs.audit.amend import annotate, correct
from jobs.settings.load import load_settings
from monitor.errors import InputError
from monitor.record import Correction
from tests.support.desk import calm, new_york_days, text_of

DAYS = new_york_days()
TRUE = calm(330, (150, 190, 230, 270))
FALSE = TRUE.where(TRUE.index != DAYS[305], 0.8 * TRUE)
FIRST_RECORDED = (
    "SELECT day, var, realized, hit FROM var_history WHERE day <= ? ORDER BY series, day"
)


def fix(desk, day, close, series="A"):
    asked = Correction(series, DAYS[day], None, close, "a bad <tick>", "risk desk")
    return correct(load_settings(desk.config), asked)


@pytest.fixture
def yellow(desk):
    desk.watch(FALSE, calendar="XNYS")
    desk.run(DAYS[300])
    desk.run(DAYS[310])
    return desk


def test_a_correction_appends_shows_both_outcomes_and_mails_the_zone_change(yellow):
    before = yellow.sql(FIRST_RECORDED, DAYS[310])
    done = yellow.command(
        "correct", "A", DAYS[305], "--close", TRUE.iloc[305], "--reason", "a bad tick"
    )
    assert done.returncode == 0
    was, now = (closes.pct_change().iloc[305] for closes in (FALSE, TRUE))
    assert f"{DAYS[305]} goes from {was:+.2%} to {now:+.2%}" in done.stdout
    assert yellow.sql(FIRST_RECORDED, DAYS[310]) == before
    amended = "SELECT hit, corrected_hit, corrected_realized FROM var_history WHERE corrected"
    true_returns = np.log(TRUE).diff()
    assert yellow.sql(f"{amended} ORDER BY day") == [
        (True, False, pytest.approx(true_returns.iloc[305])),
        (False, False, pytest.approx(true_returns.iloc[306])),
    ]
    zones = "SELECT zone, corrected_zone FROM backtest_history WHERE day = ?"
    assert yellow.sql(zones, DAYS[310]) == [("yellow", "green")]
    mail = yellow.mails()[-1]
    assert "green" in mail["Subject"]
    assert "correct" in mail["Subject"]
    assert "a bad tick" in text_of(mail)


@pytest.mark.parametrize("close", [TRUE.iloc[305], None], ids=["replaced", "excluded"])
@pytest.mark.usefixtures("no_drawing")
def test_a_source_that_stays_wrong_does_not_undo_a_correction(yellow, close):
    fix(yellow, 305, close)
    yellow.write("A", FALSE / 3)
    yellow.run(DAYS[320])
    latest = "SELECT hits, zone FROM backtest_history WHERE day = ?"
    assert yellow.sql(latest, DAYS[320]) == [(4, "green")]
    assert "revision" not in [kind for _, kind in yellow.issues()]
    assert yellow.one("SELECT max(abs(model_return)) FROM price_history WHERE is_current") < 0.1
    assert len(yellow.mails()) == 3


@pytest.mark.parametrize("close", [TRUE.iloc[305], None], ids=["replaced", "excluded"])
@pytest.mark.usefixtures("no_drawing")
def test_the_latest_close_can_be_corrected_before_the_next_arrives(desk, close):
    desk.watch(FALSE, calendar="XNYS")
    desk.run(DAYS[305])
    fix(desk, 305, close)
    assert not desk.run(DAYS[307]).failures
    realized = desk.one("SELECT realized FROM var_history WHERE as_of = ?", DAYS[305])
    assert realized == (close and pytest.approx(np.log(TRUE).diff().iloc[306]))
    assert desk.one("SELECT max(as_of) FROM var_history") == DAYS[307]


@pytest.mark.usefixtures("no_drawing")
def test_a_missing_price_can_be_supplied(desk):
    desk.watch(TRUE.drop(DAYS[270]), calendar="XNYS")
    desk.run(DAYS[300])
    fix(desk, 270, TRUE.iloc[270])
    desk.run(DAYS[301])
    assert desk.sql("SELECT day, hit, corrected_hit FROM var_history WHERE corrected") == [
        (DAYS[270], None, True)
    ]
    assert desk.one("SELECT hits FROM backtest_history WHERE day = ?", DAYS[301]) == 4


def test_a_correction_reaches_the_portfolios_that_held_the_series(desk):
    desk.write("A", FALSE)
    desk.configure("A", portfolio=[{"name": "book", "holdings": {"A": 10}}])
    desk.run(DAYS[310])
    fix(desk, 305, TRUE.iloc[305])
    pnl = "SELECT corrected_pnl FROM var_history WHERE series = 'book' AND day = ?"
    assert desk.one(pnl, DAYS[305]) == pytest.approx(10 * TRUE.diff().iloc[305])
    assert desk.column("SELECT series FROM zone_changes WHERE correction NOT NULL ORDER BY 1") == [
        "A",
        "book",
    ]


def test_an_annotation_takes_its_hit_off_the_unexplained_list(yellow):
    note = "<script>rates shock</script>"
    yellow.command(
        "annotate", "A", DAYS[270], "--cause", "market", "--note", note, "--author", "desk"
    )
    unexplained = yellow.column("SELECT day FROM unexplained_hits ORDER BY day")
    assert unexplained == [DAYS[day] for day in (150, 190, 230, 305)]
    assert yellow.sql("SELECT cause, note, author FROM annotation_history") == [
        ("market", note, "desk")
    ]
    [page] = yellow.data.glob("reports/series/*.html")
    assert "&lt;script&gt;rates shock" in page.read_text()


@pytest.mark.usefixtures("no_drawing")
def test_a_portfolio_has_no_price_to_correct(desk):
    desk.write("A", FALSE)
    desk.configure("A", portfolio=[{"name": "Fund", "holdings": {"A": 1}, "models": ["ewma"]}])
    desk.run(DAYS[30])
    with pytest.raises(InputError, match="'Fund' is a portfolio"):
        fix(desk, 20, 5.0, "Fund")


@pytest.mark.usefixtures("no_drawing")
def test_a_mistake_is_named_and_changes_nothing(yellow):
    before, settings = yellow.results(), load_settings(yellow.config)
    with pytest.raises(InputError, match=f"nearest is on {DAYS[270]}"):
        annotate(settings, ["A"], (DAYS[271], DAYS[271]), "market", "", "desk")
    for arguments, said in [
        ((320, 5.0), "no recorded price"),
        ((305, -1.0), "above zero"),
        ((305, 5.0, "AA"), "Did you mean"),
    ]:
        with pytest.raises(InputError, match=said):
            fix(yellow, *arguments)
    yellow.run(DAYS[310])
    assert yellow.results() == before
    assert len(yellow.mails()) == 2


def test_a_corrected_price_that_opens_a_restated_download_revises_nothing(yellow):
    fix(yellow, 305, TRUE.iloc[305])
    yellow.write("A", FALSE.iloc[305:] / 2)
    yellow.run(DAYS[312])
    move = "SELECT log_return FROM price_history WHERE is_current AND day = ?"
    assert yellow.one(move, DAYS[306]) == pytest.approx(np.log(TRUE).diff().iloc[306])


def test_excluding_the_latest_close_leaves_a_hit_where_missing_days_count(desk):
    desk.write("A", FALSE)
    book = {"name": "book", "holdings": {"A": 10}, "missing_is_hit": True, "backtest_days": 20}
    desk.configure("A", portfolio=[book])
    desk.run(DAYS[305])
    fix(desk, 305, None)
    amended = "SELECT corrected_hit, corrected_pnl FROM var_history WHERE corrected AND series = ?"
    assert desk.sql(amended, "book") == [(True, 0)]
    assert desk.command("verify").returncode == 0


@pytest.mark.usefixtures("no_drawing")
def test_a_book_goes_on_after_a_price_in_its_fits_sample_is_excluded(desk):
    desk.write("A", FALSE)
    desk.configure("A", portfolio=[{"name": "book", "holdings": {"A": 10}, "backtest_days": 20}])
    desk.run(DAYS[300])
    fix(desk, 200, None)
    assert not desk.run(DAYS[301]).failures
    assert desk.one("SELECT max(as_of) FROM var_history WHERE series = 'book'") == DAYS[301]
    assert desk.command("verify").returncode == 0


@pytest.mark.usefixtures("no_drawing")
def test_a_close_that_the_source_mends_is_judged_again_as_after_a_correction(desk):
    desk.write("A", FALSE)
    desk.configure("A", portfolio=[{"name": "book", "holdings": {"A": 10}}])
    desk.run(DAYS[310])
    before = desk.sql(FIRST_RECORDED, DAYS[310])
    desk.write("A", TRUE)
    for day in (310, 311):
        desk.run(DAYS[day])
    assert desk.sql(FIRST_RECORDED, DAYS[310]) == before
    amended = (
        "SELECT series, hit, corrected_hit FROM var_history WHERE corrected AND day = ? ORDER BY 1"
    )
    assert desk.sql(amended, DAYS[305]) == [("A", True, False), ("book", True, False)]
    zones = "SELECT DISTINCT zone, corrected_zone FROM backtest_history WHERE day = ?"
    assert desk.sql(zones, DAYS[310]) == [("yellow", "green")]
    [_, subject] = desk.subjects()
    assert "green" in subject
    assert desk.command("verify").returncode == 0


@pytest.mark.usefixtures("no_drawing")
def test_a_dry_run_shows_the_effect_and_a_terminal_is_asked_about_an_implausible_price(
    desk, monkeypatch
):
    desk.watch(FALSE, calendar="XNYS")
    desk.run(DAYS[310])
    shown = desk.command("correct", "A", DAYS[305], "--close", TRUE.iloc[305], "--dry-run").stdout
    said = (f"{FALSE.iloc[305]:.10g}", f"{TRUE.iloc[305]:.10g}", "a hit to no hit", "zone to green")
    assert [words for words in said if words not in shown] == []

    terminal = io.StringIO("n\n")
    terminal.isatty = lambda: True
    monkeypatch.setattr("sys.stdin", terminal)
    done = desk.command("correct", "A", DAYS[305], "--close", 9000, "--reason", "a slip")
    assert (done.returncode, "implausible" in done.stdout) == (1, True)
    assert desk.column("SELECT command FROM run_history") == ["run"]
