import shutil

import duckdb
import numpy as np
import pytest

import varmon
from tests.released.test_released_history import ARCHIVES, unpack
from tests.support.desk import calm


def test_it_follows_the_file_that_a_cycle_replaces_and_changes_nothing(desk, no_drawing):
    desk.watch(closes := calm(60, crashes=[50]))
    desk.run(closes.index[-3])
    history = varmon.History(desk.data)
    before = history.view("var_history")
    desk.run(closes.index[-1])
    written = history.path.read_bytes()
    assert len(history.view("var_history")) == len(before) + 2
    hits = history.sql("SELECT as_of FROM var_history WHERE hit AND series = ?", ["A"])
    assert list(hits["as_of"].dt.date) == [closes.index[49]]
    assert len(history.sql("FROM run_history WHERE run_id = ?", [np.int64(1)])) == 1

    with duckdb.connect(history.path, read_only=True):
        assert "limit_history" in history._repr_html_()
    for query in ("DELETE FROM record.migrations", f"FROM read_csv('{desk.folder}/A.csv')"):
        with pytest.raises(varmon.InputError):
            history.sql(query)
    with pytest.raises(varmon.InputError, match="Did you mean 'var_history'"):
        history.view("var_histry")
    assert history.path.read_bytes() == written


def test_a_first_release_file_shows_todays_views(tmp_path):
    frozen = unpack(ARCHIVES[0], tmp_path / "frozen")
    copy = shutil.copy(frozen.data / "history.duckdb", tmp_path / "audit.duckdb")
    prices = varmon.History(copy).view("price_history")
    assert len(prices) == frozen.one("SELECT count(*) FROM price_history")
    assert "open" in prices
    assert copy.read_bytes() == (frozen.data / "history.duckdb").read_bytes()


def test_another_file_is_refused(tmp_path):
    with pytest.raises(varmon.InputError, match="There is no file"):
        varmon.History(tmp_path)
    (other := tmp_path / "notes.duckdb").write_text("notes")
    with pytest.raises(varmon.VarmonError, match=r"Cannot open .*notes\.duckdb"):
        varmon.History(other)
