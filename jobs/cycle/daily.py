"""One cycle: every closed trading day not yet processed, then the mail."""

import logging
from collections.abc import Callable
from datetime import date, timedelta

from jobs import clock
from jobs.books.update import update_portfolios
from jobs.cycle.context import Run
from jobs.cycle.heartbeat import beat
from jobs.cycle.plan import make_plans
from jobs.cycle.recording import Result, reason_for, record
from jobs.cycle.recovery import alarm_to_end, end_alarm, note_recovery
from jobs.cycle.series import update_series
from jobs.cycle.unfinished import note_end, note_start
from jobs.mail.alarm import keep_room_for_alarm, raise_alarm
from jobs.prices.market import Moment
from jobs.prices.sources import open_sources
from jobs.settings.schema import Settings
from monitor.errors import InputError, VarmonError
from storage.folder import BusyError
from storage.runs import clear_watch_list

log = logging.getLogger(__name__)


def run_cycle(
    settings: Settings, as_of: date | None = None, on_series: Callable[[], None] = lambda: None
) -> Result:
    """Run one cycle. If it fails as a whole, alert the recipients and raise VarmonError."""
    plans, folder = make_plans(settings), settings.folder
    if as_of is not None and as_of > clock.now().date() + timedelta(1):
        raise InputError(f"--as-of {as_of} is in the future. Give a day that has ended.")

    def catch_up(run: Run) -> None:
        note_recovery(run, settings, alarm)
        run.watch.keep_only(
            {(n, m) for n, p in plans.everything.items() for m in (None, *p.models)}
        )
        clear_watch_list(run.db)
        # Pull prices, refit if due, forecast, score, and update the tests and the zone.
        with open_sources(settings) as sources:
            update_series(run, sources, on_series)
        update_portfolios(run)

    try:
        note_start(settings)
        with folder.locked():
            moment, alarm = Moment(clock.now(), as_of), alarm_to_end(folder)
            result = record(
                settings, plans, "run", moment, catch_up, lambda: end_alarm(folder, alarm)
            )
            note_end(folder)
            keep_room_for_alarm(folder)
    except BusyError:
        raise
    except Exception as error:
        log.debug("The cycle failed", exc_info=True)
        raise_alarm(settings, reason_for(error))
        note_end(folder)
        raise error if isinstance(error, VarmonError) else VarmonError(reason_for(error)) from None
    if not result.failures:
        beat(settings.heartbeat_url)
    return result
