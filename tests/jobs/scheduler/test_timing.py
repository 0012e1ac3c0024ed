import threading
from datetime import UTC, datetime, timedelta

import pytest
from apscheduler.schedulers import base as apscheduler

from jobs.scheduler.serve import Service
from jobs.scheduler.timing import CloseTrigger
from jobs.scheduler.verdict import Verdict

NOW = datetime(2025, 10, 28, 12, tzinfo=UTC)
LONDON, NEW_YORK = NOW + timedelta(hours=5), NOW + timedelta(hours=8.5)


@pytest.mark.parametrize(
    ("closes", "hours"),
    [
        ({NEW_YORK, LONDON}, 5),
        ({NEW_YORK}, 6),
        ({LONDON, None}, 0.5),
        ({LONDON, NOW - timedelta(hours=1)}, 0.5),
        (set(), 0.5),
    ],
    ids=["first close", "longest sleep", "no calendar", "late close", "failed cycle"],
)
def test_the_trigger_fires_at_the_next_close_and_retries_while_one_is_awaited(closes, hours):
    trigger = CloseTrigger(closes, retry=timedelta(minutes=30))
    assert trigger.get_next_fire_time(None, NOW) == NOW + timedelta(hours=hours)


def test_a_retry_that_rounds_to_nothing_still_fires_later_than_now():
    assert CloseTrigger([None], retry=timedelta(minutes=1e-9)).get_next_fire_time(NOW, NOW) > NOW


@pytest.mark.parametrize("days", [-365, 0.2, 4000], ids=["set back", "suspended", "set forward"])
def test_a_jump_of_the_clock_while_serve_sleeps_starts_one_cycle(desk, monkeypatch, days):
    desk.configure("A")
    service, jump, cycles = Service(desk.config), [timedelta()], []

    class Clock(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) + jump[0]

    def cycle():
        cycles.append(jump[0])
        if len(cycles) == 1:
            threading.Timer(0.3, jump.insert, [0, timedelta(days)]).start()
        else:
            threading.Timer(0.2, service._stop).start()
        return Verdict(next_closes={Clock.now(UTC) + timedelta(hours=4)})

    for module in (apscheduler.__name__, "apscheduler.executors.base", "jobs.scheduler.timing"):
        monkeypatch.setattr(f"{module}.datetime", Clock)
    monkeypatch.setattr(service, "_run_child", cycle)
    monkeypatch.setattr("jobs.scheduler.timing._LONGEST_NAP", timedelta(seconds=0.01))
    monkeypatch.setattr("signal.signal", lambda *_: None)
    give_up = threading.Timer(30, service._stop)
    give_up.start()
    service.serve()
    give_up.cancel()
    assert cycles == [timedelta(), timedelta(days)]
