"""The one way in which varmon compiles a function."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

import numba

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def compiled(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile on first use and cache on disk, keeping the signature for the type checker.

    Division by zero gives inf or NaN, as in NumPy. There is no fastmath: reordered arithmetic
    could make a figure depend on the length of its array.
    """
    try:
        dispatcher = numba.njit(cache=True, error_model="numpy")(function)
    except RuntimeError:
        # numba found no writable cache folder. A slow start is better than no forecast.
        dispatcher = numba.njit(error_model="numpy")(function)
    return cast("Callable[Arguments, Result]", dispatcher)


def inlined(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A small function that compiled callers absorb, so that their loops still vectorise."""
    dispatcher = numba.njit(error_model="numpy", forceinline=True, no_cfunc_wrapper=True)(function)
    return cast("Callable[Arguments, Result]", dispatcher)
