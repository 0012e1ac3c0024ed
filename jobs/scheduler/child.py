"""One cycle in a process of its own. Prints a `Verdict` for the scheduler."""

import logging
import sys
from pathlib import Path

from jobs.cycle.when_due import run_when_due
from jobs.logs import start_logging
from jobs.process import tune_for_one_job
from jobs.scheduler.verdict import Verdict
from jobs.settings.load import load_settings
from monitor.errors import InputError, VarmonError
from storage.disk.folder import BusyError

log = logging.getLogger("jobs.scheduler")


def run_once(config: Path | None) -> Verdict:
    try:
        result = run_when_due(load_settings(config))
    except BusyError as error:
        log.warning("%s", error)
        return Verdict()
    except InputError as error:
        return Verdict(error=str(error), is_input_error=True)
    except VarmonError as error:
        return Verdict(error=str(error), is_alarm_raised=True)
    for failure in result.failures:
        log.error("%s", failure)
    for subject in result.sent:
        log.info("Mailed: %s", subject)
    log.info("Cycle done. New forecasts: %d.", result.forecasts)
    return Verdict(next_closes=result.next_closes | ({None} if result.failures else set()))


if __name__ == "__main__":
    tune_for_one_job()
    start_logging(timestamps=True)
    print(run_once(Path(sys.argv[1]) if sys.argv[1:] else None).model_dump_json())
