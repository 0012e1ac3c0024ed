"""What every model in the catalogue must do, through the real walk."""

from datetime import date
from functools import cache

import numpy as np
import pytest

from monitor.models.catalogue import CATALOGUE, parse_model
from monitor.record import StoredFit, Track
from monitor.tracks.fits import stored_fit, stored_refit
from monitor.walk import Progress, Schedule, Walk
from storage.disk.database import open_working
from storage.disk.folder import DataFolder
from storage.tables import columns
from storage.writing.ledger import Ledger
from tests.support.models import clustered_returns, joined

RETURNS = clustered_returns(1030)
DAYS = np.datetime64(date(2020, 1, 1)) + np.arange(len(RETURNS))
FIRST, PAUSE = 1000, 1012
SCHEDULE = Schedule(window=1000, refit_every=20)


def walk(name, returns=RETURNS, level=0.99, first=FIRST, progress=None):
    return Walk(parse_model(name), returns, SCHEDULE).forward(level, first, progress)


def figures(stretches):
    return np.array([joined(stretches, "var"), joined(stretches, "es")])


@cache
def usual(name):
    return walk(name)


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    with open_working(DataFolder(tmp_path_factory.mktemp("contract"))) as opened:
        yield opened


@pytest.mark.parametrize("name", [*CATALOGUE, "ensemble(range=true)"])
class TestEveryModel:
    def test_gives_its_own_forecasts_with_es_at_least_var(self, name):
        var, es = figures(usual(name))
        assert {stretch.refit.status for stretch in usual(name)} == {"ok"}
        assert not joined(usual(name), "replaced").any()
        assert len(var) == 31
        assert (var > 0).all()
        assert (es >= var).all()

    def test_does_not_look_ahead(self, name):
        crashed = figures(walk(name, np.append(RETURNS[:PAUSE], [-0.2, 0.1])))
        before = PAUSE - FIRST + 1
        assert crashed[:, :before].tolist() == figures(usual(name))[:, :before].tolist()

    def test_has_var_rising_with_the_level(self, name):
        assert (joined(walk(name, level=0.95), "var") < joined(usual(name), "var")).all()

    def test_scales_with_the_returns(self, name):
        assert figures(walk(name, RETURNS / 30)) == pytest.approx(
            figures(usual(name)) / 30, rel=1e-3
        )

    def test_gives_the_same_result_twice(self, name):
        again = walk(name)
        assert [s.refit for s in again] == [s.refit for s in usual(name)]
        assert figures(again).tolist() == figures(usual(name)).tolist()

    def test_goes_on_from_a_stored_fit_as_if_it_had_never_stopped(self, name, db):
        refit = [stretch.refit for stretch in usual(name) if stretch.first < PAUSE][-1]
        row = stored_fit(Track("A", name, 0.99), refit, DAYS)
        ledger = Ledger(db, run_id=1)
        ledger.add([row])
        ledger.flush()
        query = f"SELECT {columns(StoredFit, 'f')} FROM record.fits f WHERE fit_id = ?"
        stored = stored_refit(StoredFit(*db.execute(query, [row.fit_id]).fetchone()), DAYS)
        resumed = walk(name, first=PAUSE, progress=Progress(PAUSE - FIRST, stored))
        assert figures(resumed).tolist() == figures(usual(name))[:, PAUSE - FIRST :].tolist()

    @pytest.mark.parametrize("share", [0.2, 1.0])
    def test_survives_days_of_zero_returns(self, name, share):
        stale = np.random.default_rng(1).random(FIRST + 5) < share
        var, es = figures(walk(name, np.where(stale, 0, RETURNS[: FIRST + 5])))
        assert ((var > 0) & (var <= es) & (es < 0.2)).all()
