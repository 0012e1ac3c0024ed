import re
from dataclasses import replace
from datetime import timedelta

import pytest

from templates.charts.svg import returns_chart, small_chart
from templates.pages import page_name, render_overview, render_series
from templates.views import DataIssue, Notice, Overview, SeriesView
from tests.templates.samples import (
    HOSTILE,
    NOW,
    REVISED,
    STALE,
    TODAY,
    Document,
    in_zone,
    series_of,
    track_with,
    with_fallback,
)

UNKNOWN = SeriesView("XYZ", "yahoo", None, (), (Notice("source_failed", "XYZ", "Unknown."),), ())


def overview_of(*series, pages=None):
    return Document(render_overview(Overview(NOW, series), pages or {}))


def test_page_names_are_safe_and_differ_on_any_file_system():
    names = ["ndx", "NDX", "^NDX", "index", "../index", "CON", "", "日経", "é", "e\u0301", HOSTILE]
    names += ["x" * 300, "x" * 301]
    files = [page_name(name) for name in names]
    assert len(set(files)) == len(names)
    assert all(re.fullmatch(r"[a-z0-9][a-z0-9-]{17,60}\.html", file) for file in files)


def test_a_page_keeps_its_name_from_release_to_release():
    assert page_name("abc") == "abc-ba7816bf8f01cfea.html"  # SHA-256's standard test vector


def test_the_overview_puts_the_worst_first():
    text = overview_of(
        series_of(track_with([], "Calm")),
        series_of(track_with([], "Late"), problems=(STALE,)),
        series_of(in_zone("yellow", "Shaky").track),
        series_of(in_zone("red", "Wrong").track),
    ).text
    assert re.findall("Calm|Late|Shaky|Wrong", text) == ["Wrong", "Shaky", "Late", "Calm"]


def test_the_overview_says_where_each_series_stands():
    track = with_fallback(track_with([1, 9], days=90, value=1_000_000), "EWMA stands in.")
    other = replace(in_zone("red").track, model="garch-normal", primary=False)
    text = overview_of(series_of(track, other, problems=(STALE,)), UNKNOWN).text
    assert "Green provisional 2 in 90 2.34% 23,128 2.68% 2020-12-15" in text
    assert "garch-normal, 99% VaR Red 10 in 250" in text
    assert "Green 1 No zone yet 1 2 series with a problem" in text
    assert all(detail in text for detail in ("EWMA stands in.", STALE.detail, "Unknown."))


def test_only_drawn_pages_are_linked_and_each_gives_its_age():
    pages = {"A": NOW - timedelta(days=3, hours=2), "Removed": NOW}
    page = overview_of(series_of(track_with([], "A")), series_of(track_with([], "B")), pages=pages)
    assert page.values("href") == [f"series/{page_name('A')}"]
    assert "A page 3 days old" in page.text
    assert "B no page yet" in page.text


def test_a_series_page_tells_of_every_track():
    first = with_fallback(track_with([0, 10, 20, 30, 40], value=1_000_000), "Old parameters.")
    second = replace(track_with([]), model="gjr-jsu", primary=False)
    series = series_of(first, second, problems=(STALE,), issues=(REVISED,))
    text = Document(render_series(series, NOW)).text
    phrases = ["ewma, 99% VaR Yellow", "gjr-jsu, 99% VaR Green", "Old parameters.", "too cautious"]
    phrases += ["2020-12-01 3.00% 2.00% 1.50× 29,554", "p = 0.162", "Plus factor 0.40", "23,128"]
    phrases += [STALE.detail, REVISED.detail, "2020-12-15 22:30 UTC"]
    assert [phrase for phrase in phrases if phrase not in text] == []


def test_a_series_that_never_had_a_price_has_a_page():
    assert "Unknown. There is no forecast" in Document(render_series(UNKNOWN, NOW)).text


@pytest.mark.parametrize("days", [0, 1, 2, 30, 51, 249, 3000])
def test_any_length_of_history_is_drawn(days):
    series = series_of(track_with([0] if days else [], days=days))
    page, overview = render_series(series, NOW), render_overview(Overview(NOW, (series,)), {})
    assert page.count("<circle") == overview.count("<svg") == min(days, 1)


def test_charts_mark_each_hit_and_tell_the_window_from_the_days_before():
    track = track_with([0, 1, 249, 250])
    chart = returns_chart(track)
    assert [in_window for _, _, in_window in chart.hits] == [False, True, True, True]
    var_line = next(y for y, text in chart.returns if text == "−2%")
    assert all(y > var_line for _, y, _ in chart.hits)
    assert small_chart(track).hits.count("M") == 3


def test_hostile_text_stays_text():
    track = with_fallback(replace(track_with([1], HOSTILE), model=HOSTILE), HOSTILE)
    problem, issue = Notice(HOSTILE, HOSTILE, HOSTILE), DataIssue(HOSTILE, TODAY, HOSTILE, HOSTILE)
    series = replace(series_of(track, track, problems=(problem,), issues=(issue,)), source=HOSTILE)
    overview = render_overview(Overview(NOW, (series,)), {HOSTILE: NOW})
    for html in (render_series(series, NOW), overview):
        assert HOSTILE in Document(html).text
        assert not re.search("<script|<img", html, re.IGNORECASE)
