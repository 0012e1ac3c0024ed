"""Each case has a process of its own, since one with other threads is never forked."""

import os
import signal
import subprocess
import sys
import textwrap

import pytest

from storage.disk.folder import DataFolder

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

START = """
import os, sys, threading, time
from pathlib import Path
from jobs import forks, workers
from storage.disk.folder import DataFolder

workers.cores, parent = lambda: 2, os.getpid()

def work(number):
    began = time.thread_time()
    while time.thread_time() < began + 0.015:
        pass
    if number == 30 and os.getpid() != parent:
        os._exit(1)
    return number, os.getpid() != parent
"""


def script(text):
    return [sys.executable, "-c", START + textwrap.dedent(text)]


def printed(text):
    done = subprocess.run(script(text), capture_output=True, text=True, timeout=60, check=True)
    assert done.stderr == ""
    return done.stdout.split()


def test_forks_keep_the_order_and_what_kills_one_is_done_here():
    assert printed("""
        numbers, forked = zip(*workers.in_order(work, range(90), 90, may_fork=True))
        print(numbers == tuple(range(90)), any(forked), forked[30])
    """) == ["True", "True", "False"]


def test_work_done_ahead_ends_early_at_a_failure():
    assert (
        printed("""
        for each in (work, lambda number: 1 // (30 - number)):
            with forks.worked_ahead(each, range(28, 35), is_worth_it=True) as results:
                print(len(list(results)) <= 2)
        with forks.worked_ahead(work, range(3), is_worth_it=True) as results:
            print(list(results) == [(0, True), (1, True), (2, True)])
    """)
        == ["True"] * 3
    )


def test_a_process_with_another_thread_is_not_forked():
    assert printed("""
        threading.Thread(target=time.sleep, args=(60,), daemon=True).start()
        with forks.worked_ahead(work, range(3), is_worth_it=True) as results:
            print(list(results))
    """) == ["[]"]


def test_the_forks_of_a_killed_process_let_go_of_its_lock(tmp_path):
    text = """
        with (
            DataFolder(Path(sys.argv[1])).locked(),
            forks.worked_ahead(time.sleep, [60], is_worth_it=True),
            forks.forked_pool(2) as pool,
        ):
            pool.submit(time.sleep, 60)
            print("at work", flush=True)
            time.sleep(60)
    """
    with subprocess.Popen([*script(text), tmp_path], stdout=subprocess.PIPE, text=True) as parent:
        assert parent.stdout.readline() == "at work\n"
        os.kill(parent.pid, signal.SIGKILL)
    with DataFolder(tmp_path).locked(wait=20):
        assert parent.returncode == -signal.SIGKILL


def test_a_fork_killed_while_it_sends_is_noticed():
    assert printed("""
        import multiprocessing
        with forks.forked_pool(2) as pool:
            owed = pool.submit(bytes, 50_000_000)
            time.sleep(0.5)
            for child in multiprocessing.active_children():
                child.kill()
            try:
                owed.result(30)
            except (EOFError, OSError) as error:
                print(not isinstance(error, TimeoutError))
    """) == ["True"]
