import re
from dataclasses import replace

import pytest

from monitor.record import DataIssue
from templates.charts.small import small_chart
from templates.charts.tracks import returns_plot, rolling_plot
from templates.pages.report import (
    attachment_names,
    page_name,
    render_overview,
    render_series,
    stamp_in,
    standalone,
)
from templates.views import Gap, Overview, SeriesView
from templates.wording.scored import scored
from tests.templates.rich_samples import as_siblings, external, modelled, portfolio, with_context
from tests.templates.samples import (
    HOSTILE,
    NOW,
    REVISED,
    STALE,
    TODAY,
    Document,
    holding_of,
    in_zone,
    problem_of,
    series_of,
    track_with,
    with_fallback,
)

UNKNOWN = SeriesView(
    "XYZ", "yahoo", None, (), (problem_of("source_failed", "XYZ", "Unknown."),), ()
)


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
    assert "Green provisional 2 in 90 2.31% 23,128 2.65% 2020-12-15" in text
    assert "garch-normal, 99% VaR Red 10 in 250" in text
    assert "Green 1 No zone yet 1 2 series with a problem" in text
    assert all(detail in text for detail in ("EWMA stands in.", STALE.detail, "Unknown."))


def test_only_drawn_pages_are_linked_and_one_that_is_behind_says_so():
    pages = {"A": "page of 2020-12-11", "Removed": ""}
    page = overview_of(series_of(track_with([], "A")), series_of(track_with([], "B")), pages=pages)
    assert page.values("href") == [f"series/{page_name('A')}"]
    assert "A page of 2020-12-11" in page.text
    assert "B no page yet" in page.text


def test_a_series_page_tells_of_every_track():
    first = with_fallback(track_with([0, 10, 20, 30, 40], value=1_000_000), "Old parameters.")
    second = replace(track_with([]), model="gjr-jsu", primary=False)
    series = series_of(first, second, problems=(STALE,), issues=(REVISED,))
    text = Document(render_series(series, NOW)).text
    phrases = ["ewma, 99% VaR Yellow", "gjr-jsu, 99% VaR Green", "Old parameters.", "p = 0.095"]
    phrases += [
        "2020-12-01 2.96% 1.98% 1.49× 29,554",
        "p = 0.189",
        "by χ², p = 0.162",
        "Plus factor 0.40",
        "23,128",
    ]
    phrases += [STALE.detail, REVISED.detail, "2020-12-15 22:30 UTC"]
    assert [phrase for phrase in phrases if phrase not in text] == []


def test_a_series_that_never_had_a_price_has_a_page():
    assert "Unknown. There is no forecast" in Document(render_series(UNKNOWN, NOW)).text


@pytest.mark.parametrize("days", [0, 1, 2, 30, 51, 249, 3000])
def test_any_length_of_history_is_drawn(days):
    series = series_of(track_with([0] if days else [], days=days))
    page, overview = render_series(series, NOW), render_overview(Overview(NOW, (series,)), {})
    assert page.count('<circle class="hit"') == overview.count("<svg") == min(days, 1)


def test_charts_mark_each_hit_and_tell_the_window_from_the_days_before():
    track = track_with([0, 1, 249, 250])
    plot = returns_plot(scored(track), key="")
    assert [style for style, _, _ in plot.circles] == ["old", "hit", "hit", "hit"]
    var_line = next(y for y, text in plot.y_ticks if text == "−2%")
    assert all(y > var_line for _, _, y in plot.circles)
    assert small_chart(track).hits.count("M") == 3


def test_hostile_text_stays_text():
    track = with_context(replace(portfolio(name=HOSTILE), hit=portfolio().actual.hit), HOSTILE)
    track = with_fallback(replace(track, series=HOSTILE, model=HOSTILE, currency="<img"), HOSTILE)
    problem, issue = (
        problem_of(HOSTILE, HOSTILE, HOSTILE),
        DataIssue(HOSTILE, TODAY, HOSTILE, HOSTILE),
    )
    series = replace(
        series_of(track, replace(track, model="<script"), problems=(problem,), issues=(issue,)),
        source=HOSTILE,
    )
    overview = render_overview(Overview(NOW, (series,)), {HOSTILE: ""})
    for html in (render_series(series, NOW), overview):
        assert HOSTILE in Document(html).text
        assert not re.search("<script|<img", html, re.IGNORECASE)


def missing_from(series, *phrases):
    text = Document(render_series(series, NOW)).text
    assert not re.search(r"\b(nan|None|inf)\b", text)
    return [phrase for phrase in phrases if phrase not in text]


@pytest.mark.parametrize(
    ("hits", "zone"), [(4, "Green"), (5, "Yellow"), (9, "Yellow"), (10, "Red")]
)
def test_the_rolling_count_ends_in_the_band_of_its_zone(hits, zone):
    plot = rolling_plot(track_with([*range(hits), 250, 260]), 250)
    [(_, _, y)] = plot.circles
    assert [text for _, _, top, height, text in plot.boxes if top < y < top + height] == [zone]


