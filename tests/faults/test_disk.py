"""A full disk, a damaged database, and restoring a backup."""

import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

import duckdb
import pytest

from jobs.alerts.alarm import raise_alarm
from jobs.settings.load import load_settings
from monitor.errors import VarmonError
from storage.disk.blocks import looks_whole
from storage.disk.database import StorageError, open_working, publish
from storage.disk.folder import DataFolder
from tests.faults.story import CHANGE, DAYS, FAILED, RESOLVED, YELLOW, litter, topics
from tests.support.desk import email_table, text_of
from tests.support.forks import Kill

HEADERS, BLOCK = 12_288, 262_144
MANUAL = Path(__file__).parents[2] / "docs" / "running" / "deployment.md"


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=40m", "tmpfs", disk]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("this user may not mount a file system")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def fill(disk):
    with suppress(OSError), (disk / "filler").open("ab", buffering=0) as filler:
        while True:
            filler.write(bytes(2**20))


def block_of(desk, table):
    with duckdb.connect(desk.data / "monitor.duckdb", read_only=True) as db:
        where = f"SELECT max(block_id) FROM pragma_storage_info('record.{table}')"
        return db.execute(where).fetchone()[0]


def flip(path, position):
    content = bytearray(path.read_bytes())
    content[position] ^= 0xFF
    path.write_bytes(content)


def test_a_disk_full_to_the_last_byte_alerts_once_and_loses_nothing(
    desk, small_disk, undisturbed, mail_server, monkeypatch
):
    desk.data = shutil.copytree(desk.data, small_disk / "data")
    desk.configure("A", email=email_table(mail_server), data_dir=str(desk.data))
    monkeypatch.setattr("tempfile.tempdir", str(small_disk))
    fill(small_disk)
    for _ in range(3):
        with pytest.raises(VarmonError, match=r"No space left.*free disk space"):
            desk.run(CHANGE)
    (small_disk / "filler").unlink()
    assert not desk.run(CHANGE).failures
    assert desk.results() == undisturbed
    messages = [message for _, message in mail_server.messages]
    assert topics(messages).count([FAILED]) == 1
    assert sum(YELLOW in topic for topic in topics(messages)) == 1
    assert "work again" in text_of(messages[-1])
    assert litter(desk) == []


def test_writes_that_are_cut_short_lose_nothing(desk, forks, undisturbed):
    for room in (20_000, HEADERS + 3 * BLOCK // 2):
        assert "File too large" in forks.run(desk, CHANGE, room=room).error
    assert forks.run(desk, CHANGE).is_clean
    assert desk.results() == undisturbed
    assert topics(desk.mails()) == [[FAILED], [YELLOW, RESOLVED]]
    assert litter(desk) == []


def test_a_block_half_written_by_a_killed_checkpoint_is_taken_back(desk, forks, undisturbed):
    database = desk.data / "monitor.duckdb"
    assert forks.run(desk, CHANGE, kill=Kill("jobs.cycle.daily.deliver_alerts")).killed
    with duckdb.connect(database, read_only=True) as db:
        [(block,)] = db.execute("SELECT min(block_id) FROM pragma_metadata_info()").fetchall()
    with database.open("r+b") as file:
        file.seek(HEADERS + block * BLOCK)
        file.write(b"new half" * (BLOCK // 16))
    assert forks.run(desk, CHANGE).is_clean
    assert desk.results() == undisturbed
    assert topics(desk.mails()) == [[YELLOW]]


@pytest.mark.parametrize("damage", ["old block", "truncated", "emptied", "header", "log"])
def test_damage_is_reported_and_reaches_neither_file(desk, forks, damage):
    database = desk.data / "monitor.duckdb"
    if damage == "old block":
        flip(database, HEADERS + block_of(desk, "seals") * BLOCK + 99)
    elif damage == "header":
        flip(database, 8192 + 15)
    elif damage == "log":
        assert forks.run(desk, CHANGE, kill=Kill("jobs.cycle.daily.deliver_alerts")).killed
        log = desk.data / "monitor.duckdb.wal"
        flip(log, log.stat().st_size // 2)
    else:
        kept = HEADERS + block_of(desk, "seals") * BLOCK if damage == "truncated" else 0
        database.write_bytes(database.read_bytes()[:kept])
    files = {path: path.read_bytes() for path in desk.data.glob("*.duckdb*")}
    with pytest.raises(StorageError, match=r"damaged.*copy history\.duckdb"):
        desk.run(CHANGE)
    assert {path: path.read_bytes() for path in desk.data.glob("*.duckdb*")} == files
    assert topics(desk.mails()) == [[FAILED]]


def test_damage_during_a_cycle_is_not_published(desk):
    folder = DataFolder(desk.data)
    assert looks_whole(folder.database)
    flip(folder.database, HEADERS + block_of(desk, "seals") * BLOCK + 99)
    with pytest.raises(StorageError, match="damaged"):
        publish(folder)
    assert looks_whole(folder.history)


def test_the_quick_look_minds_exactly_the_blocks_in_use(desk):
    folder = DataFolder(desk.data)
    with open_working(folder) as db:
        db.execute("CREATE TABLE filler AS SELECT random() FROM range(200000); CHECKPOINT")
        db.execute("CREATE TABLE later AS SELECT random() FROM range(200000); DROP TABLE filler")
    with duckdb.connect(folder.database, read_only=True) as db:
        [(used,)] = db.execute("SELECT used_blocks FROM pragma_database_size()").fetchall()
    noticed = []
    for start in range(HEADERS, folder.database.stat().st_size, BLOCK):
        with folder.database.open("r+b", buffering=0) as file:
            file.seek(start)
            checksum = file.read(8)
            for written in (bytes(8), checksum):
                file.seek(start)
                file.write(written)
                noticed.append(not looks_whole(folder.database))
    assert sum(noticed[::2]) == used < len(noticed) / 2
    assert not any(noticed[1::2])


def test_a_log_torn_by_a_crash_does_not_wedge_the_recovery(desk, undisturbed):
    raise_alarm(load_settings(desk.config), "The power failed.")
    (desk.data / "monitor.duckdb.wal").write_bytes(bytes(400))
    assert not desk.run(CHANGE).failures
    assert desk.results() == undisturbed
    assert "work again" in text_of(desk.mails()[-1])
    assert litter(desk) == []


def test_a_backup_restores_as_the_manual_says(desk, undisturbed):
    def shell(heading):
        section = MANUAL.read_text().partition(f"\n### {heading}\n")[2]
        script = section.split("```sh\n")[1].partition("```")[0]
        subprocess.run(["sh", "-ec", script], cwd=desk.folder, check=True)

    shell("Backing up")
    desk.run(DAYS[311])
    (desk.data / "monitor.duckdb").write_bytes(b"ruined")
    (desk.data / "monitor.duckdb.wal").write_bytes(b"ruined")
    shell("Restoring")
    assert not desk.run(CHANGE).failures
    assert desk.results() == undisturbed
    assert topics(desk.mails()) == [[YELLOW], [YELLOW]]
    assert litter(desk) == []
