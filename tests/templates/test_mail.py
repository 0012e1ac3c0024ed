import subprocess
import sys
from dataclasses import replace
from email.message import EmailMessage
from email.policy import SMTP
from pathlib import Path

import pytest

from monitor.record import DataIssue
from templates.mail.message import render_mail
from templates.views import ChangedTrack, Digest, NewHit, News
from tests.templates.rich_samples import as_siblings, external, portfolio, with_context
from tests.templates.samples import (
    CRASH,
    HOSTILE,
    REVISED,
    STALE,
    TODAY,
    Document,
    change_of,
    changes_of,
    crossing_of,
    in_zone,
    many_changes,
    problem_of,
    real_track,
    series_of,
    track_with,
    with_fallback,
)


def assert_both_parts_say(news, *phrases):
    mail = render_mail(news)
    for part in (mail.text, Document(mail.html).text):
        assert [phrase for phrase in phrases if phrase not in part] == []
    return mail


def size_as_sent(html):
    message = EmailMessage(policy=SMTP)
    message.set_content(html, subtype="html", cte="quoted-printable")
    return len(message.as_bytes())


def test_a_worsening_gives_the_loss_the_outlook_the_tests_and_the_plus_factor():
    entry = changes_of(track_with([0, 10, 20, 30, 40, 280], value=1_000_000))
    mail = assert_both_parts_say(
        News(TODAY, changed=(entry,)),
        "2020-12-15: green to yellow",
        "A loss of 2.96% (29,554) was 1.49× that day's VaR of 1.98%",  # 1e6 (1 − e^−0.03)
        *["2020-12-01", "2020-11-17", "2020-11-03", "2020-10-20"],
        *["2020-12-16", "2.31%", "23,128", "2.65%"],
        # 0.189 is the binomial chance of no hit, or of five or more.
        *["Kupiec", "p = 0.189", "independence", "conditional coverage"],
        "plus factor is 0.40",
    )
    assert "2019-11-19" not in mail.text + mail.html  # the hit that has left the window
    assert mail.text.count("gross exposure") == mail.html.count("gross exposure") == 1


def test_the_fall_of_february_2007_is_listed_among_the_hits():
    news = News(TODAY, changed=(changes_of(real_track("2007-08-09")),))
    assert_both_parts_say(news, "2007-02-27", "3.47%", "34,725")  # from 1449.37 to 1399.04


def test_catching_up_reports_every_change_and_the_hit_that_left():
    entry = changes_of(track_with([10, 100, 150, 200, 255]), last=20)
    assert_both_parts_say(
        News(TODAY, changed=(entry,)),
        "2020-12-01: green to yellow",
        "2020-12-08: yellow to green",
        "The hit of 2019-12-24, a loss of 2.96%, left the window",
    )


def test_a_change_older_than_the_days_at_hand_is_still_reported():
    entry = in_zone("yellow")
    old = entry.changes[0]._replace(day=TODAY.replace(year=2015))
    news = News(TODAY, changed=(ChangedTrack(entry.track, (old,)),))
    assert_both_parts_say(news, "2015-12-15: green to yellow", "made 5 hits")


def test_a_new_track_owns_up_to_its_short_window_and_its_fallback():
    track = with_fallback(track_with([3], days=80, level=0.975), "Too few returns; EWMA is used.")
    mail = assert_both_parts_say(
        News(TODAY, started=(replace(track, short=True),)),
        "97.5% VaR, short position",
        "provisional: the window holds 80 of its 250 days",
        "Too few returns; EWMA is used.",
        "No plus factor",
    )
    assert "money" not in mail.html.lower()


@pytest.mark.parametrize(("days", "charts"), [(0, 0), (1, 1)])
def test_a_track_with_next_to_no_history_still_has_its_outlook(days, charts):
    mail = assert_both_parts_say(News(TODAY, started=(track_with([], days=days),)), "2.31%")
    assert len(mail.images) == charts


def test_problems_recoveries_and_data_issues_are_told_in_full():
    mended = problem_of("fit_failed", "N225", "The fit is sound again.")
    assert_both_parts_say(
        News(TODAY, problems=(STALE, CRASH), recoveries=(mended,), issues=(REVISED,)),
        *[STALE.detail, CRASH.detail, mended.detail, REVISED.detail],
        *["FTSE", "N225", "Revised price, 2020-12-14"],
    )


