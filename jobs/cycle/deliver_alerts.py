"""The last step: send whatever waits in the outbox, and close the run."""

import logging

from jobs import clock
from jobs.alerts.deliver import deliver
from jobs.alerts.post import MAIL
from jobs.cycle.receipt import Receipt
from jobs.cycle.run import Run
from jobs.cycle.store import Summary
from jobs.cycle.write_reports import Reports
from storage.integrity import chain
from storage.writing import runs

log = logging.getLogger(__name__)


def deliver_alerts(run: Run, summary: Summary, reports: Reports) -> Receipt:
    attempts = deliver(run.db, run.settings)
    arrived = [attempt for attempt in attempts if not attempt.error]
    mailed = {a.message.message_id: a.message.subject for a in arrived if a.way == MAIL}
    for attempt in arrived:
        if attempt.remark or attempt.way != MAIL:
            said = f"{attempt.message.subject}. {attempt.remark or ''}".rstrip()
            log.info("Sent to %s: %s", attempt.recipient, said)
    undelivered = dict.fromkeys(
        f"{'Mail' if a.way == MAIL else 'An alert'} waits for the next cycle. {a.error}"
        for a in attempts
        if a.error
    )
    failures = [*summary.failures, *reports.failures, *undelivered]
    status = "partial" if failures else "ok"
    runs.finish_run(run.db, run.id, clock.stamp(), status, "\n".join(failures) or None)
    sent, head = list(mailed.values()), chain.last_link(run.db).head
    return Receipt(
        summary.forecasts, sent, failures, summary.next_closes, head, summary.quiet_until
    )