def test_a_full_page_has_every_part_and_stays_small():
    labels = ["ewma", *(f"ewma(lambda=0.{n})" for n in range(85, 99))]
    first, *others = map(modelled, labels)
    series = series_of(*as_siblings(with_context(first), *others))
    assert not missing_from(
        series,
        *["Is it real?", "Why?", "What next?", "What instead?", "Hits in the last 250 days"],
        *["Weibull duration", "Dynamic quantile", "Acerbi-Szekely Z₂", "Confidence set"],
        *["Parameters across 24 refits", "1 refit fell back", "Hannan-Quinn", "Ljung-Box on z²"],
        *["Jarque-Bera", "Autocorrelation of squared residuals", "Q-Q plot", "The left tail"],
        *["News impact curve", "Over 10 days, by simulation: VaR 8.72% (87,165 USD)", "by 1.07×"],
        *["31,415 USD", "Also hit: A broad sell-off, NDX, DAX and 2 others.", "Data in doubt"],
        *labels,
    )
    assert len(render_series(series, NOW).encode()) < 300_000


def test_a_fit_to_prices_that_never_moved_has_no_diagnostics():
    track = modelled("ewma")
    still = replace(track, fitted=replace(track.fitted, returns=0 * track.fitted.returns))
    assert missing_from(series_of(still), "Jarque-Bera", "Kupiec") == ["Jarque-Bera"]


def test_a_page_for_attaching_links_only_within_itself():
    page = standalone(render_series(series_of(track_with([]), track_with([1])), NOW))
    assert Document(page).values("href") == ["#track-1", "#track-2"]


def test_a_portfolio_is_told_in_money_on_the_pnl_with_more_hits():
    assert not missing_from(
        series_of(portfolio()),
        "Next-day VaR 234,000 EUR 2.34%",
        "BA 6,000,000 170,000 204,000 180,000",
        "add up to 300,000 EUR, so diversification saves 66,000 EUR (22%)",
        "standard error of 1,850 EUR",
        "Hits on hypothetical P&L: 2. On actual P&L: 5.",
        "2020-12-15 250,000 200,000 1.25×",
        "over its limit of 220,000 EUR",
        "Indicative capital charge: 2,516,000 EUR",
    )


def test_a_var_above_the_sum_of_its_parts_is_flagged():
    series = series_of(portfolio(alone=(100_000, 90_000, 30_000)))
    assert not missing_from(series, "14,000 EUR less than the portfolio's: VaR is not sub-additive")


def test_an_outside_var_needs_only_money():
    assert not missing_from(
        series_of(external()),
        *["P&L against VaR", "2020-12-15 30,000 20,000 1.50×", "no forecast for the next day"],
        *["No VaR on 2020-12-01", "No P&L on 2020-11-17", "2 of the 5 had no VaR or P&L"],
    )
    assert "nan" not in render_series(series_of(external()), NOW)


def test_the_overview_shows_portfolios_limits_and_outside_vars():
    html = render_overview(Overview(NOW, (series_of(external()), series_of(portfolio()))), {})
    text = Document(html).text
    assert text.index("Over its limit of 220,000 EUR") < text.index("Yellow 5 in 250 – –")
    assert "1 over a limit" in text
    assert html.count("h0") == 10  # a dot for each hit


def test_attachments_have_readable_names_that_differ_on_any_file_system():
    names = attachment_names(["^NDX", "ndx", "../S&P 500", "日経"], TODAY)
    assert list(names.values()) == [
        *["NDX-2020-12-15.html", "ndx-2020-12-15_2.html"],
        *["S-P-500-2020-12-15.html", "series-2020-12-15.html"],
    ]


def test_a_track_has_cents_on_all_of_its_amounts_or_on_none():
    large = portfolio()
    large = replace(
        large, breakdown=replace(large.breakdown, holdings=(holding_of("X", 2545, 40.6, -0.2, 51),))
    )
    assert not missing_from(series_of(large), "X 2,545 41 0 51")
    assert not missing_from(series_of(track_with([0], value=1000)), "23.13", "1.49× 29.55")


def test_only_a_gap_within_the_window_is_a_warning():
    track = track_with([])
    gaps = tuple(Gap(track.days[at].item(), "return") for at in (0, -1))
    assert not missing_from(
        series_of(replace(track, gaps=gaps)), "No return on 2020-12-15.", f"{track.days[0]} return"
    )


def test_a_date_in_a_sentence_is_kept_whole_and_one_in_an_attribute_is_left_alone():
    html = render_overview(
        Overview(NOW, (series_of(track_with([]), problems=(STALE,)),)), {"NDX": ""}
    )
    assert 'from <span style="white-space:nowrap">2020-12-10</span>,' in html
    assert stamp_in(render_series(series_of(track_with([])), NOW)).close == "2020-12-15"


def test_percentages_are_simple_losses_on_either_side():
    track = track_with([], value=1000)
    wild = replace(track, outlook=track.outlook._replace(var=1.0, es=1.25))
    assert not missing_from(series_of(wild), "63.21%", "71.35%")
    assert not missing_from(series_of(replace(wild, short=True)), "171.83%")
