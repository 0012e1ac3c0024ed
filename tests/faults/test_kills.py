"""SIGKILL, at each step where it could do harm."""

import shutil
from datetime import datetime, timedelta

from storage.disk.migrate import migrations
from tests.faults.story import CHANGE, FAILED, RESOLVED, START, YELLOW, litter, topics
from tests.support.desk import email_table, text_of
from tests.support.forks import Kill

DAILY = "jobs.cycle.daily"


def test_kills_all_through_a_cycle_lose_nothing_and_repeat_only_the_same_mail(
    desk, forks, undisturbed, mail_server
):
    desk.configure("A", email=email_table(mail_server, to=["a@example.com", "b@example.com"]))
    published = desk.results()
    for kill in [
        Kill("storage.disk.folder.sync"),  # a page is drafted
        Kill(f"{DAILY}.queue_alerts", returned=True),  # all is written, nothing committed
        Kill(f"{DAILY}.deliver_alerts"),  # committed, not sent
        Kill("storage.writing.outbox.record_attempt"),  # accepted, not marked
        Kill("storage.writing.outbox.record_attempt", returned=True),  # one recipient of two
        Kill(f"{DAILY}.deliver_alerts", returned=True, cpu=0.005),  # the checkpoint
        Kill("shutil.copyfile", returned=True),  # the audit copy is drafted
    ]:
        assert forks.run(desk, CHANGE, kill=kill, draws=True).killed, kill
        assert desk.results() == published
    assert forks.run(desk, CHANGE).is_clean
    assert desk.results() == undisturbed
    recipients, messages = zip(*mail_server.messages, strict=True)
    assert recipients == ("a@example.com", "a@example.com", "b@example.com")
    assert topics(messages) == [[YELLOW]] * 3
    assert len({message["Message-ID"] for message in messages}) == 1
    assert desk.one("SELECT count(*) FROM run_history WHERE status = 'interrupted'") == 5
    assert litter(desk) == []


def test_a_kill_while_the_database_is_first_created_leaves_no_trace(desk, forks):
    expected = desk.results()
    shutil.rmtree(desk.data)
    for kill in (
        Kill("storage.disk.database.migrate", cpu=0.01),
        Kill("storage.disk.folder.sync"),
    ):
        assert forks.run(desk, START, kill=kill).killed
    assert forks.run(desk, START).is_clean
    assert desk.results() == expected
    assert litter(desk) == []


def test_a_kill_in_a_migration_keeps_the_backup_and_is_done_again(
    desk, forks, undisturbed, monkeypatch
):
    version, before = max(migrations()), (desk.data / "monitor.duckdb").read_bytes()
    upgrade = "ALTER TABLE record.links ADD host VARCHAR;"
    endless = "SELECT sum(hash(range)) FROM range(1e12::BIGINT)"
    kill = Kill("storage.disk.database.migrate", cpu=0.05)
    assert forks.run(desk, CHANGE, kill=kill, migration=upgrade + endless).killed
    later = {**migrations(), version + 1: upgrade.replace("links", "watched_tracks")}
    for module in ("migrate", "database"):
        monkeypatch.setattr(f"storage.disk.{module}.migrations", lambda: later)
    assert not desk.run(CHANGE).failures
    assert desk.results() == undisturbed
    assert (desk.data / f"monitor.format-{version}.duckdb").read_bytes() == before


def test_cycles_that_keep_being_killed_raise_one_alarm(desk, forks):
    evening = datetime.fromisoformat(f"{CHANGE}T23:00+00:00")
    for days, alarms in enumerate([0, 0, 1, 1]):
        assert forks.run(
            desk, now=evening + timedelta(days), kill=Kill("jobs.cycle.frame.Run")
        ).killed
        assert topics(desk.mails()) == [[FAILED]] * alarms
    assert "memory" in text_of(desk.mails()[0])
    assert forks.run(desk, now=evening + timedelta(4)).is_clean
    assert topics(desk.mails()) == [[FAILED], [YELLOW, RESOLVED]]
    assert litter(desk) == []
