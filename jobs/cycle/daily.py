"""One cycle: every closed trading day not yet processed, then the mail."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from importlib.metadata import version

from jobs import clock
from jobs.cycle.announce import announce, note_recovery
from jobs.cycle.heartbeat import beat
from jobs.cycle.plan import Plan, make_plans
from jobs.cycle.series import SeriesUpdate, Tally
from jobs.cycle.watch import Watch
from jobs.mail.alarm import clear_alarm, raise_alarm, standing_alarm
from jobs.mail.deliver import deliver
from jobs.prices.market import Moment
from jobs.prices.sources import open_sources
from jobs.settings.schema import Settings
from monitor.errors import InputError, VarmonError
from storage import runs
from storage.database import Database, first_line, open_working, publish, transaction
from storage.folder import BusyError
from storage.standing import open_problems

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class CycleResult:
    """`failures` is empty when all went well. `next_due` is when there can be more to do."""

    forecasts: int
    sent: list[str]
    failures: list[str]
    next_due: datetime


def run_cycle(
    settings: Settings, as_of: date | None = None, on_series: Callable[[], None] = lambda: None
) -> CycleResult:
    """Run one cycle. If it fails as a whole, alert the recipients and raise VarmonError."""
    plans = make_plans(settings)
    if as_of is not None and as_of > clock.now().date() + timedelta(1):
        raise InputError(f"--as-of {as_of} is in the future. Give a day that has ended.")
    try:
        with settings.folder.locked():
            result = _cycle(settings, plans, Moment(clock.now(), as_of), on_series)
    except BusyError:
        raise
    except Exception as error:
        log.debug("The cycle failed", exc_info=True)
        raise_alarm(settings, _reason(error))
        raise error if isinstance(error, VarmonError) else VarmonError(_reason(error)) from None
    if not result.failures:
        beat(settings.heartbeat_url)
    return result


def _cycle(
    settings: Settings, plans: list[Plan], moment: Moment, on_series: Callable[[], None]
) -> CycleResult:
    folder = settings.folder
    alarm = standing_alarm(folder)
    if alarm is not None:
        # Publishing comes last, so prove it first rather than announce a recovery and fail again.
        with open_working(folder):
            pass
        publish(folder)

    with open_working(folder) as db, open_sources(settings) as sources:
        run_id = runs.begin_run(
            db, clock.stamp(), version("varmon"), settings.for_the_record(), moment.as_of
        )
        try:
            # One transaction: a zone change is stored with its mail, or neither is.
            with transaction(db):
                watch = Watch(open_problems(db), moment.today)
                if alarm is not None:
                    note_recovery(db, run_id, settings, alarm, watch)
                tally = SeriesUpdate(db, sources, watch, moment).run(plans, run_id, on_series)
                announce(db, run_id, settings, tally, watch, moment.today)
        except Exception as error:
            with suppress(Exception):
                runs.finish_run(db, run_id, clock.stamp(), "failed", _reason(error))
            raise
        clear_alarm(folder)
        result = _send_and_finish(db, run_id, settings, tally)
    publish(folder)
    return result


def _send_and_finish(db: Database, run_id: int, settings: Settings, tally: Tally) -> CycleResult:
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
    return CycleResult(tally.forecasts, sent, failures, min(moments + [retry] * bool(failures)))


def _reason(error: Exception) -> str:
    if isinstance(error, VarmonError):
        return str(error)
    return f"The cycle stopped on {type(error).__name__}: {first_line(error)}"
