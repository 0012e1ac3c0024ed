"""Value-at-Risk from Python: pandas in and out, and the command line's numbers.

    prices = varmon.read_prices("closes.csv")
    varmon.fit(prices["BA"], "gjr-jsu").var
    varmon.backtest(prices, ["gjr-jsu", "ewma"], days=1000).summary
    varmon.assess(pnl, var, level=0.99).zone
    varmon.History("data/history.duckdb").view("var_history")

Each name is imported when it is first used, so that `import varmon` is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from varmon.packages import claim_packages

claim_packages()

if TYPE_CHECKING:
    from monitor.errors import InputError, VarmonError
    from varmon.assessing import Assessment, assess
    from varmon.history import History
    from varmon.reading import read_bars, read_prices
    from varmon.results import Fit, Study
    from varmon.studies import backtest, fit

__all__ = [
    "Assessment",
    "Fit",
    "History",
    "InputError",
    "Study",
    "VarmonError",
    "assess",
    "backtest",
    "fit",
    "read_bars",
    "read_prices",
]

_HOMES = {
    "monitor.errors": ("InputError", "VarmonError"),
    "varmon.assessing": ("Assessment", "assess"),
    "varmon.history": ("History",),
    "varmon.reading": ("read_bars", "read_prices"),
    "varmon.results": ("Fit", "Study"),
    "varmon.studies": ("backtest", "fit"),
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


# Hidden from type checkers, which would take it to allow any name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("varmon")
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(home), name)
        raise AttributeError(f"module 'varmon' has no attribute '{name}'")


__version__: str
