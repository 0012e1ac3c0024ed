"""The log of cycles and of the settings that they ran with."""

import hashlib
from datetime import date, datetime

from storage.disk.database import Database, transaction


def begin_run(
    db: Database, command: str, now: datetime, version: str, settings: str, as_of: date | None
) -> int:
    """Log a cycle's start, and `settings` (JSON) if they differ from the last cycle's."""
    digest = hashlib.sha256(settings.encode()).hexdigest()[:16]
    [(run_id, last_digest)] = db.execute(
        "SELECT coalesce(max(run_id), 0) + 1, arg_max(settings_hash, run_id) FROM record.runs"
    ).fetchall()
    with transaction(db):
        # This process holds the lock, so no earlier cycle can still be running.
        db.execute("UPDATE record.runs SET status = 'interrupted' WHERE status = 'running'")
        db.execute(
            "INSERT INTO record.runs VALUES (?, ?, NULL, 'running', ?, ?, ?, NULL, ?)",
            [run_id, now, version, digest, as_of, command],
        )
        if digest != last_digest:
            db.execute("INSERT INTO record.settings VALUES (?, ?, ?)", [run_id, digest, settings])
    return int(run_id)


def finish_run(db: Database, run_id: int, now: datetime, status: str, error: str | None) -> None:
    db.execute(
        "UPDATE record.runs SET finished_at = ?, status = ?, error = ? WHERE run_id = ?",
        [now, status, error, run_id],
    )


def ended_well_last(db: Database, run_id: int) -> bool:
    query = "SELECT max(run_id), arg_max(status, run_id) FROM record.runs"
    return db.execute(query).fetchall() == [(run_id, "ok")]


def clear_watch_list(db: Database) -> None:
    db.execute("DELETE FROM record.watched_series; DELETE FROM record.watched_tracks")
