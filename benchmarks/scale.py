"""An ordinary day at a thousand series, against a plain loop of pandas and arch.

Each command is a process of its own, timed by the wall clock, imports included.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from arch.data import nasdaq, sp500

WINDOW, BACKTEST_DAYS, ORDINARY_DAYS = 2500, 250, 3
LAST_DAY = date(2024, 12, 31)
VARMON = [sys.executable, "-m", "jobs"]

PLAIN_LOOP = """
import sys, pathlib, numpy as np, pandas as pd
from arch import arch_model
for path in sorted(pathlib.Path(sys.argv[1]).glob("*.csv")):
    closes = pd.read_csv(path, index_col="date", parse_dates=True)["close"]
    returns = 100 * np.log(closes).diff().dropna().iloc[-2500:]
    gjr = arch_model(returns, mean="AR", lags=1, o=1, dist="skewt")
    gjr.fix([0.03, -0.03, 0.02, 0.02, 0.12, 0.9, 7.0, -0.1]).forecast(horizon=1)
    garch = arch_model(returns, mean="AR", lags=1)
    garch.fix([0.03, -0.03, 0.02, 0.09, 0.9]).forecast(horizon=1)
"""


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    mebibytes: float

    def __str__(self) -> str:
        return f"{self.seconds:7.1f} s {self.cpu_seconds:7.1f} s of CPU {self.mebibytes:6.0f} MiB"


def measure(command: list[str]) -> Cost:
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(command)} failed.")
    seconds = time.perf_counter() - started
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def median(costs: list[Cost]) -> Cost:
    return Cost(*map(statistics.median, zip(*costs, strict=True)))


class Installation:
    """`count` files, each a random stretch of real index returns, and `history` times the usual."""

    def __init__(self, folder: Path, count: int, history: int = 1) -> None:
        self.folder = folder
        (folder / "prices").mkdir(parents=True)
        real = np.concatenate([np.diff(np.log(d.load()["Adj Close"])) for d in (sp500, nasdaq)])
        length = history * (WINDOW + BACKTEST_DAYS) + ORDINARY_DAYS + 1
        self.days = pd.bdate_range(end=LAST_DAY, periods=length).strftime("%Y-%m-%d").tolist()
        random, self._to_come = np.random.default_rng(0), {}
        settings = (
            '[defaults]\nmodels = ["gjr-skewt", "garch-normal"]\n'
            f"start = {self.days[-ORDINARY_DAYS - history * BACKTEST_DAYS]}\n"
        )
        for number in range(count):
            returns = real.take(random.integers(len(real)) + np.arange(length), mode="wrap")
            closes = 100 * np.exp(np.cumsum(returns * random.uniform(0.5, 1.5)))
            lines = [f"{day},{close:.6f}\n" for day, close in zip(self.days, closes, strict=True)]
            path = folder / "prices" / f"S{number:04}.csv"
            path.write_text("date,close\n" + "".join(lines[:-ORDINARY_DAYS]))
            self._to_come[path] = lines[-ORDINARY_DAYS:]
            settings += f'[[series]]\nfile = "prices/{path.name}"\n'
        (folder / "varmon.toml").write_text(settings)

    def run(self, day: str) -> Cost:
        return measure(
            [*VARMON, "run", "--config", str(self.folder / "varmon.toml"), "--as-of", day]
        )

    def backfill(self) -> Cost:
        return self.run(self.days[-ORDINARY_DAYS - 1])

    def ordinary_day(self, number: int) -> Cost:
        for path, lines in self._to_come.items():
            with path.open("a") as file:
                file.write(lines[number])
        return self.run(self.days[number - ORDINARY_DAYS])

    def plain_loop(self) -> Cost:
        return measure([sys.executable, "-c", PLAIN_LOOP, str(self.folder / "prices")])


def study(folder: Path, count: int, history: int = 1) -> tuple[Cost, Cost]:
    """The cost of an ordinary day, and of the plain loop on the same files."""
    site, label = Installation(folder, count, history), f"{count} series, {history}x history"
    print(f"{label:28} first backfill {site.backfill()}", flush=True)
    pairs = [(site.ordinary_day(number), site.plain_loop()) for number in range(ORDINARY_DAYS)]
    day, loop = (median(list(costs)) for costs in zip(*pairs, strict=True))
    size = (folder / "data" / "history.duckdb").stat().st_size / 2**20
    print(f"{label:28} ordinary day   {day}   history {size:.0f} MiB")
    print(f"{label:28} plain loop     {loop}", flush=True)
    shutil.rmtree(folder)
    return day, loop


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=1000)
    count = parser.parse_args().series
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "site"
        small, _ = study(folder, count // 10)
        long, _ = study(folder, count // 10, history=10)
        large, loop = study(folder, count)
    print(f"\nan ordinary day / the plain loop    {large.seconds / loop.seconds:.2f}")
    print(f"ten times the series / the series   {large.seconds / small.seconds:.2f}")
    print(f"ten times the history / the history {long.seconds / small.seconds:.2f}")


if __name__ == "__main__":
    main()
