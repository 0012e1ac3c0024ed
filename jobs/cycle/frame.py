"""The frame around a run: the lock, the transaction, the audit copy, and the alarm if it fails."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import date
from importlib.metadata import version

from jobs import clock
from jobs.alerts.alarm import Alarm, clear_alarm, keep_room_for_alarm, raise_alarm, standing_alarm
from jobs.alerts.post import recipients
from jobs.alerts.problems import Problems
from jobs.alerts.unfinished import note_end, note_start
from jobs.cycle.run import Run
from jobs.plan import Plans, make_plans
from jobs.settings.schema import Settings
from jobs.sources.symbols import with_replies
from monitor.errors import InputError, VarmonError
from monitor.prices.market import Moment
from storage.disk.copying import head_start
from storage.disk.database import (
    Database,
    StorageError,
    first_line,
    open_working,
    publish,
    transaction,
)
from storage.disk.folder import BusyError, DataFolder
from storage.reading import state
from storage.reading.standing import open_problems
from storage.writing import outbox, runs
from storage.writing.ledger import Ledger

log = logging.getLogger(__name__)


@contextmanager
def guarded_run(settings: Settings, as_of: date | None) -> Iterator[Run]:
    """A cycle's run. Whatever stops it raises the alarm, which the next one that works ends."""
    plans, folder = make_plans(with_replies(settings)), settings.folder
    if as_of is not None and as_of > clock.tomorrow():
        raise InputError(f"--as-of {as_of} is in the future. Give a day that has ended.")
    try:
        note_start(settings)
        with folder.locked():
            with recorded_run(plans, "run", as_of, _alarm_to_end(folder)) as run:
                yield run
            note_end(folder)
            keep_room_for_alarm(folder)
    except BusyError:
        raise
    except Exception as error:
        log.debug("The cycle failed", exc_info=True)
        raise_alarm(settings, _reason_for(error))
        note_end(folder)
        raise error if isinstance(error, VarmonError) else VarmonError(_reason_for(error)) from None


@contextmanager
def recorded_run(
    plans: Plans,
    command: str,
    as_of: date | None = None,
    alarm: Alarm | None = None,
) -> Iterator[Run]:
    """Log a run, and replace the audit copy after it. The caller holds the folder's lock."""
    run_id, moment, settings = None, Moment(clock.now(), as_of), plans.settings
    try:
        with open_working(settings.folder) as db:
            run_id = _logged(db, settings, command, as_of)
            with head_start(settings.folder.history):
                yield _run(db, plans, moment, run_id, alarm)
        publish(settings.folder)
    except Exception as error:
        if run_id is not None:
            _record_failure(settings.folder, run_id, _reason_for(error))
        raise


def replayed_runs(settings: Settings, days: Iterable[date]) -> Iterator[Run]:
    """A run for each of those past days. None raises an alarm, and one audit copy follows all."""
    plans, folder = make_plans(settings), settings.folder
    with folder.locked():
        with open_working(folder) as db:
            for day in days:
                yield _run(db, plans, Moment(clock.now(), day), _logged(db, settings, "run", day))
        publish(folder)


def _logged(db: Database, settings: Settings, command: str, as_of: date | None) -> int:
    recorded = settings.for_the_record()
    return runs.begin_run(db, command, clock.stamp(), version("varmon"), recorded, as_of)


def _run(
    db: Database, plans: Plans, moment: Moment, run_id: int, alarm: Alarm | None = None
) -> Run:
    ledger, tracks = Ledger(db, run_id), state.load_tracks(db)
    plans.keep_recorded_labels(tracks)
    problems = Problems(open_problems(db), moment.today, ledger)
    return Run(plans.settings, plans, moment, db, run_id, ledger, tracks, problems, alarm)


@contextmanager
def all_or_nothing(run: Run) -> Iterator[None]:
    with transaction(run.db):
        _note_recovery(run)
        yield
    if run.alarm is not None:
        # The recovery is committed, so any further failure is a new one and needs its own alert.
        note_end(run.settings.folder)
        clear_alarm(run.settings.folder)


def _reason_for(error: Exception) -> str:
    if isinstance(error, VarmonError):
        return str(error)
    return f"The cycle stopped on {type(error).__name__}: {first_line(error)}"


def _record_failure(folder: DataFolder, run_id: int, reason: str) -> None:
    """If the storage cannot take even this, the next run marks this one as interrupted."""
    with suppress(Exception):
        with open_working(folder) as db:
            runs.finish_run(db, run_id, clock.stamp(), "failed", reason)
        publish(folder)


def _alarm_to_end(folder: DataFolder) -> Alarm | None:
    """The standing alarm, unless this cycle would announce a recovery only to fail at its end.

    Publishing comes last, so it is tried first. While only that fails, forecasts and mail go on.
    """
    alarm = standing_alarm(folder)
    if alarm is not None:
        with open_working(folder):
            pass
        try:
            publish(folder)
        except StorageError:
            return None
    return alarm


def _note_recovery(run: Run) -> None:
    """Put a failed cycle's alert on the record, to be sent to whoever missed it, and end it."""
    if (alarm := run.alarm) is None or outbox.is_queued(run.db, alarm.message.message_id):
        return
    everyone = list(dict.fromkeys([*alarm.sent_at, *recipients(run.settings)]))
    outbox.queue(run.db, run.id, alarm.message, everyone)
    for recipient, sent_at in alarm.sent_at.items():
        outbox.record_attempt(run.db, alarm.message.message_id, recipient, sent_at, error=None)
    run.problems.begin("cycle_failed", None, alarm.reason, mailed=False)
    since = f"{alarm.message.created_at:%Y-%m-%d %H:%M} UTC"
    run.problems.end("cycle_failed", None, f"Cycles work again, after failing from {since}.")
