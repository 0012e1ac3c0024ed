"""The step where zone changes and other news become mail: one for each audience, in the outbox."""

from datetime import date, timedelta

from jobs.alerts.compose import compose
from jobs.alerts.letters import Letters
from jobs.alerts.post import recipients
from jobs.cycle.find_news import Findings
from jobs.cycle.run import Run
from jobs.cycle.store import Summary
from jobs.cycle.write_reports import Reports
from monitor.record import DigestDay
from storage.integrity import chain
from storage.reading import standing, state
from storage.writing import outbox
from templates.mail.brief import brief_of
from templates.mail.message import render_mail

_FRIDAY = 4


def queue_alerts(run: Run, summary: Summary, found: Findings, reports: Reports) -> None:
    """The record is sealed first, since each mail quotes the head of its chain."""
    digest = _due_digest(run, summary.settled)
    run.ledger.add(digest)
    run.ledger.flush()
    head = chain.seal(run.db, run.id)
    letters = Letters(
        found.gatherer,
        run.moment.today,
        found.changes,
        found.events,
        run.problems.news,
        standing.unmailed_issues(run.db, run.id),
        run.settings.digest if digest else None,
        reports.pages,
        found.by_settings,
        run.settings,
    )
    audiences = recipients(run.settings)
    for audience in dict.fromkeys(audiences.values()):
        if letter := letters.to(audience, head):
            (news, files), group = letter, [r for r in audiences if audiences[r] == audience]
            mail = render_mail(news)
            brief = brief_of(news) if audience is None and run.settings.notify else None
            message = compose(
                mail.kind, mail.subject, mail.text, mail.html, mail.images, files, brief
            )
            outbox.queue(run.db, run.id, message, group, audience)


def _due_digest(run: Run, settled: list[date]) -> list[DigestDay]:
    """A day's digest waits for every market; a week's is due once Friday is settled."""
    if run.settings.digest is None or not settled:
        return []
    day = min(settled)
    if run.settings.digest == "weekly":
        day -= timedelta((day.weekday() - _FRIDAY) % 7)
    last = state.last_digest_day(run.db)
    return [DigestDay(day)] if last is None or day > last else []
