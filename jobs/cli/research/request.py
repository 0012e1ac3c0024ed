"""The flags that `fit` and `backtest` share."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from jobs.cli.options import Cluster, Config, Json, day_option

Symbols = Annotated[
    list[str] | None,
    typer.Option("--symbol", metavar="NAME", help="Take this series of the file. Repeatable."),
]


@dataclass(frozen=True)
class Request:
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE", help="Files of prices, each of one or many series."),
    ] = None
    tickers: Annotated[
        list[str] | None,
        typer.Option("--ticker", metavar="TICKER", help="Take prices from Yahoo. Repeatable."),
    ] = None
    symbols: Symbols = None
    models: Annotated[
        list[str] | None,
        typer.Option(
            "--model",
            metavar="MODEL",
            help="One of `varmon models`, or all-garch; gjr-jsu by default. Repeatable.",
        ),
    ] = None
    levels: Annotated[
        list[float] | None,
        typer.Option("--level", metavar="LEVEL", help="Confidence; 0.99 by default. Repeatable."),
    ] = None
    first: Annotated[date | None, day_option("--from", "Ignore prices before DATE.")] = None
    last: Annotated[date | None, day_option("--to", "Ignore prices after DATE.")] = None
    calendar: Annotated[
        str | None,
        typer.Option(
            "--calendar",
            metavar="NAME",
            help="The exchange, such as XNYS, so that missing days are noticed.",
        ),
    ] = None
    short: Annotated[bool, typer.Option("--short", help="The position is short.")] = False
    as_json: Json = False
    report: Annotated[
        Path | None, typer.Option("--report", metavar="FILE.html", help="Write an HTML report.")
    ] = None
    jobs: Annotated[
        int | None,
        typer.Option(
            "--jobs",
            metavar="N",
            min=1,
            help="Worker processes; by default one a core, once the work proves long.",
        ),
    ] = None
    cluster: Cluster = None
    config: Config = None
