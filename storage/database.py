"""Opening the working database and the audit copy."""

import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeAlias

import duckdb

from monitor.errors import InputError, VarmonError
from storage.folder import DataFolder, replacing
from storage.migrate import format_version, migrate, migrations

Database: TypeAlias = duckdb.DuckDBPyConnection

_HOLDER_WAIT_SECONDS = 5.0
_OFFLINE: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}
# In the 1.0 format, a plain copy of the file opens in every DuckDB client since.
_WRITER = {**_OFFLINE, "storage_compatibility_version": "v1.0.0"}
_READER = {**_OFFLINE, "enable_external_access": False, "lock_configuration": True}


class StorageError(VarmonError):
    """The database could not be opened or written."""


@contextmanager
def open_working(folder: DataFolder) -> Iterator[Database]:
    """Open monitor.duckdb, creating or migrating it. The caller holds the folder's lock."""
    if not folder.database.exists():
        _create(folder)
    with _connect_current(folder) as db:
        yield db
        # Closing would checkpoint too, but would hide a failure.
        db.execute("CHECKPOINT")


def publish(folder: DataFolder) -> None:
    """Replace the audit copy with the working database, which must be closed."""
    if _log_of(folder.database).exists():
        raise StorageError(
            f"{folder.database} has unmerged changes, so the audit copy was not replaced. "
            "Check the free disk space; the next cycle merges them."
        )
    _copy(folder.database, folder.history)


@contextmanager
def open_history(folder: DataFolder) -> Iterator[Database]:
    """Open the audit copy so that it can be read and nothing else can be touched."""
    if not folder.history.exists():
        raise InputError(f"There is no history in {folder.root} yet. Run `varmon run` first.")
    try:
        db = duckdb.connect(folder.history, read_only=True, config=_READER)
    except duckdb.Error as error:
        raise StorageError(
            f"Cannot open {folder.history}: {first_line(error)} `varmon run` writes a new copy."
        ) from None
    with db:
        format_version(db, folder.history)
        yield db


@contextmanager
def transaction(db: Database) -> Iterator[None]:
    db.begin()
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):
            db.rollback()
        raise
    db.commit()


def first_line(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0]


def _create(folder: DataFolder) -> None:
    if folder.history.exists() or _log_of(folder.database).exists():
        raise StorageError(
            f"{folder.database} is missing, but the folder holds an earlier history. "
            f"{_restore_advice(folder)} To start afresh, use an empty data folder."
        )
    # Built aside, so that a crash cannot leave half a database under the real name.
    with replacing(folder.database) as draft:
        _log_of(draft).unlink(missing_ok=True)
        with duckdb.connect(draft, config=_WRITER) as db:
            migrate(db, 0)


@contextmanager
def _connect_current(folder: DataFolder) -> Iterator[Database]:
    with _connect_writer(folder) as db:
        version = format_version(db, folder.database)
        if version == max(migrations()):
            yield db
            return
    _copy(folder.database, folder.root / f"monitor.format-{version}.duckdb")
    with _connect_writer(folder) as db:
        migrate(db, version)
        yield db


def _connect_writer(folder: DataFolder) -> Database:
    deadline = time.monotonic() + _HOLDER_WAIT_SECONDS
    while True:
        try:
            return duckdb.connect(folder.database, config=_WRITER)
        except duckdb.Error as error:
            if "Conflicting lock" in str(error) and time.monotonic() < deadline:
                time.sleep(0.2)
            else:
                raise StorageError(_why_unopened(folder, error)) from None


def _why_unopened(folder: DataFolder, error: duckdb.Error) -> str:
    if "Conflicting lock" in str(error):
        return (
            f"Another program holds a lock on {folder.database}. Close it, and query "
            f"{folder.history.name} instead, which never blocks a cycle."
        )
    if any(cause in str(error) for cause in ("Permission denied", "Read-only", "No space")):
        return f"Cannot write to {folder.database}: {first_line(error)}. Check its owner and disk."
    return (
        f"{folder.database} is damaged and was left as it is: {first_line(error)} "
        f"{_restore_advice(folder)}"
    )


def _restore_advice(folder: DataFolder) -> str:
    name = folder.database.name
    return (
        f"To restore it, move {name}* aside and copy {folder.history.name} or a backup to {name}."
    )


def _log_of(database: Path) -> Path:
    return database.with_name(database.name + ".wal")


def _copy(source: Path, target: Path) -> None:
    with replacing(target) as draft:
        shutil.copyfile(source, draft)
