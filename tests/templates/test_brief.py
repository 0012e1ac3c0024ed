import json
from dataclasses import replace

import pytest

from templates.mail.brief import brief_of
from templates.mail.subject import subject_of
from templates.views import Digest, NewHit, News
from templates.wording import sentences
from tests.templates.samples import (
    REVISED,
    STALE,
    TODAY,
    crossing_of,
    in_zone,
    many_changes,
    series_of,
    track_with,
)


def test_every_sort_of_news_is_an_event_in_strict_json():
    track = track_with([0])
    news = News(
        TODAY,
        changed=(in_zone("red"),),
        started=(track,),
        problems=(STALE,),
        recoveries=(STALE,),
        issues=(REVISED,),
        hits=(NewHit(track, TODAY),),
        limits=(crossing_of(track, TODAY, 120.0, 100.0, breached=True),),
        digest=Digest("daily", (series_of(track),)),
    )
    events = json.loads(json.dumps(brief_of(news).events, allow_nan=False))
    by_kind = {event["kind"]: event for event in events}
    kinds = "zone_change started limit hit problem recovery data_issue digest"
    assert list(by_kind) == kinds.split()
    assert [by_kind["hit"][key] for key in ("realized", "var", "pnl")] == [-0.03, 0.02, None]
    assert [by_kind["limit"][key] for key in ("var_amount", "limit")] == [120, 100]


def test_a_chat_message_stays_short_and_keeps_the_breach_and_the_link():
    breach = crossing_of(track_with([], "Fund\nFake"), TODAY, 120.0, 100.0, breached=True)
    brief = brief_of(News(TODAY, many_changes(200), limits=(breach,), url="https://example.com/"))
    first, *shown, rest, link = brief.text.splitlines()
    assert len(brief.text) < 1000
    assert first.startswith("Fund Fake")
    assert (rest, link) == (f"And {200 - len(shown)} more lines, in the mail.", brief.url)
    assert len(brief.events) == 201


@pytest.mark.parametrize(
    ("zone", "severity"), [("green", "success"), ("yellow", "warning"), ("red", "failure")]
)
def test_severity_follows_the_zone(zone, severity):
    assert brief_of(News(TODAY, (in_zone(zone),))).severity == severity


@pytest.mark.parametrize(("hits", "is_clear"), [([5], True), ([5, 15, 25, 35], False)])
def test_a_window_that_is_still_filling_is_no_all_clear_while_its_hits_fail(hits, is_clear):
    track = track_with(hits, days=60)
    started = News(TODAY, started=(track,))
    changed = News(TODAY, (replace(in_zone("green"), track=track), in_zone("green", "B")))
    digest = News(TODAY, digest=Digest("daily", (series_of(track),)))
    assert track.assessment.zone == "green"
    assert [
        "green" in subject_of(started),
        "green" in subject_of(changed),
        "all well" in subject_of(digest),
        "no sign" in sentences.meaning(track),
        brief_of(changed).severity == "success",
    ] == [is_clear] * 5
