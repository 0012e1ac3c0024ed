"""The one way in which varmon compiles a function, and a cache of the results that is safe.

numba does all the reading and writing. Left to itself it would run stale code after an edit to a
callee in another file, raise on a full disk, trust a damaged file and ignore a read-only cache.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any, ParamSpec, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, serialize
from numba.core.dispatcher import Dispatcher
from numba.core.runtime import nrt

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# These parts of numba have no type annotations.
_njit: Any = numba.njit
_dumps: Any = serialize.dumps
_Files: Any = caching.IndexDataCacheFile
_settings: Any = numba.config
_runtime: Any = nrt.rtsys


def compiled(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile on first use and cache on disk, keeping the signature for the type checker.

    Division by zero gives inf or NaN, as in NumPy. There is no fastmath: reordered arithmetic
    could make a figure depend on the length of its array. Import the compiled callees and the
    constants that `function` takes from other files by name, so that the cache can follow them.
    """
    dispatcher = _dispatcher(function)
    dispatcher._cache = _SafeCache(function, dispatcher.stamp)
    return cast("Callable[Arguments, Result]", dispatcher)


def inlined(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A small function that compiled callers absorb, so that their loops still vectorise."""
    return cast("Callable[Arguments, Result]", _dispatcher(function, forceinline=True))


def _dispatcher(function: Any, **options: bool) -> Any:
    dispatcher = _njit(error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    dispatcher.stamp = _stamp(function)
    return dispatcher


def _stamp(function: Any) -> str:
    """A digest of the function's file, this file, and the callees and constants in its sight."""
    locate: Any = _BesideSource
    parts = [locate(own, own.__code__.co_filename).get_source_stamp() for own in (function, _stamp)]
    for name, value in function.__globals__.items():
        if isinstance(value, Dispatcher):
            parts.append((name, getattr(value, "stamp", None)))
        elif isinstance(value, int | float | tuple | np.ndarray):
            with suppress(TypeError, ValueError):
                parts.append((name, np.asarray(value, dtype=np.float64).tobytes()))
    return hashlib.sha256(repr(parts).encode()).hexdigest()


class _BesideSource(caching.InTreeCacheLocator):
    def ensure_cache_path(self) -> None:
        """It need not be writable: this is how an image ships its compiled code."""


class _ShippedImplementation(caching.CompileResultCacheImpl):
    _locator_classes = [_BesideSource]  # noqa: RUF012


class _ShippedCache(caching.FunctionCache):
    _impl_class = _ShippedImplementation


class _CheckedFiles(caching.IndexDataCacheFile):
    """numba writes the index before the data, so the data must say what they were made for."""

    _source_stamp: str

    def save(self, key: Any, data: Any) -> None:
        payload = _dumps((self._source_stamp, key, data))
        _Files.save(self, key, (hashlib.sha256(payload).digest(), payload))

    def load(self, key: Any) -> Any:
        stored = _Files.load(self, key)
        if stored is None or hashlib.sha256(stored[1]).digest() != stored[0]:
            return None
        stamp, made_for, data = pickle.loads(stored[1])
        return data if (stamp, made_for) == (self._source_stamp, key) else None

    def _load_index(self) -> Any:
        """A damaged index counts as empty, so that the next save replaces it."""
        with suppress(Exception):
            return dict(_Files._load_index(self))
        return {}


class _SafeCache(caching.NullCache):
    """Whatever goes wrong with a cache, the function is compiled again and the work goes on."""

    def __init__(self, function: Any, stamp: str) -> None:
        self._writable = self._open(caching.FunctionCache, function, stamp)
        # NUMBA_CACHE_DIR names the only cache that its user wants.
        shipped = [] if _settings.CACHE_DIR else self._open(_ShippedCache, function, stamp)
        self._readable = shipped + self._writable

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba's own way first imports all that a compiler needs, which takes half a second.
        _runtime.initialize(target_context)
        for cache in self._readable:
            with suppress(Exception):
                if (loaded := cache._load_overload(sig, target_context)) is not None:
                    return loaded
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        for cache in self._writable:
            with suppress(OSError):
                cache.save_overload(sig, cres)

    @staticmethod
    def _open(kind: Any, function: Any, stamp: str) -> list[Any]:
        try:
            cache = kind(function)
        except RuntimeError:  # numba found no folder that it can write to
            return []
        files: Any = _CheckedFiles
        cache._cache_file = files(cache.cache_path, cache._impl.filename_base, stamp)
        return [cache]
