"""The alert for a failed cycle, and others who want the same files."""

import base64
from datetime import timedelta

import duckdb
import pytest

from jobs import clock
from jobs.alerts.alarm import raise_alarm
from jobs.alerts.unfinished import note_start
from jobs.audit import amend
from jobs.audit.amend import annotate, correct
from jobs.cycle import daily
from jobs.settings.load import load_settings
from monitor.errors import InputError, VarmonError
from monitor.record import Correction
from storage.disk import database
from storage.disk.folder import BusyError, DataFolder
from tests.faults.story import CHANGE, DAYS, FAILED, RESOLVED, YELLOW, litter, topics
from tests.support.desk import email_table, text_of, yahoo_table

STATUSES = "SELECT status FROM run_history ORDER BY run_id"
IMPATIENT = {"storage.disk.database._HOLDER_WAIT_SECONDS": 0}


def fail(*_):
    raise RuntimeError("on purpose")


def test_two_cycles_at_once_beside_an_auditor_do_the_work_once(desk, forks, undisturbed):
    with duckdb.connect(desk.data / "history.duckdb", read_only=True) as auditor:
        assert all(ending.is_clean for ending in forks.run_together(desk, 2, CHANGE))
        assert auditor.execute("SELECT count(*) FROM run_history").fetchall() == [(1,)]
    assert desk.results() == undisturbed
    assert topics(desk.mails()) == [[YELLOW]]


def test_a_held_database_alerts_once_with_the_chain_head_and_recovers_once(
    desk, forks, undisturbed, mail_server
):
    desk.configure("A", email=email_table(mail_server))
    head = desk.one("SELECT head FROM record.links")
    with duckdb.connect(desk.data / "monitor.duckdb"):
        endings = forks.run_together(desk, 3, CHANGE, patch=IMPATIENT)
    assert all("Another program" in ending.error for ending in endings)
    for _ in range(2):
        assert forks.run(desk, CHANGE).is_clean
    assert desk.results() == undisturbed
    failure, news = (message for _, message in mail_server.messages)
    assert head in text_of(failure)
    assert YELLOW in news["Subject"]
    assert "work again" in text_of(news)


def test_a_failed_run_is_in_the_audit_copy_at_once(desk, monkeypatch):
    monkeypatch.setattr(daily, "pull_prices", fail)
    with pytest.raises(VarmonError):
        desk.run(CHANGE)
    assert desk.column(STATUSES) == ["ok", "failed"]
    assert "on purpose" in desk.one("SELECT max(error) FROM run_history")


def test_zone_changes_still_go_out_while_only_the_audit_copy_fails(desk):
    history = desk.data / "history.duckdb"
    history.unlink()
    history.mkdir()
    for day in (DAYS[301], CHANGE):
        with pytest.raises(VarmonError, match=r"Cannot write .*history\.duckdb"):
            desk.run(day)
    history.rmdir()
    desk.run(CHANGE)
    assert topics(desk.mails()) == [[FAILED], [YELLOW], [RESOLVED]]
    assert desk.column(STATUSES) == ["ok", "failed", "failed", "ok"]


def test_a_failure_just_after_a_recovery_was_mailed_is_not_silent(desk, monkeypatch):
    raise_alarm(load_settings(desk.config), "The first failure.")
    # The trial at the cycle's start works, and the real one at its end does not.
    attempts = iter([database.publish, fail])
    monkeypatch.setattr("jobs.cycle.frame.publish", lambda folder: next(attempts)(folder))
    with pytest.raises(VarmonError):
        desk.run(DAYS[301])
    assert topics(desk.mails()) == [[FAILED], [RESOLVED], [FAILED]]


def test_an_alarm_first_noted_in_the_temporary_folder_is_still_sent_once(desk, mail_server):
    desk.configure("A", email=email_table(mail_server))
    settings, obstacle = load_settings(desk.config), desk.data / "failure.json"
    obstacle.mkdir()
    mail_server.stop()
    raise_alarm(settings, "It failed.")
    obstacle.rmdir()
    mail_server.start()
    for _ in range(2):
        raise_alarm(settings, "It failed.")
    assert len(mail_server.messages) == 1


def test_a_process_that_keeps_the_lock_for_hours_raises_the_alarm(desk, monkeypatch):
    note_start(load_settings(desk.config))
    with DataFolder(desk.data).locked():
        monkeypatch.setattr(DataFolder.locked.__wrapped__, "__defaults__", (0,))
        began = clock.now()
        for hours, mails in ((1, 0), (2, 0), (4, 1), (5, 1)):
            monkeypatch.setattr(clock, "now", lambda hours=hours: began + timedelta(hours=hours))
            with pytest.raises(BusyError):
                desk.run(CHANGE)
            assert topics(desk.mails()) == [[FAILED]] * mails


def test_a_failed_annotation_or_correction_wedges_nothing(desk, undisturbed, monkeypatch):
    settings = load_settings(desk.config)
    with pytest.raises(InputError):
        annotate(settings, ["A"], (DAYS[151], DAYS[151]), "market", "No hit here.", "me")
    with monkeypatch.context() as patch:
        patch.setattr(amend, "queue_alerts", fail)
        with pytest.raises(RuntimeError):
            correct(settings, Correction("A", DAYS[270], None, None, "A bad print.", "me"))
    assert not desk.run(CHANGE).failures
    assert desk.results() == undisturbed
    assert topics(desk.mails()) == [[YELLOW]]
    assert desk.column(STATUSES) == ["ok", "failed", "failed", "ok"]
    assert litter(desk) == []


def test_no_secret_reaches_a_file_a_mail_or_the_debug_log(desk, forks, mail_server, yahoo_server):
    def configure(password):
        gateway = yahoo_server.url.replace("//", "//user:s3cret@") + "/s3cret"
        desk.configure(
            "A",
            *[{"ticker": "ACME"}] * (password != mail_server.password),
            email=email_table(mail_server, password=password),
            yahoo=yahoo_table(yahoo_server, base_url=gateway),
            heartbeat_url=f"{gateway}?key=s3cret",
        )

    def files():
        return [path.read_bytes() for path in desk.data.rglob("*") if path.is_file()]

    configure("s3cret horse")
    with duckdb.connect(desk.data / "monitor.duckdb"):
        endings = [forks.run(desk, CHANGE, patch=IMPATIENT)]
    seen = files()
    endings.append(forks.run(desk, CHANGE))
    configure(mail_server.password)
    endings.append(forks.run(desk, CHANGE))
    assert "Traceback" in endings[0].log
    assert "login" in endings[1].failures[-1]
    assert "heartbeat" in endings[2].log

    with database.open_history(DataFolder(desk.data)) as db:
        tables = db.execute("SELECT table_name FROM duckdb_tables()").fetchall()
        rows = [db.execute(f"FROM record.{table}").fetchall() for (table,) in tables]
    texts = [text_of(message) for _, message in mail_server.messages]
    everything = b"".join([*seen, *files(), str([endings, rows, texts]).encode()])
    for secret in (b"s3cret", b"horse", base64.b64encode(b"\0varmon\0s3cret horse")):
        assert secret not in everything
