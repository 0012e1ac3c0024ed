"""The databases of a folder as they are at one moment, to be read at leisure."""

import filecmp
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import duckdb

from monitor.errors import InputError
from storage.disk.database import Database, StorageError, first_line, in_current_format, is_held
from storage.disk.folder import DataFolder


class Snapshot(NamedTuple):
    """`paths` are the files that it stands for. One that cannot be opened has a `damage`."""

    paths: list[Path]
    db: Database | None
    damage: str | None = None


class Portable:
    """A snapshot that another process can open too, unless a cycle has replaced its file."""

    def __init__(self, db: Database) -> None:
        self._file, self._mark = _file_of(db), _mark_of(db)
        self._db: Database | None = db

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_db": None}

    @property
    def db(self) -> Database:
        if self._db is None:
            db = duckdb.connect(self._file, read_only=True, config=bounded(None))
            db.execute("SET enable_external_access = false")
            if _mark_of(db) != self._mark:
                raise StorageError(f"{self._file} was replaced.")
            self._db = db
        return self._db


def _file_of(db: Database) -> Path:
    [(path,)] = db.execute("SELECT path FROM duckdb_databases() WHERE NOT internal").fetchall()
    return Path(path)


def _mark_of(db: Database) -> list[Any]:
    return db.execute("SELECT max(run_id), arg_max(head, run_id) FROM record.links").fetchall()


def bounded(scratch: Path | None) -> dict[str, Any]:
    """DuckDB settings for long reads: offline, and spilling to `scratch` rather than growing."""
    return {
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
        "memory_limit": "600MB",
        "threads": 2,
        "temp_directory": str(scratch / "spill") if scratch else "",
    }


@contextmanager
def snapshots(folder: DataFolder) -> Iterator[list[Snapshot]]:
    """The audit copy, then the working database if it differs. The lock is held only to copy."""
    history, working = folder.history, folder.database
    has_working = folder.copy is None and working.exists()
    if not (history.exists() or has_working):
        raise InputError(f"There is no history in {folder.root} yet. Run `varmon run` first.")
    with TemporaryDirectory(prefix="varmon-") as name, ExitStack() as stack:
        scratch, found = Path(name), []

        def copied(file: Path) -> Path:
            """With its log, so that what is checked is what a client would see."""
            for part in filter(Path.exists, (file, Path(f"{file}.wal"))):
                shutil.copyfile(part, scratch / part.name)
            return scratch / file.name

        def take(paths: list[Path], file: Path) -> None:
            try:
                db = duckdb.connect(file, read_only=True, config=bounded(scratch))
                stack.enter_context(db).execute("SET enable_external_access = false")
            except duckdb.Error as error:
                found.append(Snapshot(paths, None, first_line(error)))
            else:
                found.append(Snapshot(paths, db))

        can_lock = has_working and os.access(folder.root, os.W_OK)
        with folder.locked() if can_lock else nullcontext():
            parts = [p for p in (working, Path(f"{working}.wal")) if has_working and p.exists()]
            is_plain = history.exists() and not Path(f"{history}.wal").exists()
            is_same = is_plain and parts == [working] and _same_bytes(history, working)
            if history.exists():
                # A cycle replaces this file and never writes to it, so an open one stays as it is.
                file = copied(history) if is_held(history) else history
                take([history, working] if is_same else [history], file)
            if working in parts and not is_same:
                take([working], copied(working))
        yield found


def _same_bytes(first: Path, second: Path) -> bool:
    filecmp.clear_cache()
    return filecmp.cmp(first, second, shallow=False)


@contextmanager
def readable(db: Database) -> Iterator[Database]:
    """A snapshot's rows in the current format."""
    with in_current_format(db, path := _file_of(db)) as file:
        if file == path:
            yield db
        else:
            with duckdb.connect(file, read_only=True, config=bounded(file.parent)) as migrated:
                yield migrated
