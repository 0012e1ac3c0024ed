"""Opening the working database and the audit copy."""

import fcntl
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from errno import EACCES, EDQUOT, EFBIG, ENOSPC, EPERM, EROFS
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeAlias

import duckdb

from monitor.errors import InputError, VarmonError
from storage.disk.blocks import looks_whole, undo_torn_writes
from storage.disk.copying import copy_file
from storage.disk.folder import DataFolder, replacing
from storage.disk.migrate import format_version, migrate, migrations

Database: TypeAlias = duckdb.DuckDBPyConnection

_HOLDER_WAIT_SECONDS = 5.0
# DuckDB passes these on as text. None of them means that the file is damaged.
_REFUSALS = [os.strerror(code) for code in (EACCES, EPERM, EROFS, ENOSPC, EDQUOT, EFBIG)]
_OFFLINE: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}
# In the 1.0 format, a plain copy of the file opens in every DuckDB client since.
# Past the memory limit DuckDB spills to disk; each thread holds buffers of its own.
_WRITER = {
    **_OFFLINE,
    "storage_compatibility_version": "v1.0.0",
    "memory_limit": "600MB",
    "threads": 2,
}
_READER = {**_OFFLINE, "enable_external_access": False, "lock_configuration": True}


class StorageError(VarmonError):
    """The database could not be opened or written."""


