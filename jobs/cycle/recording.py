"""The frame around each addition to the record: one transaction, its mail, the audit copy."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from importlib.metadata import version

from jobs import clock
from jobs.cycle.announce import announce
from jobs.cycle.context import Run, Tally
from jobs.cycle.plan import Plans
from jobs.cycle.watch import Watch
from jobs.mail.deliver import deliver
from jobs.prices.market import Moment
from jobs.settings.schema import Settings
from monitor.errors import VarmonError
from storage import runs, state
from storage.database import Database, first_line, open_working, publish, transaction
from storage.folder import DataFolder
from storage.standing import open_problems


@dataclass(frozen=True)
class Result:
    """`failures` is empty when all went well. `next_due` is when there can be more to do."""

    forecasts: int
    sent: list[str]
    failures: list[str]
    next_due: datetime


def record(
    settings: Settings,
    plans: Plans,
    command: str,
    moment: Moment,
    step: Callable[[Run], None],
    on_commit: Callable[[], None] = lambda: None,
) -> Result:
    """Run `step`, then announce and deliver its news. The caller holds the folder's lock."""
    run_id = None
    try:
        with open_working(settings.folder) as db:
            recorded = settings.for_the_record()
            run_id = runs.begin_run(
                db, command, clock.stamp(), version("varmon"), recorded, moment.as_of
            )
            # One transaction: a zone change is stored with its mail, or neither is.
            with transaction(db):
                watch = Watch(open_problems(db), moment.today)
                run = Run(db, run_id, moment, plans, state.load_tracks(db), watch)
                plans.keep_recorded_labels(run.tracks)
                step(run)
                announce(run, settings)
            on_commit()
            result = _send_and_finish(db, run_id, settings, run.tally)
        publish(settings.folder)
    except Exception as error:
        if run_id is not None:
            _record_failure(settings.folder, run_id, reason_for(error))
        raise
    return result


def reason_for(error: Exception) -> str:
    if isinstance(error, VarmonError):
        return str(error)
    return f"The cycle stopped on {type(error).__name__}: {first_line(error)}"


def _record_failure(folder: DataFolder, run_id: int, reason: str) -> None:
    """If the storage cannot take even this, the next run marks this one as interrupted."""
    with suppress(Exception):
        with open_working(folder) as db:
            runs.finish_run(db, run_id, clock.stamp(), "failed", reason)
        publish(folder)


def _send_and_finish(db: Database, run_id: int, settings: Settings, tally: Tally) -> Result:
    attempts = deliver(db, settings)
    sent = list({a.message.message_id: a.message.subject for a in attempts if not a.error}.values())
    undelivered = dict.fromkeys(a.error for a in attempts if a.error)
    failures = tally.failures + [f"Mail waits for the next cycle. {why}" for why in undelivered]
    status = "partial" if failures else "ok"
    runs.finish_run(db, run_id, clock.stamp(), status, "\n".join(failures) or None)

    now = clock.now()
    retry = now + timedelta(minutes=settings.schedule.retry_minutes)
    # A close that fell due while this cycle ran, or is late, is looked for again at the retry.
    moments = [due if due is not None and due > now else retry for due in tally.next_due]
    next_due = min(moments + [retry] * bool(failures), default=retry)
    return Result(tally.forecasts, sent, failures, next_due)
