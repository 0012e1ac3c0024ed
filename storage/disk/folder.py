"""The data folder: where things are, and the lock that keeps two writers apart."""

import fcntl
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from monitor.errors import InputError, VarmonError

_LOCK_WAIT_SECONDS = 60.0


class BusyError(VarmonError):
    """Another varmon process is writing to the folder."""


@dataclass(frozen=True)
class DataFolder:
    """With a `copy`, that one file stands for the folder, and is only read."""

    root: Path
    copy: Path | None = None

    @property
    def database(self) -> Path:
        return self.root / "monitor.duckdb"

    @property
    def history(self) -> Path:
        return self.copy or self.root / "history.duckdb"

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    @property
    def mail(self) -> Path:
        return self.root / "mail"

    @property
    def unfinished(self) -> Path:
        return self.root / ".unfinished"

    @property
    def last_cycle(self) -> Path:
        return self.root / ".last-cycle"

    @property
    def bookmarks(self) -> Path:
        return self.root / ".bookmarks"

    @property
    def reserve(self) -> Path:
        return self.root / ".reserve"

    def prepare(self) -> None:
        """Create the folder and prove that it can be written."""
        try:
            self.root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self.root).close()
        except OSError as error:
            cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(
                f"Cannot write to the data folder {self.root}: {cause}. Make it a folder that "
                f"user {os.getuid()} can write to, or point data_dir at one."
            ) from None

    @contextmanager
    def locked(self, wait: float = _LOCK_WAIT_SECONDS) -> Iterator[None]:
        """Be the only writer. The kernel frees the lock when its holder dies."""
        self.prepare()
        # Read-only, so that a lock file left by another user still works.
        descriptor = os.open(self.root / ".lock", os.O_RDONLY | os.O_CREAT, 0o666)
        try:
            deadline = time.monotonic() + wait
            while not try_lock(descriptor):
                if time.monotonic() > deadline:
                    raise BusyError(
                        f"Another varmon process is at work in {self.root}. Try again when it ends."
                    )
                time.sleep(0.1)
            self._sweep()
            yield
        finally:
            os.close(descriptor)

    def _sweep(self) -> None:
        """Remove the drafts of a writer that was killed: one may be as large as the database."""
        for place in (self.root, self.mail, self.reports, self.reports / "series"):
            with suppress(OSError):
                for draft in place.glob(".*.new"):
                    draft.unlink()


def try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Give a path to write, then put it in `target`'s place: readers see the old or the new."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name}.new")
    draft.unlink(missing_ok=True)
    try:
        yield draft
        sync(draft)
        draft.replace(target)
        sync(target.parent)
    finally:
        draft.unlink(missing_ok=True)


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