@contextmanager
def open_working(folder: DataFolder) -> Iterator[Database]:
    """Open monitor.duckdb, creating or migrating it. The caller holds the folder's lock."""
    try:
        if not folder.database.exists():
            _create(folder)
        if was_cut_short := _log_of(folder.database).exists():
            undo_torn_writes(folder.database, folder.history)
        _refuse_damage(folder)
        with _connect_current(folder) as db:
            if was_cut_short:
                _write_something(db)
            yield db
            # Closing would checkpoint too, but would hide a failure.
            db.execute("CHECKPOINT")
    except (duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
        raise StorageError(_why_unusable(folder, error)) from error


def publish(folder: DataFolder) -> None:
    """Replace the audit copy with the working database, which must be closed."""
    if _log_of(folder.database).exists():
        raise StorageError(
            f"{folder.database} has unmerged changes, so the audit copy was not replaced. "
            "Check the free disk space; the next cycle merges them."
        )
    _refuse_damage(folder)
    # A client that opened the last copy for writing left it, and DuckDB would replay it on this.
    with suppress(OSError):
        _log_of(folder.history).unlink()
    _copy(folder.database, folder.history)


def published_head(folder: DataFolder) -> str | None:
    """The head of the audit copy's hash chain, if there is a copy and it can be read."""
    with suppress(VarmonError, duckdb.Error, OSError), open_history(folder) as db:
        [(head,)] = db.execute("SELECT arg_max(head, run_id) FROM record.links").fetchall()
        return str(head) if head else None
    return None


@contextmanager
def open_history(folder: DataFolder) -> Iterator[Database]:
    """Open the audit copy so that it can be read and nothing else can be touched."""
    if not folder.history.exists():
        raise InputError(f"There is no history in {folder.root} yet. Run `varmon run` first.")
    with ExitStack() as stack:
        file = folder.history
        try:
            if is_held(file) or _log_of(file).exists():
                # Neither the lock nor the unsaved changes of a client that writes are varmon's.
                scratch = stack.enter_context(TemporaryDirectory(prefix="varmon-"))
                file = shutil.copyfile(file, Path(scratch, file.name))
            db = stack.enter_context(duckdb.connect(file, read_only=True, config=_READER))
        except (duckdb.Error, OSError) as error:
            raise StorageError(
                f"Cannot open {folder.history}: {first_line(error)} `varmon run` writes a new copy."
            ) from None
        format_version(db, folder.history)  # so that a refusal names the user's file
        if (current := stack.enter_context(in_current_format(db, file))) != file:
            db = stack.enter_context(duckdb.connect(current, read_only=True, config=_READER))
        yield db


def is_held(file: Path) -> bool:
    """Whether another process has it open for writing, as DuckDB's clients do by default."""
    try:
        with file.open("rb") as opened:
            fcntl.lockf(opened, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


@contextmanager
def in_current_format(db: Database, file: Path) -> Iterator[Path]:
    """`file`, which `db` has open; or, until a cycle has migrated it, a migrated copy to read."""
    version = format_version(db, file)
    if version == max(migrations()):
        yield file
        return
    with TemporaryDirectory(prefix="varmon-") as scratch:
        for part in filter(Path.exists, (file, _log_of(file))):
            shutil.copyfile(part, Path(scratch, part.name))
        with duckdb.connect(copy := Path(scratch, file.name), config=_WRITER) as old:
            migrate(old, format_version(old, file))
        yield copy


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
    with _connect_working(folder) as db:
        version = format_version(db, folder.database)
        if version == max(migrations()):
            yield db
            return
        db.execute("CHECKPOINT")
    _copy(folder.database, folder.root / f"monitor.format-{version}.duckdb")
    with _connect_working(folder) as db:
        migrate(db, version)
        yield db


def _write_something(db: Database) -> None:
    """DuckDB disposes of a log that holds no whole transaction only after a write."""
    with transaction(db):
        rows = db.execute("DELETE FROM record.migrations RETURNING *").fetchall()
        db.executemany("INSERT INTO record.migrations VALUES (?, ?)", rows)


def _refuse_damage(folder: DataFolder) -> None:
    """Find damage even where no cycle reads, before the file is written to or copied."""
    if looks_whole(folder.database):
        return
    # DuckDB has the last word, and has to read everything to give it.
    with _connect_working(folder, read_only=True) as db:
        try:
            for schema, table in db.execute(
                "SELECT schema_name, table_name FROM duckdb_tables()"
            ).fetchall():
                db.execute(f'SELECT bit_xor(hash(COLUMNS(*))) FROM "{schema}"."{table}"').fetchall()
        except duckdb.Error as error:
            raise StorageError(_why_unusable(folder, error)) from None


def _connect_working(folder: DataFolder, *, read_only: bool = False) -> Database:
    deadline = time.monotonic() + _HOLDER_WAIT_SECONDS
    while True:
        try:
            return duckdb.connect(folder.database, read_only=read_only, config=_WRITER)
        except duckdb.Error as error:
            if "Conflicting lock" in str(error) and time.monotonic() < deadline:
                time.sleep(0.2)
            else:
                raise StorageError(_why_unusable(folder, error)) from None


def _why_unusable(folder: DataFolder, error: duckdb.Error) -> str:
    path, cause = folder.database, first_line(error).rstrip(".")
    if "Conflicting lock" in str(error):
        return (
            f"Another program holds a lock on {path}. Close it, and query "
            f"{folder.history.name} instead, which never blocks a cycle."
        )
    if isinstance(error, duckdb.OutOfMemoryException):
        return f"There is too little memory to use {path}: {cause}. Give varmon more."
    for refusal in _REFUSALS:
        if refusal in str(error):
            return f"Cannot write to {path}: {refusal}. Check its owner and the free disk space."
    if isinstance(error, duckdb.TransactionException):
        return f"Cannot write to {path}: {cause}. The next cycle tries again."
    return f"{path} is damaged and was left as it is: {cause}. {_restore_advice(folder)}"


def _restore_advice(folder: DataFolder) -> str:
    name = folder.database.name
    return (
        f"To restore it, move {name}* aside and copy {folder.history.name} or a backup to {name}."
    )


def _log_of(database: Path) -> Path:
    return database.with_name(database.name + ".wal")


def _copy(source: Path, target: Path) -> None:
    try:
        copy_file(source, target)
    except OSError as error:
        raise StorageError(
            f"Cannot write {target}: {error.strerror}. The record in {source.name} is safe. "
            "Check that the folder has room for one more copy of it."
        ) from None
