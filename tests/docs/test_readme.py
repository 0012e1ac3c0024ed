"""The README, followed from top to bottom, and the demo that it runs."""

import re
import shlex
from datetime import date

import pytest

from tests.docs import installing
from tests.docs.manual import README, ROOT
from tests.docs.reader import Reader
from tests.support.browser import PHONE, chromium, crawl, visit
from tests.support.desk import Desk


@pytest.fixture(scope="module")
def followed(tmp_path_factory, mail_server, yahoo_server):
    desk = Desk(tmp_path_factory.mktemp("readme") / "clone")
    installed = installing.clone_into(desk.folder) if installing.IS_REAL else None
    desk.printed = Reader(desk, mail_server, yahoo_server, installed).follow(README)
    return desk


@pytest.fixture(scope="module")
def demo(followed):
    desk = Desk(followed.folder)
    desk.data = desk.folder / "varmon-demo"
    return desk


def test_the_readme_leads_from_an_empty_folder_to_a_zone(followed):
    assert followed.one("SELECT max(observations) FROM backtest_history") == 250
    assert followed.column("SELECT status FROM record.runs") == ["ok", "ok"]
    contained = Desk(followed.folder)
    contained.data = followed.folder / "volume"
    assert contained.column("SELECT DISTINCT series FROM var_history ORDER BY 1") == [
        "AAPL",
        "^GSPC",
    ]


def test_the_demo_replays_the_crisis_and_mails_each_zone_change(demo, followed):
    changes = "SELECT day FROM zone_changes WHERE series = 'SP500' AND model = ? AND new_zone = ?"
    assert len(demo.column(changes, "gjr-jsu", "yellow")) == 2
    assert demo.column(changes, "gjr-jsu", "red") == []
    assert min(demo.column(changes, "garch-normal", "red")).replace(day=1) == date(2007, 11, 1)
    changed = demo.column("SELECT DISTINCT day FROM zone_changes WHERE alerted")
    assert sum("zone" in subject for subject in demo.subjects()) == len(changed)

    suggested = shlex.split(followed.printed.partition("Try:\n")[2].splitlines()[0])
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
    page = (ROOT / "docs" / "audit.md").read_text()
    queries = re.findall(r"```sql\n(.*?)```", page, re.DOTALL)
    assert len(queries) > 3
    assert [query for query in queries if not demo.sql(query)] == []


def test_the_demos_pages_work_on_a_phone_and_load_nothing(demo):
    with chromium() as browser:
        visited = crawl(browser, demo.data / "reports" / "index.html", PHONE)
    assert sorted(visited) == ["Fund", "NASDAQ", "SP500"]
