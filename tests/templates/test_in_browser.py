from dataclasses import replace

import pytest

from templates.mail.message import render_mail
from templates.pages.report import page_name, render_overview, render_series
from templates.pages.research import render_backtest_report, render_fit_report
from templates.views import Digest, NewHit, News, Overview
from tests.support.browser import PHONE, TABLET, chromium, crawl, save_mail, visit
from tests.templates.rich_samples import backtest_of, modelled, portfolio, study_of, with_context
from tests.templates.samples import (
    HOSTILE,
    NOW,
    REVISED,
    TODAY,
    changes_of,
    many_changes,
    problem_of,
    real_track,
    series_of,
    with_fallback,
)

LONG = "W" * 70
PROBLEM = problem_of("source_failed", LONG, f"Cannot read /{LONG}/{LONG}.csv.")


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def track():
    real = with_context(real_track("2007-08-09", LONG, value=5e11), LONG)
    whole = replace(
        real, model=LONG, fitted=modelled("ewma").fitted, breakdown=portfolio(name=LONG).breakdown
    )
    return with_fallback(replace(whole, siblings=(replace(real, var=1.2 * real.var),)), LONG)


def test_the_mail_fits_a_phone_and_shows_its_charts(browser, track, tmp_path):
    changed = (changes_of(track), *many_changes(40, LONG + "{}"))
    others = {"hits": (NewHit(track, TODAY),), "digest": Digest("daily", (series_of(portfolio()),))}
    mail = render_mail(News(TODAY, changed, problems=(PROBLEM,), issues=(REVISED,), **others))
    with visit(browser, save_mail(mail, tmp_path / "mail.html"), PHONE) as seen:
        seen.assert_sound()
        assert seen.page.locator("img").first.evaluate("image => image.naturalWidth") > 0


@pytest.mark.parametrize("width", [PHONE, TABLET])
def test_the_pages_fit_the_screen_and_link_to_each_other(browser, track, tmp_path, width):
    name = HOSTILE + LONG
    series = replace(
        series_of(track, *track.siblings, problems=(PROBLEM,), issues=(REVISED,)), name=name
    )
    (tmp_path / "series").mkdir()
    (tmp_path / "series" / page_name(name)).write_text(render_series(series, NOW), "utf-8")
    index = tmp_path / "index.html"
    index.write_text(render_overview(Overview(NOW, (series,)), {name: ""}), "utf-8")
    assert crawl(browser, index, width) == [name]


def test_the_research_reports_fit_a_phone(browser, tmp_path):
    track = replace(modelled("ewma"), series=LONG)
    labels = ["garch-normal", "garch-t", "gjr-normal", "gjr-t", LONG]
    results = [backtest_of(track, label, 1 + i / 10) for i, label in enumerate(labels)]
    for html in (render_fit_report([study_of(track)], NOW), render_backtest_report(results, NOW)):
        (tmp_path / "report.html").write_text(html, "utf-8")
        with visit(browser, tmp_path / "report.html", PHONE) as seen:
            assert seen.page.locator("figure").first.is_visible()
            seen.assert_sound()
