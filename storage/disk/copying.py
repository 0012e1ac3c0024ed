"""Copying a large database quickly, by starting from its last copy while it is still open."""

import os
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from storage.disk.folder import replacing, sync

WORTH_A_HEAD_START = 2**25  # bytes
_ROOM_LEFT = 2**30  # a head start must never be why a cycle cannot be recorded
_COMPARED_AT_ONCE = 2**18


@contextmanager
def head_start(target: Path) -> Iterator[None]:
    """During the block, write most of what the next `copy_file` to `target` will hold."""
    thread = threading.Thread(target=_draft, args=(target,))
    thread.start()
    try:
        yield
    finally:
        thread.join()


def copy_file(source: Path, target: Path) -> None:
    """Readers of `target` see the old file or the new one."""
    with replacing(target) as draft:
        if (early := _early_draft(target)).exists():
            _make_equal(source, early.replace(draft))
        else:
            shutil.copyfile(source, draft)


def _draft(target: Path) -> None:
    with suppress(OSError):
        size, free = target.stat().st_size, shutil.disk_usage(target.parent).free
        if size >= WORTH_A_HEAD_START and free >= 2 * size + _ROOM_LEFT:
            try:
                sync(shutil.copyfile(target, _early_draft(target)))
            except OSError:
                _early_draft(target).unlink()


def _early_draft(target: Path) -> Path:
    return target.with_name(f".{target.name}.early.new")


def _make_equal(source: Path, draft: Path) -> None:
    """Every byte is compared, so nothing rests on what the draft held."""
    with source.open("rb") as wanted, draft.open("r+b") as file:
        while piece := wanted.read(_COMPARED_AT_ONCE):
            if (had := file.read(len(piece))) != piece:
                file.seek(-len(had), os.SEEK_CUR)
                file.write(piece)
        file.truncate()
