import os
import socket
from collections import Counter
from concurrent.futures import Executor, Future

import pytest

from jobs import workers
from jobs.audit.verify import verify
from storage.disk.folder import DataFolder
from tests.jobs.audit.conftest import tamper
from tests.support.cluster import impatient, local_cluster
from tests.support.desk import calm, new_york_days


@pytest.fixture
def eager(monkeypatch):
    """Workers start after two tasks. Gives the results that they sent back."""
    from joblib.externals import loky

    results, result = [], loky.Future.result
    monkeypatch.setattr(
        loky.Future, "result", lambda own, wait: results.append(result(own, wait)) or results[-1]
    )
    monkeypatch.setattr(workers, "WORTH_WORKERS_SECONDS", -1)
    monkeypatch.setattr(workers, "_WORTH_SENDING_SECONDS", 0)
    monkeypatch.setattr(workers, "cores", lambda: 2)
    monkeypatch.setattr("jobs.forks.can_fork", lambda: False)
    return results


@pytest.mark.parametrize(
    ("each", "may_fork", "is_shared"),
    [(0.006, True, True), (0.006, False, False), (0.001, True, False), (0.02, False, True)],
)
def test_a_task_is_sent_away_only_if_it_is_slow_enough(monkeypatch, each, may_fork, is_shared):
    monkeypatch.setattr(workers, "cores", lambda: 2)
    monkeypatch.setattr("jobs.forks.can_fork", lambda: True)
    assert bool(workers._helpers([each] * 9, 10_000, may_fork)) == is_shared


def test_what_kills_a_worker_is_done_here(eager):
    parent = os.getpid()

    def work(number):
        if number == 30 and os.getpid() != parent:
            os._exit(1)
        return number**2

    assert list(workers.in_order(work, range(60), 60)) == [number**2 for number in range(60)]
    assert eager
    assert 30**2 not in eager


def test_a_backfill_its_pages_and_its_audit_are_the_same_in_workers(
    desk, other_desk, request, monkeypatch
):
    def backfill(desk):
        for seed, name in enumerate("ABCD"):
            desk.write(name, calm(270, [260], seed))
        book = {"name": "P", "holdings": {"D": 1}}
        desk.configure(*"ABCD", defaults={"backtest_days": 15}, portfolio=[book])
        assert desk.run(new_york_days()[269]).failures == []
        return desk.results(), sorted(page.name for page in desk.data.glob("reports/series/*"))

    alone, sent_back = backfill(other_desk), request.getfixturevalue("eager")
    assert backfill(desk) == alone
    assert len(sent_back) == 2 + 3

    tamper(
        desk, "UPDATE record.forecasts SET es = 1 WHERE series = 'D' AND number = 3", reseal=True
    )
    monkeypatch.setattr(
        "storage.reading.recorded.batches", lambda sizes: [[name] for name in sorted(sizes)]
    )
    [verdict] = verify(DataFolder(desk.data, desk.data / "history.duckdb"))
    assert ([each.series for each in verdict.errors], verdict.checked["forecasts"]) == (
        ["D"],
        5 * 16,
    )
    assert len(sent_back) == 5 + 3


def test_a_cluster_shares_a_backfill_its_pages_and_its_audit(desk, other_desk, monkeypatch):
    distributed = pytest.importorskip("distributed")
    for each in (desk, other_desk):
        for seed, name in enumerate("ABCD"):
            each.write(name, calm(270, [260], seed))
        each.configure(*"ABCD", defaults={"backtest_days": 15})
    other_desk.run(day := new_york_days()[269])
    results, result = [], Future.result
    monkeypatch.setattr(
        Future, "result", lambda own, *wait: results.append(result(own, *wait)) or results[-1]
    )
    monkeypatch.setattr(workers, "_WORTH_SENDING_SECONDS", 0)
    monkeypatch.setattr(
        "storage.reading.recorded.batches", lambda sizes: [[name] for name in sorted(sizes)]
    )
    with local_cluster(distributed, 1) as cluster:
        for command in (("run", "--as-of", day), ("report",), ("verify",)):
            done = desk.command(*command, "--cluster", cluster.scheduler_address)
            assert (done.returncode, done.stderr) == (0, "")
    kinds = Counter(type(each).__name__ for each in results)
    assert (kinds["_Done"], kinds["str"] >= 4, kinds["Verdict"]) == (2, True, 2)
    assert desk.results() == other_desk.results()


def test_a_cycle_goes_on_without_its_cluster(desk):
    pytest.importorskip("distributed")
    desk.watch(calm(270), backtest_days=15)
    with socket.socket() as held, impatient():
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        done = desk.command("run", "--as-of", new_york_days()[269], "--cluster", address)
    assert (done.returncode, "New forecasts: 16." in done.stdout) == (0, True)
    assert "This machine does the work." in done.stderr


def test_work_that_a_cluster_never_returns_is_done_here(monkeypatch):
    class Deserted(Executor):
        def submit(self, *_):
            asked.append(1)
            return Future()

    asked = []
    monkeypatch.setattr(workers, "_WORTH_SENDING_SECONDS", 0)
    monkeypatch.setattr(workers, "_LEAST_PATIENCE", 0.1)
    with workers.lending(Deserted(), 2):
        assert list(workers.in_order(str, range(30), 30)) == list(map(str, range(30)))
    assert asked
