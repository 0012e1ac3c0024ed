import sys

from numba.core.dispatcher import Dispatcher

from jobs.precompile import precompile


def test_every_compiled_function_of_the_models_is_reached():
    precompile()
    functions = {
        f"{value.py_func.__module__}.{value.py_func.__name__}": value
        for name, module in list(sys.modules.items())
        if name.startswith("monitor.")
        for value in vars(module).values()
        if isinstance(value, Dispatcher) and not value.targetoptions.get("forceinline")
    }
    assert "monitor.models.garch.kernels.gradient" in functions
    assert [name for name, function in functions.items() if not function.signatures] == []
