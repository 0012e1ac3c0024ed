"""Flags that several commands share."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer


def _parse_day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"'{text}' is not a date like 2024-01-31.") from None


def day_option(name: str, help_text: str) -> Any:
    return typer.Option(name, parser=_parse_day, metavar="DATE", help=help_text)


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
Day = Annotated[date, typer.Argument(parser=_parse_day, metavar="DAY", help="Like 2024-01-31.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
