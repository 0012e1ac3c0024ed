"""Numbers as they appear in the research tables. A figure that is not defined is left blank."""

import math
from collections.abc import Sequence

from jobs.cli.terminal import print_table, say


def shown(value: float | None, layout: str) -> str:
    return "" if value is None or not math.isfinite(value) else format(value, layout)


def p_value(p: float | None) -> str:
    return "<0.001" if p is not None and p < 0.001 else shown(p, ".3f")


def percent_level(level: float) -> str:
    return f"{100 * level:g}%"


def print_section(title: str, rows: Sequence[dict[str, str]]) -> None:
    """A titled table, without the columns that are blank throughout."""
    headers = list(dict.fromkeys(name for row in rows for name in row))
    headers = [name for name in headers if any(row.get(name) for row in rows)]
    if headers:
        say(title)
        print_table(headers, [[row.get(name, "") for name in headers] for row in rows if row])
        say("")
