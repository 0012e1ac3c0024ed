"""How often a fit ends below the likelihood of arch's parameters, under varmon's start-up rule.

All twenty models on every series of the panel, at a random window and date. The compiled
estimator is tried cold, and at the end of a run of refits. Give a seed for other cases.
"""

import sys
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.one_core import use_one_core
from benchmarks.reference import panel_returns
from monitor.arrays import Floats
from monitor.errors import FitError
from monitor.models.base import PERCENT, Fit
from monitor.models.garch import arch_estimator
from monitor.models.garch.checks import checked_fit
from monitor.models.garch.filter import run_filter
from monitor.models.garch.model import ARCH, LAWS, VARIANCES, Garch
from monitor.models.laws.named import law_from

WINDOWS = (250, 500, 1000, 1500, 2500, 2500, 2500)
EVERY, REFITS = 50, 10
SLACK = 0.01


def last_fit(model: Garch, returns: Floats, window: int, refits: int) -> Fit | None:
    fit = None
    for end in range(len(returns) - refits * EVERY, len(returns), EVERY):
        with suppress(FitError):
            fit = model.fit(returns[:end][-window:], 0.99, fit)
    with suppress(FitError):
        return model.fit(returns[-window:], 0.99, fit)
    return None


def compare(model: Garch, returns: Floats, window: int) -> dict[str, Any]:
    sample = PERCENT * returns[-window:]
    theirs, accepted = -np.inf, False
    with suppress(FitError), np.errstate(all="ignore"):
        params = arch_estimator.estimate(model, sample, None)
        theirs = run_filter(model, params, sample).log_likelihood(law_from(model.law, params))
        accepted = bool(checked_fit(model, params, sample, ARCH))
    row = {"window": window, "cases": 1, "arch refused": not accepted}
    for name, refits in (("cold", 0), ("rolling", REFITS)):
        fit = last_fit(model, returns, window, refits)
        lower = fit is not None and fit.loglik is not None and fit.loglik < theirs - SLACK
        row[f"{name}: lower"] = lower and accepted
        row[f"{name}: lower than refused"] = lower and not accepted
        row[f"{name}: by arch"] = fit is not None and fit.engine == ARCH
        row[f"{name}: failed"] = fit is None
    return row


def main(seed: str = "1") -> None:
    use_one_core()
    random, rows = np.random.default_rng(int(seed)), []
    for returns, variance, law in product(panel_returns().values(), VARIANCES, LAWS):
        end = random.integers(1250, len(returns) + 1)
        rows.append(compare(Garch(variance, law), returns[:end], int(random.choice(WINDOWS))))
    table = pd.DataFrame(rows).groupby("window").sum().T
    print(table.assign(all=table.sum(axis=1)).to_string())


if __name__ == "__main__":
    main(*sys.argv[1:])
