"""The CPU time of 2,500 days of walk-forward for every model, as a share of arch's GJR loop.

Both refit every 50 days on 2,500 S&P 500 returns. Imports and compilation are left out.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from arch import arch_model
from arch.data import sp500
from threadpoolctl import threadpool_limits

from monitor.arrays import Floats
from monitor.models.catalogue import CATALOGUE, parse_model
from monitor.walk import Schedule, Walk

DAYS, WINDOW, REFIT_EVERY, LEVEL = 2500, 2500, 50, 0.99


def arch_loop(returns: Floats, days: int) -> None:
    """AR(1)-GJR with a skewed t, each fit started from the last."""
    params = None
    for known in range(len(returns) - days, len(returns), REFIT_EVERY):
        percent = 100 * returns[known - WINDOW : known + REFIT_EVERY - 1]
        model = arch_model(percent, mean="ar", lags=1, o=1, dist="skewt")
        result = model.fit(last_obs=WINDOW, starting_values=params, disp="off")
        params = result.params
        result.forecast(start=WINDOW - 1)


def varmon_loop(model: str, returns: Floats, days: int) -> None:
    walk = Walk(parse_model(model), returns[:-1], Schedule(WINDOW, REFIT_EVERY))
    walk.forward(LEVEL, len(returns) - days)


def seconds(loop: Callable[[int], None]) -> float:
    loop(2 * REFIT_EVERY)
    began = time.process_time()
    loop(DAYS)
    return time.process_time() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=list(CATALOGUE), help="by default, all")
    models = parser.parse_args().models
    returns = np.diff(np.log(sp500.load()["Adj Close"].to_numpy()))
    with threadpool_limits(1):
        baseline = seconds(partial(arch_loop, returns))
        print("| model | seconds | ÷ arch |\n|---|---|---|")
        print(f"| arch GJR, skewed t | {baseline:.2f} | 1 |")
        for model in models:
            taken = seconds(partial(varmon_loop, model, returns))
            print(f"| `{model}` | {taken:.2f} | {taken / baseline:.2f} |", flush=True)


if __name__ == "__main__":
    main()
