"""Mail that is stored before it is sent, and marked sent for each recipient afterwards."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from storage.database import Database, transaction
from storage.rows import columns

_UNSENT = "sent_at IS NULL AND withdrawn_at IS NULL"


class Message(NamedTuple):
    """`content` is the whole MIME message but for its From and To headers."""

    message_id: str
    kind: str
    subject: str
    created_at: datetime
    content: bytes


class Delivery(NamedTuple):
    alert_id: int
    recipient: str
    message: Message


def queue(db: Database, run_id: int, message: Message, recipients: Sequence[str]) -> None:
    db.execute("INSERT INTO record.messages VALUES (?, ?, ?, ?, ?, ?)", [run_id, *message])
    _address(db, message.message_id, recipients)


def is_queued(db: Database, message_id: str) -> bool:
    return bool(
        db.execute("SELECT 1 FROM record.messages WHERE message_id = ?", [message_id]).fetchall()
    )


def unsent(db: Database) -> list[Delivery]:
    """Oldest first."""
    rows = db.execute(f"""
        SELECT d.alert_id, d.recipient, {columns(Message, "m")}
        FROM record.deliveries d JOIN record.messages m USING (message_id)
        WHERE {_UNSENT} ORDER BY alert_id
    """).fetchall()
    return [Delivery(row[0], row[1], Message(*row[2:])) for row in rows]


def record_attempt(
    db: Database, message_id: str, recipient: str, now: datetime, error: str | None
) -> None:
    db.execute(
        f"""
        UPDATE record.deliveries SET attempts = attempts + 1, sent_at = ?, last_error = ?
        WHERE message_id = ? AND recipient = ? AND {_UNSENT}
        """,
        [None if error else now, error, message_id, recipient],
    )


def readdress(db: Database, recipients: Sequence[str], now: datetime) -> None:
    """Pass mail that waits for a former recipient to the current ones who lack it."""
    for delivery in unsent(db):
        if delivery.recipient not in recipients:
            with transaction(db):
                db.execute(
                    "UPDATE record.deliveries SET withdrawn_at = ? WHERE alert_id = ?",
                    [now, delivery.alert_id],
                )
                _address(db, delivery.message.message_id, recipients)


def _address(db: Database, message_id: str, recipients: Sequence[str]) -> None:
    for recipient in recipients:
        db.execute(
            """
            INSERT INTO record.deliveries (alert_id, message_id, recipient, attempts)
            SELECT (SELECT coalesce(max(alert_id), 0) + 1 FROM record.deliveries), $1, $2, 0
            WHERE NOT EXISTS (
                FROM record.deliveries
                WHERE message_id = $1 AND recipient = $2 AND withdrawn_at IS NULL
            )
            """,
            [message_id, recipient],
        )
