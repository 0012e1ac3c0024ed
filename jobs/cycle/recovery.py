"""The first cycle that works after one that failed as a whole."""

from jobs.cycle.context import Run
from jobs.mail.alarm import Alarm
from jobs.mail.post import recipients
from jobs.settings.schema import Settings
from storage import outbox
from storage.database import open_working, publish
from storage.folder import DataFolder


def prove_storage(folder: DataFolder) -> None:
    """Publishing comes last, so try it first rather than announce a recovery and fail again."""
    with open_working(folder):
        pass
    publish(folder)


def note_recovery(run: Run, settings: Settings, alarm: Alarm | None) -> None:
    """Put a failed cycle's alert on the record, to be sent to whoever missed it, and end it."""
    if alarm is None or outbox.is_queued(run.db, alarm.message.message_id):
        return
    everyone = list(dict.fromkeys([*alarm.sent_at, *recipients(settings)]))
    outbox.queue(run.db, run.id, alarm.message, everyone)
    for recipient, sent_at in alarm.sent_at.items():
        outbox.record_attempt(run.db, alarm.message.message_id, recipient, sent_at, error=None)
    run.watch.begin("cycle_failed", None, alarm.reason, mailed=False)
    since = f"{alarm.message.created_at:%Y-%m-%d %H:%M} UTC"
    run.watch.end("cycle_failed", None, f"Cycles work again, after failing from {since}.")
