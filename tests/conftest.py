import gc
import json
import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import given, strategies

from storage.disk import database
from tests.support.desk import Desk
from tests.support.drawing import stop_drawing
from tests.support.smtp import MailServer
from tests.support.yahoo import YahooStandIn

REFERENCE_DATA = os.environ.get("VARMON_REFERENCE_DATA")


def pytest_collection_finish():
    # Hypothesis's first test looks for the owner of its generator, and cannot see a frozen one.
    given(strategies.none())(lambda nothing: None)()
    # The libraries' objects live for good, and every full collection would walk them all.
    gc.freeze()


@pytest.fixture(scope="session")
def reference_data():
    if not REFERENCE_DATA or not Path(REFERENCE_DATA).is_dir():
        pytest.skip("VARMON_REFERENCE_DATA does not name the folder of reference data")
    return Path(REFERENCE_DATA).resolve()


@pytest.fixture(scope="session", autouse=True)
def _own_environment(tmp_path_factory):
    """A developer's own VARMON_ settings must not point a test at a real server."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.upper().startswith("VARMON_")]:
            patch.delenv(name)
        patch.setenv("TMPDIR", str(tmp_path_factory.mktemp("tmp")))
        patch.setattr("tempfile.tempdir", None)
        yield


@pytest.fixture(scope="session", autouse=True)
def _light_database():
    """The tests use every core, and keep no file. Cycles in their own process are left as is."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(database._WRITER, "threads", 1)
        patch.setitem(database._WRITER, "force_compression", "uncompressed")
        yield


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path / "desk")


@pytest.fixture
def no_drawing(monkeypatch):
    stop_drawing(monkeypatch)


@pytest.fixture
def other_desk(tmp_path):
    return Desk(tmp_path / "other")


@pytest.fixture
def mail_server():
    with MailServer() as server:
        yield server


@pytest.fixture
def yahoo_server():
    with YahooStandIn() as server:
        yield server


class Done(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def varmon(desk, monkeypatch):
    """Run a command in the desk's folder. The first argument is split at spaces."""
    monkeypatch.chdir(desk.folder)

    def run(words, *more):
        done = desk.command(*words.split(), *more)
        return Done(done.returncode, done.stdout, done.stderr)

    return run
