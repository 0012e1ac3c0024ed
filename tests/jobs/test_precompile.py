import sys

from numba.core.dispatcher import Dispatcher

from jobs.precompile import run_every_model, synthetic_returns


def test_running_the_catalogue_reaches_every_compiled_function():
    run_every_model(synthetic_returns())
    functions = {
        value
        for name, module in list(sys.modules.items())
        if name.startswith("monitor.")
        for value in vars(module).values()
        if isinstance(value, Dispatcher)
    }
    # A callee's code is inside its caller's, so it is never loaded on its own.
    callees = {name for function in functions for name in function.py_func.__code__.co_names}
    entries = [function for function in functions if function.__name__ not in callees]
    assert len(entries) > 10
    assert [function.__name__ for function in entries if not function.signatures] == []
