"""The alert for a failed cycle. It cannot count on the database, so it keeps its state in a file.

The next cycle that works moves it into the outbox and the history, and announces the recovery.
"""

import hashlib
import logging
import os
import tempfile
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from pydantic import BaseModel, ValidationError

from jobs import clock
from jobs.mail.compose import compose
from jobs.mail.deliver import send_each
from jobs.mail.post import recipients
from jobs.settings.schema import Settings
from storage.folder import DataFolder, replacing
from storage.outbox import Message

log = logging.getLogger(__name__)


class Alarm(BaseModel):
    reason: str
    message: Message
    sent_at: dict[str, datetime] = {}


def raise_alarm(settings: Settings, reason: str) -> None:
    """Tell each recipient once, however many cycles fail."""
    alarm = standing_alarm(settings.folder) or Alarm(reason=reason, message=_message(reason))
    _save(settings.folder, alarm)
    untold = [(alarm.message, name) for name in recipients(settings) if name not in alarm.sent_at]
    for attempt in send_each(settings, untold):
        if attempt.error is None:
            alarm.sent_at[attempt.recipient] = clock.stamp()
            _save(settings.folder, alarm)
        else:
            log.error("The alert about this failure was not delivered. %s", attempt.error)


def standing_alarm(folder: DataFolder) -> Alarm | None:
    for path in reversed(_places(folder)):
        with suppress(OSError, ValidationError):
            if path.parent == folder.root or path.stat().st_uid == os.getuid():
                return Alarm.model_validate_json(path.read_bytes())
    return None


def clear_alarm(folder: DataFolder) -> None:
    for path in _places(folder):
        with suppress(OSError):
            path.unlink()


def _message(reason: str) -> Message:
    text = (
        f"varmon could not complete its cycle at {clock.now():%Y-%m-%d %H:%M} UTC. Until it can, "
        f"no forecast is made and no zone change is reported.\n\n{reason}\n\n"
        "The days missed will be caught up, and you will get one more mail when that is done.\n"
    )
    return compose("cycle_failed", "[varmon] Problem: the daily cycle failed", text)


def _save(folder: DataFolder, alarm: Alarm) -> None:
    for path in _places(folder):
        with suppress(OSError):
            with replacing(path) as draft:
                draft.write_text(alarm.model_dump_json(), encoding="utf-8")
            return


def _places(folder: DataFolder) -> list[Path]:
    """The data folder, or the temporary folder while that is full or unwritable."""
    places = [folder.root / "failure.json"]
    tag = hashlib.sha256(os.fsencode(folder.root.resolve())).hexdigest()[:16]
    with suppress(OSError):
        places.append(Path(tempfile.gettempdir()) / f"varmon-failure-{tag}.json")
    return places
