import socket
import sys
from pathlib import Path

import pytest

from jobs.workers import workers_would_pay
from tests.support.cluster import impatient, local_cluster

COMMAND = (
    "backtest wide.csv --symbol ONE --symbol TWO --model gjr-jsu --model ewma --days 60 "
    "--refit-every 20 --json --out out.csv"
)


@pytest.fixture
def alone(varmon, wide):
    return varmon(COMMAND, "--jobs", 1).out, Path("out.csv").read_text()


@pytest.fixture
def distributed():
    return pytest.importorskip("distributed")


def test_workers_give_the_same_bits(desk, alone):
    done = desk.process(*COMMAND.split(), "--jobs", 2)
    assert (done.stdout, Path("out.csv").read_text()) == alone
    assert (done.returncode, done.stderr) == (0, "")


def test_a_cluster_gives_the_same_bits(varmon, alone, distributed):
    with local_cluster(distributed, 2) as cluster:
        done = varmon(COMMAND, "--cluster", cluster.scheduler_address)
        assert cluster.scheduler.n_tasks >= 4
    assert (done.out, Path("out.csv").read_text()) == alone


def test_a_cluster_without_workers_is_named(varmon, wide, distributed):
    with local_cluster(distributed, 0) as cluster, impatient():
        done = varmon(COMMAND, "--cluster", cluster.scheduler_address)
    assert done.status == 2
    assert "no workers" in done.err


def test_an_unreachable_cluster_is_named(varmon, wide, distributed):
    with socket.socket() as held, impatient():
        held.bind(("127.0.0.1", 0))
        done = varmon(COMMAND, "--cluster", f"tcp://127.0.0.1:{held.getsockname()[1]}")
    assert done.status == 2
    assert "Cannot reach" in done.err


def test_the_missing_extra_is_named(varmon, wide, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    done = varmon(COMMAND, "--cluster", "unused")
    assert done.status == 2
    assert "dask extra" in done.err


@pytest.mark.parametrize(
    ("seconds", "remaining", "pays"),
    [
        ([30], 19, False),
        ([30, 0.05], 18, False),
        ([30, 30], 1, False),
        ([1, 1], 78, True),
    ],
)
def test_workers_start_only_for_much_remaining_work(seconds, remaining, pays):
    assert workers_would_pay(seconds, remaining) is pays
