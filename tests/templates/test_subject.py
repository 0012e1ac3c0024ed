import re
from dataclasses import replace
from email.message import EmailMessage

import pytest

from templates.mail.subject import MAX_LENGTH, kind_of, subject_of
from templates.views import Digest, NewHit, News
from tests.templates.samples import (
    CRASH,
    REVISED,
    STALE,
    TODAY,
    changes_of,
    crossing_of,
    in_zone,
    many_changes,
    problem_of,
    series_of,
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


def corrected(zone):
    entry = in_zone(zone)
    return replace(entry, changes=(entry.changes[0]._replace(correction="A misprint."),))


def secondary(zone, series="NDX"):
    entry = in_zone(zone, series)
    return replace(entry, track=replace(entry.track, primary=False))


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
        problems=(problem_of(kind, "A", "Red."),),
        recoveries=(problem_of(kind, None, "Recovered."),),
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
    track = track_with([0])
    for kind, field, content in [
        ("data_issue", "issues", (REVISED,)),
        ("digest", "digest", Digest("daily", ())),
        ("recovery", "recoveries", (STALE,)),
        ("hit", "hits", (NewHit(track, TODAY),)),
        ("problem", "problems", (CRASH,)),
        ("limit", "limits", (crossing_of(track, TODAY, 2.0, 1.0, True),)),
        ("started", "started", (track,)),
        ("correction", "changed", (corrected("green"),)),
        ("zone_change", "changed", (corrected("green"), in_zone("green"))),
    ]:
        news = replace(news, **{field: content})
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


def test_a_secondary_track_is_never_taken_for_the_series():
    red = secondary("red")
    assert subject(changed=(red,)) == "[varmon] NDX (ewma at 99%) is now in the red zone"
    note = "the worst now red (secondary model ewma at 99%)"
    own = in_zone("green")
    own = replace(own, track=replace(own.track, model="gjr-jsu"))
    assert subject(changed=(own, red)) == f"[varmon] zone changes for NDX (2 models), {note}"
    assert subject(changed=(red, *many_changes(3))).endswith(note)
    assert "secondary models of 4 series" in subject(changed=[secondary("red", n) for n in "ABCD"])
    assert "red (secondary model ewma" in subject(started=(track_with([]), red.track))


def test_a_correction_is_named_as_one():
    line = subject(changed=(corrected("green"),))
    assert line == "[varmon] NDX is now in the green zone after a price correction"


def test_hits_limits_and_digests_add_no_zone_word():
    track = in_zone("red").track
    line = subject(
        hits=(NewHit(track, TODAY),),
        limits=(
            crossing_of(track, TODAY, 0.5, 1.0, breached=False),
            crossing_of(track, TODAY.replace(day=1), 2.0, 1.0, breached=True),
        ),
        digest=Digest("daily", (series_of(track), series_of(track_with([])))),
    )
    assert line == (
        "[varmon] VaR back within the limit for NDX; 1 new hit for NDX; "
        "daily digest of 2 series, 1 to look at"
    )


def test_one_loss_that_hits_two_models_is_one_hit():
    hits = [NewHit(replace(track_with([0]), model=name), TODAY) for name in ("ewma", "t")]
    assert subject(hits=hits) == "[varmon] 1 new hit for NDX (2 models)"


def test_a_digest_does_not_call_a_red_secondary_model_well():
    digest = Digest("daily", (series_of(track_with([]), secondary("red").track),))
    assert subject(digest=digest).endswith("1 series, primary models all well")
