"""A run with nothing due skips the steps, and anything that could give it work brings them back."""

import os
import sys
from datetime import date, datetime

import pytest

from jobs import clock
from jobs.cycle import daily
from jobs.cycle.when_due import run_when_due
from jobs.settings.load import load_settings
from tests.support.desk import calm, new_york_days, yahoo_table

pytestmark = pytest.mark.usefixtures("no_drawing")

DAYS = new_york_days()
CLOSES = calm(310)
IMPORTS_SHOWN = {"PYTHONPROFILEIMPORTTIME": "1"}


@pytest.fixture
def works(desk, monkeypatch):
    """Runs at a time of day, and says whether the steps ran."""
    cycles, whole = [], daily.run_cycle
    monkeypatch.setattr(daily, "run_cycle", lambda *given: cycles.append(1) or whole(*given))

    def run(day=300, time="22:00", as_of=None):
        monkeypatch.setattr(clock, "now", lambda: datetime.fromisoformat(f"{DAYS[day]} {time}Z"))
        cycles.clear()
        run_when_due(load_settings(desk.config), as_of)
        return bool(cycles)

    return run


def test_an_idle_run_is_logged_sealed_and_published(desk, works):
    desk.watch(CLOSES[:301])
    assert [works(), works(time="22:30"), works(time="23:00")] == [True, False, False]
    assert desk.sql("SELECT run_id, status FROM record.runs") == [(1, "ok"), (2, "ok"), (3, "ok")]
    assert desk.command("verify").returncode == 0


def test_each_change_of_input_brings_a_whole_cycle(desk, works):
    def mend_a_close_unseen_by_size_or_time():
        path = desk.folder / "A.csv"
        before = path.stat()
        path.write_text(path.read_text().replace(",100.0\n", ",100.1\n"))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

    desk.watch(CLOSES[:301])
    works()
    for change in (
        mend_a_close_unseen_by_size_or_time,
        lambda: desk.configure("A", defaults={"value": 5}),
        lambda: desk.command("correct", "A", DAYS[299], "--close", "90", "--reason", "Late"),
        (desk.data / "reports").mkdir,
        (desk.data / "reports").rmdir,
        (desk.data / ".unfinished").touch,
        lambda: (desk.data / ".last-cycle").write_text("{"),
    ):
        change()
        assert [works(), works()] == [True, False]
    assert works(day=301)
    assert works(day=301, as_of=date(2016, 1, 4))


def test_a_failure_is_tried_again(desk, works):
    desk.configure("A")
    assert [works(), works()] == [True, True]


def test_a_vendor_is_asked_from_its_close_until_it_has_the_price(desk, works, yahoo_server):
    yahoo_server.serve_prices("ACME", CLOSES.index[:300], CLOSES[:300])
    desk.configure({"ticker": "ACME"}, yahoo=yahoo_table(yahoo_server))
    assert [works(time=time) for time in ("09:00", "20:00", "22:00")] == [True, False, True]
    yahoo_server.serve_prices("ACME", CLOSES.index[:301], CLOSES[:301])
    assert [works(time="22:30"), works(time="23:00")] == [True, False]
    assert desk.one("SELECT max(as_of) FROM var_history") == DAYS[300]


def test_files_hashed_on_another_core_tell_the_same(desk):
    """In processes of their own, since one with other threads is never forked."""
    names = [f"S{number}" for number in range(50)]
    for name in names:
        desk.write(name, CLOSES[:8])
    desk.configure(*names, defaults={"models": []})

    def works():
        done = desk.process("run", "--as-of", DAYS[7], env=os.environ | IMPORTS_SHOWN)
        assert done.returncode == 0
        is_whole = "jobs.cycle.daily" in done.stderr
        if is_whole and sys.platform == "linux":
            assert done.stderr.count("jobs.sources.own_files") == 2  # by the fork too
        return is_whole

    assert [works(), works()] == [True, False]
    desk.write(names[-1], CLOSES[:8] * 2)
    assert works()
