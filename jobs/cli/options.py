"""Flags that several commands share."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

from jobs.settings.load import load_settings
from monitor.errors import InputError
from storage.disk.folder import DataFolder


def parse_day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"'{text}' is not a date like 2024-01-31.") from None


def day_option(name: str, help_text: str) -> Any:
    return typer.Option(name, parser=parse_day, metavar="DATE", help=help_text)


Config = Annotated[
    Path | None,
    typer.Option(
        "--config",
        envvar="VARMON_CONFIG",
        metavar="FILE",
        help="The settings file; varmon.toml by default.",
    ),
]
SeriesName = Annotated[str, typer.Argument(metavar="SERIES", help="A series or portfolio.")]
Day = Annotated[date, typer.Argument(parser=parse_day, metavar="DAY", help="Like 2024-01-31.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Names = Annotated[
    list[str] | None,
    typer.Option("--series", metavar="NAME", help="Only this series or portfolio; repeatable."),
]
Copy = Annotated[
    Path | None,
    typer.Option("--db", metavar="FILE", help="An audit copy to read, in place of the settings."),
]
Cluster = Annotated[
    str | None,
    typer.Option("--cluster", metavar="ADDRESS", help="Send the work to this Dask scheduler."),
]


def folder_of(config: Path | None, copy: Path | None) -> DataFolder:
    if copy is None:
        return load_settings(config).folder
    if not copy.is_file():
        raise InputError(f"There is no file at {copy}. Give --db a copy of history.duckdb.")
    return DataFolder(copy.parent, copy)
