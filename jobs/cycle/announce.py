"""The last steps before a run commits: redraw the reports, seal the record, queue the mail."""

import logging
from collections import defaultdict
from collections.abc import Collection
from datetime import timedelta

from jobs.cycle.context import Run
from jobs.cycle.news import Bulletin
from jobs.mail.compose import compose
from jobs.mail.post import recipients
from jobs.reports.gather import Gatherer
from jobs.reports.pages import write_reports
from jobs.settings.schema import Settings
from storage import chain, outbox, state
from storage.ledger import Ledger
from storage.rows import DigestRow
from templates.mail import render_mail

log = logging.getLogger(__name__)

# Drawing is the slowest thing that a cycle does; `varmon report` draws every page.
_PAGES_A_CYCLE = 10
_FRIDAY = 4


def announce(run: Run, settings: Settings) -> None:
    # The pages show the problems recorded so far, and drawing them may add one more.
    recorded = len(run.watch.events)
    Ledger(rows=run.watch.events[:recorded]).write(run.db, run.id)
    digest = _due_digest(run, settings.digest)
    gatherer = Gatherer(run.db, run.plans)
    bulletin = Bulletin(run, gatherer, settings.digest if digest else None)
    _redraw(run, settings, gatherer, bulletin.changed_series)
    Ledger(rows=[*run.watch.events[recorded:], *digest]).write(run.db, run.id)
    head = chain.seal(run.db, run.id)

    groups = defaultdict(list)
    for recipient, audience in recipients(settings).items():
        groups[audience].append(recipient)
    for audience, group in groups.items():
        if letter := bulletin.letter(audience, head):
            news, attachments = letter
            mail = render_mail(news)
            message = compose(
                mail.kind, mail.subject, mail.text, mail.html, mail.images, attachments
            )
            outbox.queue(run.db, run.id, message, group, audience)


def _due_digest(run: Run, period: str | None) -> list[DigestRow]:
    """A day's digest waits for every market; a week's is due once Friday is settled."""
    if period is None or not run.tally.settled:
        return []
    day = min(run.tally.settled)
    if period == "weekly":
        day -= timedelta((day.weekday() - _FRIDAY) % 7)
    last = state.last_digest_day(run.db)
    return [DigestRow(day)] if last is None or day > last else []


def _redraw(run: Run, settings: Settings, gatherer: Gatherer, mailed: Collection[str]) -> None:
    folder = settings.folder.reports
    try:
        write_reports(folder, gatherer, _PAGES_A_CYCLE, first=mailed)
    except Exception as error:
        log.debug("The reports failed", exc_info=True)
        detail = f"The reports in {folder} could not be written: {error}. Forecasts and mail go on."
        run.watch.begin("report_failed", None, detail)
        run.tally.failures.append(detail)
    else:
        run.watch.end("report_failed", None, "The reports are being written again.")
