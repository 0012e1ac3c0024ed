"""The funds' pages and metrics, as `varmon web` serves them."""

import subprocess
import urllib.error
import urllib.request
from base64 import b64encode
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from prometheus_client.parser import text_string_to_metric_families

from templates.pages.report import page_name
from tests.jobs.funds.conftest import CRASH, DAYS, FUNDS, HOSTILE, LAST, furnish
from tests.support.browser import PHONE, chromium, visit
from tests.support.desk import VARMON


@contextmanager
def served(desk):
    with subprocess.Popen(
        [*VARMON, "web", "--port", "0"], cwd=desk.folder, stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            yield server.stderr.readline().split()[-1]
        finally:
            server.terminate()
    assert server.returncode == 0


def get(url, password="sésame", **options):
    login = (
        {"Authorization": "Basic " + b64encode(f"me:{password}".encode()).decode()}
        if password
        else {}
    )
    try:
        with urllib.request.urlopen(urllib.request.Request(url, headers=login, **options)) as reply:
            return reply.status, reply.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()


def test_the_served_pages_in_a_browser_and_during_a_cycle(copy, monkeypatch):
    monkeypatch.setenv("VARMON_WEB__PASSWORD", "sésame")
    with served(copy) as url:
        assert url.startswith("http://127.0.0.1:")
        with chromium() as browser:
            for width in (1100, PHONE):
                _browse(browser, url, width)

        for path in ("", "metrics", "health", f"series/{page_name('Fund')}"):
            for password in ("", "sesame"):
                status, body = get(url + path, password)
                assert (status, "Fund" in body) == (401, False)
        for path in (
            "series/../../varmon.toml",
            "series/%2e%2e%2fhistory.duckdb",
            "history.duckdb",
            "static/x",
        ):
            assert get(url + path)[0] == 404
        assert get(url, method="POST")[0] == 405
        assert [get(f"{url}?{asked}")[0] for asked in ("day=x", "sort=x", "day=1999-01-01")] == [
            400,
            400,
            404,
        ]
        assert get(url + "health")[0] == 503  # the prices are years old

        samples = [
            s
            for family in text_string_to_metric_families(get(url + "metrics")[1])
            for s in family.samples
        ]
        used = {
            s.value
            for s in samples
            if s.name == "varmon_limit_use_ratio" and s.labels["series"] == "Levered"
        }
        assert list(used) == pytest.approx([1.25] * len(used))
        assert HOSTILE in {s.labels["series"] for s in samples if s.name == "varmon_zone"}

        furnish(copy, FUNDS | {"Later": {"holdings": {"Share": 1}}})
        with ThreadPoolExecutor() as pool:
            cycle, statuses = pool.submit(copy.run, DAYS[LAST]), set()
            while not cycle.done():
                statuses.add(get(url)[0])
        assert (statuses, cycle.result().failures) == ({200}, [])
        assert "Later" in get(url)[1]


def _browse(browser, url, width):
    with visit(browser, url, width, password="sésame") as seen:
        page = seen.page
        page.get_by_text("Filter, sort").click()
        page.get_by_role("searchbox").fill("fUn")
        page.locator("[name=show]").select_option("over a limit")
        page.locator("[name=day]").fill(str(DAYS[CRASH]))
        page.get_by_role("button").click()
        page.wait_for_url("**day=*")
        assert page.get_by_role("link").all_inner_texts() == ["Fund"]
        seen.assert_sound()
        page.get_by_role("link").click()
        page.wait_for_url("**/series/*")
        text = page.inner_text("main")
        assert f"P&L on {DAYS[CRASH]}" in text
        assert "Rule 18f-4 limit broken" in text
        assert f"close of {DAYS[CRASH + 1]}" not in text
        seen.assert_sound()
        page.goto(f"{url}?sort=name&q=script")
        page.get_by_role("link").click()
        assert page.inner_text("h1") == HOSTILE
        seen.assert_sound()


def test_another_address_needs_a_password(funds, monkeypatch):
    assert "need a password" in funds.command("web", "--host", "0.0.0.0").stderr
    monkeypatch.setenv("VARMON_WEB__PASSWORD", "${UNSET_PASSWORD}")
    assert "UNSET_PASSWORD is not set" in funds.command("web", "--host", "0.0.0.0").stderr
