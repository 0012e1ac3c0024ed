import re
import shlex
from datetime import date
from pathlib import Path

import pytest

from tests.support.browser import PHONE, chromium, crawl, visit
from tests.support.desk import Desk


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("demo"))
    with pytest.MonkeyPatch.context() as patch:
        # The demo must ignore these, or it would mail a real server.
        patch.setenv("VARMON_EMAIL__HOST", "127.0.0.1")
        patch.setenv("VARMON_EMAIL__PORT", "1")
        desk.done = desk.command("demo", "--dir", "data")
    return desk


def test_the_demo_replays_the_crisis_and_mails_each_zone_change(demo):
    assert demo.done.returncode == 0
    changes = "SELECT day FROM zone_changes WHERE series = 'SP500' AND model = ? AND new_zone = ?"
    assert len(demo.column(changes, "gjr-jsu", "yellow")) == 2
    assert demo.column(changes, "gjr-jsu", "red") == []
    assert min(demo.column(changes, "garch-normal", "red")).replace(day=1) == date(2007, 11, 1)
    changed = demo.column("SELECT DISTINCT day FROM zone_changes WHERE alerted")
    assert sum("zone" in subject for subject in demo.subjects()) == len(changed)

    suggested = shlex.split(demo.done.stdout.splitlines()[-1])
    assert "garch-normal" in demo.command(*suggested[1:]).stdout


def test_the_demos_fund_breaks_its_limit_in_2008_and_cures_it(demo):
    over = demo.column("SELECT as_of FROM limit_history WHERE days_in_breach > 0 ORDER BY 1")
    assert (over[0], over[-1]) == (date(2008, 9, 29), date(2008, 10, 9))
    told = [each for each in demo.subjects() if re.search("(over|within) the limit", each)]
    assert ["over" in each for each in told] == [True, False, True, False]
    with (
        chromium() as browser,
        visit(browser, demo.data / "reports" / "fund-2008.html", PHONE) as seen,
    ):
        for breach in ("2008-09-29\t2008-09-30", "2008-10-06\t2008-10-10"):
            assert breach in seen.page.inner_text("main")
        seen.assert_sound()
        margins = dict.fromkeys(("top", "right", "bottom", "left"), "12mm")
        assert len(re.findall(rb"/Type\s*/Page\b", seen.page.pdf(format="A4", margin=margins))) == 1


def test_the_demo_refuses_a_folder_in_real_use(desk):
    desk.config.write_text("# mine")
    done = desk.command("demo", "--dir", ".")
    assert (done.returncode, desk.config.read_text()) == (2, "# mine")


def test_every_query_in_the_audit_docs_finds_rows(demo):
    page = (Path(__file__).parents[3] / "docs" / "audit.md").read_text()
    queries = re.findall(r"```sql\n(.*?)```", page, re.DOTALL)
    assert len(queries) > 3
    assert [query for query in queries if not demo.sql(query)] == []


def test_the_demos_pages_work_on_a_phone_and_load_nothing(demo):
    with chromium() as browser:
        visited = crawl(browser, demo.data / "reports" / "index.html", PHONE)
    assert sorted(visited) == ["Fund", "NASDAQ", "SP500"]
