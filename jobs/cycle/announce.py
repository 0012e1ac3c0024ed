"""The last steps before a cycle commits: redraw the reports, and queue the mail."""

import logging
from collections.abc import Collection
from datetime import date

from jobs.cycle.news import changed_tracks, gather_news
from jobs.cycle.series import Tally
from jobs.cycle.watch import Watch
from jobs.mail.alarm import Alarm
from jobs.mail.compose import compose
from jobs.mail.post import recipients
from jobs.reports import gather_overview, write_reports
from jobs.settings.schema import Settings
from storage import outbox
from storage.database import Database
from storage.ledger import Ledger
from templates.mail import render_mail
from templates.views import Overview

log = logging.getLogger(__name__)

# Drawing is the slowest thing that a cycle does; `varmon report` draws every page.
_PAGES_A_CYCLE = 10


def announce(
    db: Database, run_id: int, settings: Settings, tally: Tally, watch: Watch, today: date
) -> None:
    # The pages show the problems recorded so far, and drawing them may add one more.
    recorded = len(watch.events)
    Ledger(rows=watch.events[:recorded]).write(db, run_id)
    overview, changes = gather_overview(db), changed_tracks(db, run_id)
    _redraw(settings, overview, {track.series for track in changes}, tally, watch)
    Ledger(rows=watch.events[recorded:]).write(db, run_id)

    if news := gather_news(db, overview, changes, tally.started, watch, today):
        mail = render_mail(news)
        message = compose(mail.kind, mail.subject, mail.text, mail.html, mail.images)
        outbox.queue(db, run_id, message, recipients(settings))


def note_recovery(
    db: Database, run_id: int, settings: Settings, alarm: Alarm, watch: Watch
) -> None:
    """Put a failed cycle's alert on the record, to be sent to whoever missed it, and end it."""
    message_id = alarm.message.message_id
    if outbox.is_queued(db, message_id):
        return
    outbox.queue(
        db, run_id, alarm.message, list(dict.fromkeys([*alarm.sent_at, *recipients(settings)]))
    )
    for recipient, sent_at in alarm.sent_at.items():
        outbox.record_attempt(db, message_id, recipient, sent_at, error=None)
    watch.begin("cycle_failed", None, alarm.reason, mailed=False)
    since = f"{alarm.message.created_at:%Y-%m-%d %H:%M} UTC"
    watch.end("cycle_failed", None, f"Cycles work again, after failing from {since}.")


def _redraw(
    settings: Settings, overview: Overview, mailed: Collection[str], tally: Tally, watch: Watch
) -> None:
    folder = settings.folder.reports
    try:
        write_reports(folder, overview, _PAGES_A_CYCLE, first=mailed)
    except Exception as error:
        log.debug("The reports failed", exc_info=True)
        detail = f"The reports in {folder} could not be written: {error}. Forecasts and mail go on."
        watch.begin("report_failed", None, detail)
        tally.failures.append(detail)
    else:
        watch.end("report_failed", None, "The reports are being written again.")
