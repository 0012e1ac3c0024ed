"""Emptying the outbox."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from jobs import clock
from jobs.mail.post import open_post, recipients
from jobs.mail.smtp import MailError, RefusedError
from jobs.settings.schema import Settings
from storage import outbox
from storage.database import Database
from storage.outbox import Message


class Attempt(NamedTuple):
    message: Message
    recipient: str
    error: str | None


def send_each(settings: Settings, letters: Sequence[tuple[Message, str]]) -> Iterator[Attempt]:
    """Try each message and recipient in order, reporting each at once."""
    if not letters:
        return
    done = 0
    try:
        with open_post(settings) as send:
            for message, recipient in letters:
                try:
                    send(message, recipient)
                    refusal = None
                except RefusedError as error:
                    refusal = str(error)
                done += 1
                yield Attempt(message, recipient, refusal)
    except MailError as error:
        for message, recipient in letters[done:]:
            yield Attempt(message, recipient, str(error))


def deliver(db: Database, settings: Settings) -> list[Attempt]:
    """Send whatever waits. A crash between sending and marking repeats a mail, never loses one."""
    outbox.readdress(db, recipients(settings), clock.stamp())
    attempts = []
    for attempt in send_each(settings, [(d.message, d.recipient) for d in outbox.unsent(db)]):
        message_id = attempt.message.message_id
        outbox.record_attempt(db, message_id, attempt.recipient, clock.stamp(), attempt.error)
        attempts.append(attempt)
    return attempts
