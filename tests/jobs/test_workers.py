import os

import pytest

from jobs import workers
from jobs.audit.verify import verify
from storage.disk.folder import DataFolder
from tests.jobs.audit.conftest import tamper
from tests.support.desk import calm, new_york_days


@pytest.fixture
def eager(monkeypatch):
    """Workers start after two tasks. Gives the results that they sent back."""
    from joblib.externals.loky import Future

    results, result = [], Future.result
    monkeypatch.setattr(Future, "result", lambda own: results.append(result(own)) or results[-1])
    monkeypatch.setattr(workers, "WORTH_WORKERS_SECONDS", -1)
    monkeypatch.setattr(workers, "_WORTH_SENDING_SECONDS", 0)
    monkeypatch.setattr(workers, "cores", lambda: 2)
    return results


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