def test_a_command_is_set_as_code_and_stays_text():
    issue = DataIssue("A", TODAY, "spike", "Use `varmon correct '<b>' DAY`.")
    mail = render_mail(News(TODAY, issues=(issue,)))
    assert "Use <code>varmon correct &#39;&lt;b&gt;&#39; DAY</code>." in mail.html
    assert issue.detail in mail.text


def test_every_image_is_an_attached_png_and_the_markup_suits_mail_clients():
    mail = render_mail(News(TODAY, changed=(in_zone("green", "A"), in_zone("red", "B"))))
    assert Document(mail.html).values("src") == [f"cid:{name}" for name in mail.images]
    assert [image[:4] for image in mail.images.values()] == [b"\x89PNG"] * 2
    assert not any(word in mail.html for word in ("<svg", "<style", "data:", "flex", "http"))


def test_hostile_text_stays_text():
    track = with_fallback(replace(in_zone("red", HOSTILE).track, model=HOSTILE), HOSTILE)
    track = replace(
        with_context(track, HOSTILE),
        currency="<script",
        breakdown=portfolio(name=HOSTILE).breakdown,
    )
    corrected = ChangedTrack(track, (change_of(TODAY, "green", "red", 10, None, HOSTILE),))
    news = News(
        TODAY,
        changed=(corrected,) * 40,
        hits=(NewHit(track, TODAY),),
        limits=(crossing_of(track, TODAY, 2.0, 1.0, True),),
        digest=Digest("daily", (series_of(track, track),)),
        attached={HOSTILE: HOSTILE},
        problems=(problem_of(HOSTILE, HOSTILE, "One.\nZONE CHANGES"),),
        issues=(DataIssue(HOSTILE, TODAY, HOSTILE, HOSTILE),),
    )
    mail = assert_both_parts_say(news, HOSTILE)
    assert "<script" not in mail.html.lower()
    assert "x" not in Document(mail.html).values("src")
    assert mail.text.splitlines().count("ZONE CHANGES") == 1


@pytest.mark.parametrize("number", [200, 1000])
def test_a_day_of_many_changes_names_them_all_and_is_not_clipped(number):
    names = [f"T{i:04}" for i in range(number)]
    mail = assert_both_parts_say(News(TODAY, changed=many_changes(number)), *names)
    assert size_as_sent(mail.html) < 90_000
    assert 1 <= mail.html.count("<img") <= 4
    assert mail.html.index("T0003") < mail.html.index("T0001") < mail.html.index("T0000")


def test_a_flood_of_long_foreign_text_is_cut_in_the_html_and_whole_in_the_text():
    changed = many_changes(400, name="日経平均株価" * 10 + "{}")
    names = [entry.track.series for entry in changed]
    notices = tuple(problem_of("source_failed", name, "障害" * 400) for name in names)
    mail = render_mail(
        News(
            TODAY,
            changed=changed,
            started=tuple(entry.track for entry in changed),
            problems=(*notices, CRASH),
            recoveries=notices,
            hits=tuple(NewHit(entry.track, TODAY) for entry in changed),
            limits=tuple(crossing_of(entry.track, TODAY, 2.0, 1.0, True) for entry in changed),
            digest=Digest("daily", tuple(series_of(entry.track) for entry in changed)),
            attached=dict.fromkeys(names, "report.html"),
            issues=tuple(DataIssue(name, TODAY, "gap", "欠落" * 400) for name in names),
        )
    )
    assert size_as_sent(mail.html) < 90_000
    assert CRASH.detail in mail.html
    assert "more, named in the plain-text part" in mail.html
    assert set(names) <= set(mail.text.split())
    assert {f"cid:{name}" for name in mail.images} == set(Document(mail.html).values("src"))


def test_a_mail_with_no_chart_imports_neither_pillow_nor_arch():
    script = (
        "import datetime, sys, templates.pages.report\n"
        "from templates.mail.message import render_mail\n"
        "from templates.views import News, Problem\n"
        "problem = Problem('cycle_failed', None, 'No.', None, None, True, 0)\n"
        "render_mail(News(datetime.date.min, problems=(problem,)))\n"
        "sys.exit('PIL' in sys.modules or 'arch' in sys.modules)"
    )
    root = Path(__file__).parents[2]
    assert subprocess.run([sys.executable, "-c", script], cwd=root, check=False).returncode == 0


