from dataclasses import replace

import pytest

from templates.mail import render_mail
from templates.pages import page_name, render_overview, render_series
from templates.views import News, Notice, Overview
from tests.support.browser import PHONE, TABLET, chromium, save_mail, visit
from tests.templates.samples import (
    HOSTILE,
    NOW,
    REVISED,
    TODAY,
    changes_of,
    many_changes,
    real_track,
    series_of,
    with_fallback,
)

LONG = "W" * 70
PROBLEM = Notice("source_failed", LONG, f"Cannot read /{LONG}/{LONG}.csv.")


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def track():
    return with_fallback(replace(real_track("2007-08-09", LONG, value=5e11), model=LONG), LONG)


def assert_sound(seen):
    assert not seen.scrolls_sideways()
    assert seen.errors == seen.outside_requests == []


def test_the_mail_fits_a_phone_and_shows_its_charts(browser, track, tmp_path):
    changed = (changes_of(track), *many_changes(40, LONG + "{}"))
    mail = render_mail(News(TODAY, changed=changed, problems=(PROBLEM,), issues=(REVISED,)))
    with visit(browser, save_mail(mail, tmp_path / "mail.html"), PHONE) as seen:
        assert_sound(seen)
        assert seen.page.locator("img").first.evaluate("image => image.naturalWidth") > 0


@pytest.mark.parametrize("width", [PHONE, TABLET])
def test_the_pages_fit_the_screen_and_link_to_each_other(browser, track, tmp_path, width):
    name = HOSTILE + LONG
    series = replace(series_of(track, track, problems=(PROBLEM,), issues=(REVISED,)), name=name)
    (tmp_path / "series").mkdir()
    (tmp_path / "series" / page_name(name)).write_text(render_series(series, NOW), "utf-8")
    index = tmp_path / "index.html"
    index.write_text(render_overview(Overview(NOW, (series,)), {name: NOW}), "utf-8")
    with visit(browser, index, width) as seen:
        assert_sound(seen)
        seen.page.get_by_role("link").click()
        seen.page.wait_for_url("**/series/*")
        assert seen.page.locator("h1").inner_text() == name
        assert_sound(seen)
        seen.page.get_by_role("link", name="All series").click()
        seen.page.wait_for_url(index.as_uri())
