"""Headless Chromium for pages on disk. Tests that use it skip where it is not installed."""

import shutil
from contextlib import contextmanager
from dataclasses import dataclass

import pytest

PHONE, TABLET = 360, 768
_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]


@dataclass
class Visit:
    page: object
    errors: list
    outside_requests: list

    def scrolls_sideways(self):
        root = self.page.locator("html")
        return root.evaluate("root => root.scrollWidth > root.clientWidth")

    def assert_sound(self):
        assert not self.scrolls_sideways(), self.page.url
        assert self.errors == self.outside_requests == [], (self.errors, self.outside_requests)


@contextmanager
def chromium():
    playwright = pytest.importorskip("playwright.sync_api")
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    if executable is None:
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=executable, args=_QUIET)
        yield browser
        browser.close()


@contextmanager
def visit(browser, path, width, password=None):
    """Open a file, or a served address. A request for anything else is recorded and never sent."""
    start, inside = (path, path) if isinstance(path, str) else (path.as_uri(), "file:")
    login = {"username": "me", "password": password} if password else None
    viewport = {"width": width, "height": 800}
    with browser.new_context(viewport=viewport, http_credentials=login) as context:
        seen = Visit(context.new_page(), [], [])

        def refuse(route):
            seen.outside_requests.append(route.request.url)
            route.abort()

        def note(message):
            if message.type == "error":
                seen.errors.append(message.text)

        context.route(lambda url: not url.startswith(inside), refuse)
        seen.page.on("console", note)
        seen.page.on("pageerror", lambda error: seen.errors.append(str(error)))
        seen.page.goto(start)
        yield seen


def crawl(browser, index, width):
    """Click each link of an overview and return by the page's own. Gives the headings met."""
    headings = []
    with visit(browser, index, width) as seen:
        seen.assert_sound()
        for number in range(seen.page.get_by_role("link").count()):
            seen.page.get_by_role("link").nth(number).click()
            seen.page.wait_for_url("**/series/*")
            headings.append(seen.page.locator("h1").inner_text())
            seen.page.locator("details").evaluate_all("all => all.forEach(d => d.open = true)")
            seen.assert_sound()
            seen.page.get_by_role("link", name="All series").click()
            seen.page.wait_for_url(index.as_uri())
    return headings


def save_mail(mail, path):
    """Write a rendered mail's HTML as a page, with its images beside it."""
    html = mail.html
    for number, (content_id, image) in enumerate(mail.images.items()):
        picture = path.with_name(f"{path.stem}-chart-{number}.png")
        picture.write_bytes(image)
        html = html.replace(f"cid:{content_id}", picture.name)
    path.write_text(html, encoding="utf-8")
    return path
