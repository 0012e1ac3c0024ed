"""The scheduler. It stays small by running each cycle, numerical stack and all, in a child."""

import logging
import signal
import subprocess
import sys
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from apscheduler.schedulers.background import BackgroundScheduler
from pydantic import ValidationError

from jobs import clock
from jobs.scheduler.verdict import Verdict
from jobs.settings.load import load_settings
from monitor.errors import InputError

log = logging.getLogger(__name__)

# Docker kills a container ten seconds after SIGTERM.
_GRACE_SECONDS = 5.0
# Picks up edited settings over a weekend, and bounds the harm of a clock that was wrong.
_LONGEST_SLEEP = timedelta(hours=6)
_TICK_SECONDS = 0.5


class Service:
    def __init__(self, config: Path | None) -> None:
        self._config = config
        self._settings = load_settings(config)
        self._settings.folder.prepare()
        self._scheduler = BackgroundScheduler(timezone=UTC)
        self._stopping = False
        self._has_cycled = False
        self._refusal: str | None = None

    def serve(self) -> None:
        """Run a cycle now and whenever one is due, until SIGTERM or SIGINT."""
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, self._stop)
        self._scheduler.start()
        self._schedule(clock.now())
        while not self._stopping:
            time.sleep(_TICK_SECONDS)
            self._follow_the_clock()
        self._scheduler.shutdown()
        if self._refusal is not None:
            raise InputError(self._refusal)
        log.info("Stopped.")

    def _stop(self, *_: object) -> None:
        self._stopping = True

    def _follow_the_clock(self) -> None:
        for job in self._scheduler.get_jobs():
            # Planned by a clock that has since been set back, it might be years away.
            if job.next_run_time > (now := clock.now()) + _LONGEST_SLEEP:
                job.modify(next_run_time=now)
        # The scheduler sleeps on a timer, and would miss a suspend or a clock set forward.
        self._scheduler.wakeup()

    def _schedule(self, moment: datetime) -> None:
        self._scheduler.add_job(self._cycle, "date", run_date=moment, misfire_grace_time=None)

    def _cycle(self) -> None:
        verdict = Verdict()
        try:
            with suppress(InputError):
                self._settings = load_settings(self._config)
            verdict = self._run_child()
            self._report(verdict)
        except Exception:
            log.exception("The scheduler met an unexpected error, and goes on.")
        if not self._stopping:
            now = clock.now()
            retry = now + timedelta(minutes=self._settings.schedule.retry_minutes)
            due = min(verdict.next_due or retry, now + _LONGEST_SLEEP)
            log.info("Next cycle at %s UTC.", f"{due:%Y-%m-%d %H:%M:%S}")
            self._schedule(due)

    def _report(self, verdict: Verdict) -> None:
        if verdict.is_input_error and not self._has_cycled:
            # Someone is watching a start-up, and should see it fail.
            self._refusal, self._stopping = verdict.error, True
        elif verdict.error is not None:
            log.error("%s", verdict.error)
            if not verdict.is_alarm_raised:
                from jobs.mail.alarm import raise_alarm

                raise_alarm(self._settings, verdict.error)
        self._has_cycled = True

    def _run_child(self) -> Verdict:
        # -P keeps a folder called jobs or templates in the working directory off the import path.
        command = [sys.executable, "-P", "-m", "jobs.scheduler.child"]
        command += [str(self._config)] if self._config else []
        minutes = self._settings.schedule.cycle_timeout_minutes
        deadline = time.monotonic() + 60 * minutes
        try:
            child = subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True)
        except OSError as error:
            return Verdict(error=f"The cycle's process could not start: {error.strerror}.")
        with child:
            output = None
            while output is None and time.monotonic() < deadline:
                if self._stopping:
                    deadline = min(deadline, time.monotonic() + _GRACE_SECONDS)
                with suppress(subprocess.TimeoutExpired):
                    output = child.communicate(timeout=_TICK_SECONDS)[0]
            # Safe at any moment: the cycle's transaction rolls back, and the next one redoes it.
            child.kill()
        with suppress(ValidationError, IndexError):
            return Verdict.model_validate_json((output or b"").splitlines()[-1])
        if self._stopping:
            return Verdict()
        if output is None:
            return Verdict(error=f"The cycle was stopped after {minutes:g} minutes.")
        return Verdict(
            error=f"The cycle's process died with status {child.returncode}. See the log; "
            "-9 usually means that memory ran out."
        )
