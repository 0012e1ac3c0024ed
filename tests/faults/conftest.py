import shutil

import pytest

from tests.faults.story import CHANGE, PRICES, START
from tests.support.desk import Desk
from tests.support.forks import Forks


@pytest.fixture(scope="session")
def forks():
    with Forks(draws=False) as forks:
        yield forks


@pytest.fixture(scope="session")
def _story(forks, tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("story"))
    desk.watch(PRICES)
    forks.warm_up(desk, f"{START}T23:00+00:00")
    before = shutil.copytree(desk.folder, tmp_path_factory.mktemp("before") / "desk")
    shutil.rmtree(before / "data" / "mail")
    forks.run(desk, CHANGE)
    return before, desk.results()


@pytest.fixture
def desk(_story, tmp_path):
    """A monitor that has run up to START, with an empty mail folder."""
    return Desk(shutil.copytree(_story[0], tmp_path / "desk"))


@pytest.fixture
def undisturbed(_story):
    """The record after a cycle for CHANGE."""
    return _story[1]
