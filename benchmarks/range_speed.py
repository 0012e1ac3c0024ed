"""The CPU time of `range`: on the S&P 500 against `gjr-jsu`, and on portfolios of two sizes."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from arch.data import nasdaq, sp500
from threadpoolctl import threadpool_limits

from benchmarks.range_quality import on_portfolio, on_series
from benchmarks.reference import prices_of
from monitor.prices.history import Prices


def index_prices(source: object) -> Prices:
    bars = source.load().rename(columns=str.lower)
    return prices_of(bars.assign(date=bars.index))


def seconds(work: Callable[[], object], repeats: int) -> float:
    taken = []
    for _ in range(repeats):
        began = time.process_time()
        work()
        taken.append(time.process_time() - began)
    return min(taken)


def main() -> None:
    indices = index_prices(sp500), index_prices(nasdaq)
    with threadpool_limits(1):
        own, garch = (seconds(partial(on_series, m, indices[0]), 3) for m in ("range", "gjr-jsu"))
        print(f"a walk of 3,780 days: range {own:.3f} s, gjr-jsu {garch:.3f} s: {own / garch:.2f}")
        taken, since = [], indices[0].day[-250].item()
        for count in (100, 1000):
            prices = {f"H{number}": indices[number % 2] for number in range(count)}
            weights = dict(zip(prices, np.linspace(-1, 2, count), strict=True))
            taken.append(seconds(partial(on_portfolio, "range", prices, weights, since), 2))
            print(f"a year of {count:,} holdings: {taken[-1]:.2f} s")
    print(f"ten times the holdings: {taken[1] / taken[0]:.1f} times the cost")


if __name__ == "__main__":
    main()
