"""A thousand series, taking turns with the first release and a plain loop of pandas and arch.

Each command is a process of its own, timed by the wall clock, imports included. The memory is
that of its largest process.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from arch.data import nasdaq, sp500

WINDOW, BACKTEST_DAYS, ORDINARY_DAYS = 2500, 250, 7
LAST_DAY = date(2024, 12, 31)
RELEASE, TURNS = "9af23c8", 3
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
    with tempfile.TemporaryFile("w+") as said:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=said, stderr=said)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        if status:
            said.seek(0)
            raise SystemExit(f"{' '.join(command)} failed:\n{said.read()}")
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def medians(turns: list[list[Cost]]) -> list[Cost]:
    """For each of those that took turns."""
    return [
        Cost(*map(statistics.median, zip(*own, strict=True))) for own in zip(*turns, strict=True)
    ]


class Installation:
    """`count` files, each a random stretch of real index returns, and `history` times the usual."""

    def __init__(
        self, folder: Path, count: int, history: int = 1, varmon: Sequence[str] = VARMON
    ) -> None:
        self.folder, self._varmon = folder, varmon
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

    def command(self, *arguments: str) -> Cost:
        return measure([*self._varmon, *arguments, "--config", str(self.folder / "varmon.toml")])

    def backfill(self) -> Cost:
        shutil.rmtree(self.folder / "data", ignore_errors=True)
        return self.command("run", "--as-of", self.days[-ORDINARY_DAYS - 1])

    def ordinary_day(self, number: int) -> Cost:
        for path, lines in self._to_come.items():
            with path.open("a") as file:
                file.write(lines[number])
        return self.command("run", "--as-of", self.days[number - ORDINARY_DAYS])

    def nothing_due(self) -> Cost:
        return self.command("run", "--as-of", self.days[-1])

    def demo(self) -> Cost:
        return measure([*self._varmon, "demo", "--dir", str(self.folder / "demo")])

    def plain_loop(self) -> Cost:
        return measure([sys.executable, "-c", PLAIN_LOOP, str(self.folder / "prices")])


def install_release(folder: Path) -> Path:
    """Its `varmon` command, with the dependencies that it pinned."""
    if not (command := folder / "venv" / "bin" / "varmon").exists():
        folder.mkdir(parents=True, exist_ok=True)
        source = subprocess.run(["git", "archive", RELEASE], check=True, capture_output=True).stdout
        subprocess.run(["tar", "-x"], input=source, cwd=folder, check=True)
        venv.create(folder / "venv", with_pip=True)
        pip = [command.with_name("pip"), "install", "--quiet", "-c", "constraints.txt", "."]
        subprocess.run(pip, cwd=folder, check=True)
    return command


def beside_release(scratch: Path, count: int, release: Path) -> None:
    commands = VARMON, [str(release)]

    def sites(size: int) -> list[Installation]:
        return [
            Installation(scratch / f"{size}-{i}", size, varmon=each)
            for i, each in enumerate(commands)
        ]

    def show(label: str, ours: Cost, theirs: Cost) -> None:
        print(f"{label:22}{ours} |{theirs} | {ours.seconds / theirs.seconds:.2f}", flush=True)

    def compare(label: str, both: list[Installation], work: Callable[[Installation], Cost]) -> None:
        show(label, *medians([[*map(work, both)] for _ in range(TURNS)]))

    print(f"{count} series: this version | {RELEASE} | ratio")
    few = sites(max(count // 10, 1))
    for site in few:
        site.backfill()  # which also compiles
    compare("a tenth of the pages", few, lambda site: site.command("report"))
    compare("demo", few, Installation.demo)
    both = sites(count)
    compare("first backfill", both, Installation.backfill)
    turns = [
        [*(site.ordinary_day(number) for site in both), both[0].plain_loop()]
        for number in range(ORDINARY_DAYS)
    ]
    ours, theirs, loop = medians(turns)
    show("ordinary day", ours, theirs)
    show("  against the loop", ours, loop)
    compare("nothing due", both, Installation.nothing_due)
    compare("verify", both, lambda site: site.command("verify"))
    print(f"database {(both[0].folder / 'data' / 'history.duckdb').stat().st_size / 2**20:.0f} MiB")


def growth(scratch: Path, count: int) -> None:
    sizes = (count, 1), (10 * count, 1), (count, 10)
    sites = [Installation(scratch / str(i), *size) for i, size in enumerate(sizes)]
    for site in sites:
        site.backfill()
    turns = [[site.ordinary_day(number) for site in sites] for number in range(ORDINARY_DAYS)]
    days = medians(turns)
    for (series, history), day in zip(sizes, days, strict=True):
        ratio = day.seconds / days[0].seconds
        print(f"{series:6} series, {history:2}x history {day} | {ratio:.2f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=1000)
    parser.add_argument("--release", type=Path, help="the release's command, if it is installed")
    parser.add_argument(
        "--growth", action="store_true", help="ten times the series, or the history"
    )
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if given.growth:
            growth(Path(scratch), given.series)
        else:
            release = given.release or install_release(Path("build/release").absolute())
            beside_release(Path(scratch), given.series, release)


if __name__ == "__main__":
    main()
