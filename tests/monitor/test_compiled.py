"""Each `load` imports two small modules afresh, as a new process would."""

import errno
import importlib
import sys

import numba
import pytest
from numba.core import caching

CALLEE = """
from monitor.compiled import inlined
FACTOR = {factor}
@inlined
def shift(x):
    return x + {shift}
"""
CALLER = """
from callee import FACTOR, shift
from monitor.compiled import compiled
@compiled
def figure(x):
    return FACTOR * shift(x)
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (tmp_path / "caller.py").write_text(CALLER)

    def load(factor=2, shift=1):
        (tmp_path / "callee.py").write_text(CALLEE.format(factor=factor, shift=shift))
        importlib.invalidate_caches()
        module = importlib.import_module("caller")
        return module.figure(10), "cached" if module.figure.stats.cache_hits else "compiled"

    def load_and_forget(**values):
        try:
            return load(**values)
        finally:
            del sys.modules["caller"], sys.modules["callee"]

    return load_and_forget


def refuse(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_an_edit_to_a_callee_or_a_constant_in_another_file_is_noticed(load):
    assert load() == (22, "compiled")
    assert load() == (22, "cached")
    assert load(shift=100) == (220, "compiled")
    assert load(shift=100, factor=30) == (3300, "compiled")


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:200] + b"\xff" * 40 + data[240:]]
)
def test_a_damaged_cache_is_replaced(load, tmp_path, suffix, damage):
    load()
    (path,) = tmp_path.glob(f"__pycache__/*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert load() == (22, "compiled")
    assert load() == (22, "cached")


def test_a_disk_that_fills_up_neither_fails_nor_leaves_old_code_in_use(load, monkeypatch):
    load()
    monkeypatch.setattr(caching.IndexDataCacheFile, "_save_data", refuse)
    assert load(shift=100) == (220, "compiled")
    assert load(shift=100) == (220, "compiled")


def test_a_cache_is_used_where_nothing_can_be_written(load, monkeypatch):
    load()
    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    assert load() == (22, "cached")
    assert load(shift=100) == (220, "compiled")