def test_a_card_answers_the_four_questions_and_names_the_attachment():
    own = with_context(in_zone("red").track)
    safer = replace(own, model="gjr-jsu", var=1.55 * own.var, assessment=track_with([]).assessment)
    assert_both_parts_say(
        News(TODAY, changed=(changes_of(as_siblings(own, safer)[0]),), attached={"NDX": "n.html"}),
        *["Is it real?", "10 or more hits in 0.03% of such windows", "Why?", "Also hit:"],
        *[
            "What next?",
            "should leave the window on 2021-01-12; with no new hit, it is then yellow",
        ],
        *["What instead? Consider gjr-jsu", "never changes a model", "attached as n.html"],
    )


def test_a_card_that_cannot_be_drawn_does_not_cost_the_alert(caplog):
    entry = in_zone("red")
    broken = replace(entry, track=replace(entry.track, es=entry.track.var[:3]))
    mail = assert_both_parts_say(News(TODAY, changed=(broken,)), "yellow to red", "made 10 hits")
    assert mail.kind == "zone_change"
    assert "could not be drawn" in caplog.text


def test_a_change_by_correction_gives_the_reason():
    change = change_of(TODAY, "yellow", "green", 4, None, correction="The vendor misprinted it")
    news = News(TODAY, changed=(ChangedTrack(track_with([0, 9, 19, 29]), (change,)),))
    mail = assert_both_parts_say(
        news, "A price was corrected. The vendor misprinted it. That made 4"
    )
    assert mail.kind == "correction"


def test_portfolios_and_outside_vars_have_cards_in_money():
    mail = assert_both_parts_say(
        News(TODAY, started=(portfolio(), external())),
        *["234,000 EUR", "On actual P&L: 5", "170,000", "saves 66,000 EUR", "2,516,000 EUR"],
        *["no forecast for the next day", "for want of a VaR", "for want of a P&L"],
    )
    assert len(mail.images) == 2
    assert "nan" not in mail.text


def test_hits_limits_and_a_digest_are_told():
    book, other = portfolio(), replace(in_zone("red", "FTSE").track, model="t", primary=False)
    every = series_of(book), series_of(track_with([], "FTSE"), other, problems=(STALE,))
    assert_both_parts_say(
        News(
            TODAY,
            hits=(NewHit(track_with([0], value=1e6), TODAY),),
            limits=(
                crossing_of(book, TODAY, 234_000, 220_000, breached=True),
                crossing_of(track_with([], value=1e5), TODAY, 900, 1000, breached=False),
            ),
            digest=Digest("weekly", every),
        ),
        "2020-12-15: A loss of 2.96% (29,554) was 1.49× that day's VaR of 1.98%.",
        "was 234,000 EUR, over the limit of 220,000 EUR",
        "was 900, back within the limit of 1,000",
        *["Weekly digest of 2 series, 2 to look at", STALE.detail, "Its t 99% VaR is red."],
    )


def test_a_first_mail_tells_of_the_primary_track_in_full_before_worse_secondary_ones():
    others = [replace(in_zone("red").track, model=name, primary=False) for name in "abc"]
    ensemble = replace(others[2], outlook=others[2].outlook._replace(correction_factor=1.25))
    news = News(TODAY, started=(*others[:2], ensemble, track_with([7])))
    mail = assert_both_parts_say(news, "Is it sound?", "Correction factor 1.25×")
    assert mail.text.index("(ewma, 99% VaR)") < mail.text.index("(a, 99% VaR")


def test_a_limit_crossed_back_and_forth_is_one_row_that_says_where_it_ended():
    track = track_with([], value=1e6)
    events = [crossing_of(track, TODAY.replace(day=d), 1e3 * d, 5e3, d != 2) for d in (9, 2, 1)]
    mail = assert_both_parts_say(News(TODAY, limits=tuple(events)), "2020-12-09 was 9,000, over")
    assert (
        "went over the limit on 2020-12-01. It came back within the limit on 2020-12-02"
        in Document(mail.html).text
    )
    assert "2020-12-02 was 2,000, back within" in mail.text
