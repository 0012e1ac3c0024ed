import re
from dataclasses import replace
from email.message import EmailMessage

import pytest

from templates.subject import MAX_LENGTH, kind_of, subject_of
from templates.views import News, Notice
from tests.templates.samples import (
    CRASH,
    REVISED,
    STALE,
    TODAY,
    changes_of,
    in_zone,
    many_changes,
    track_with,
)

PROBLEMS = [
    "stale_prices",
    "source_failed",
    "fit_failed",
    "series_failed",
    "report_failed",
    "cycle_failed",
]


def subject(**news):
    return subject_of(News(TODAY, **news))


def zone_words(text):
    return re.findall("green|yellow|red", text.lower())


@pytest.mark.parametrize("zone", ["green", "yellow", "red"])
def test_one_change_names_the_series_and_only_its_new_zone(zone):
    assert subject(changed=(in_zone(zone),)) == f"[varmon] NDX is now in the {zone} zone"


def test_three_changes_name_every_series_and_the_worst_zone():
    line = subject(changed=(in_zone("green", "A"), in_zone("red", "B"), in_zone("yellow", "C")))
    assert "B, C and A" in line
    assert zone_words(line) == ["red"]


def test_more_than_three_series_are_counted():
    assert "4 series" in subject(changed=many_changes(4))


def test_tracks_of_one_series_count_as_one_series():
    line = subject(changed=many_changes(5, name="NDX"))
    assert line.count("NDX") == 1
    assert "series" not in line


def test_a_track_that_went_yellow_and_came_back_is_green():
    entry = changes_of(track_with([10, 100, 150, 200, 255]), last=20)
    assert [change.new_zone for change in entry.changes] == ["yellow", "green"]
    assert subject(changed=(entry,)) == "[varmon] NDX changed zone and is green again"


@pytest.mark.parametrize("kind", PROBLEMS)
def test_other_news_adds_no_zone_word_to_a_change(kind):
    line = subject(
        changed=(in_zone("green"),),
        started=(in_zone("red", "NEW").track,),
        problems=(Notice(kind, "A", "Red."),),
        recoveries=(Notice(kind, None, "Recovered."),),
        issues=(REVISED,),
    )
    assert zone_words(line) == ["green"]
    assert "monitoring started for NEW (needs attention)" in line
    assert "resolved" in line


def test_new_tracks_are_announced_with_their_worst_zone():
    line = subject(started=(track_with([], "A"), in_zone("yellow", "B").track))
    assert "monitoring started for B and A" in line
    assert zone_words(line) == ["yellow"]


def test_a_new_track_with_no_scored_day_has_no_zone():
    assert subject(started=(track_with([], days=0),)) == "[varmon] monitoring started for NDX"


def test_problems_and_recoveries_are_named():
    assert subject(problems=(STALE, CRASH)) == "[varmon] daily cycle failure, stale prices for FTSE"
    assert subject(recoveries=(STALE,)) == "[varmon] resolved: stale prices for FTSE"


def test_the_kind_is_that_of_the_most_important_news():
    news = News(TODAY)
    for kind, field, item in [
        ("data_issue", "issues", REVISED),
        ("recovery", "recoveries", STALE),
        ("problem", "problems", CRASH),
        ("started", "started", track_with([])),
        ("zone_change", "changed", in_zone("green")),
    ]:
        news = replace(news, **{field: (item,)})
        assert kind_of(news) == kind


@pytest.mark.parametrize(
    "name", ["A\r\nBcc: x@example.com", "A\x00\x1b\x85\u2028\u202eB", "=?utf-8?q?A=0D=0AB?="]
)
def test_a_name_cannot_break_the_header(name):
    line = subject(changed=(in_zone("red", name),))
    message = EmailMessage()
    message["Subject"] = line
    assert line.isprintable()
    assert message["Subject"] == line


def test_long_names_leave_room_for_the_zone():
    line = subject(changed=many_changes(3, "x" * 500 + "{}"), problems=(STALE, CRASH))
    assert len(line) <= MAX_LENGTH
    assert zone_words(line) == ["yellow"]
