"""Results go to standard output, and everything else to standard error. Text stays text."""

import json
import math
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from typing import Any

_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_NUMBER = re.compile(r"[-+<]?[\d.,]+(e[-+]?\d+)?%?|\d+/\d+|")
_REDRAWN_AFTER_SECONDS = 0.1
_UNWRAPPED_WIDTH = 10_000
_ZONE_STYLES = {"green": "green", "yellow": "bold yellow", "red": "bold red"}


def harmless(text: str) -> str:
    """Spell out control characters, so that a name cannot steer the terminal."""
    return _CONTROLS.sub(lambda found: f"\\x{ord(found[0]):02x}", text)


def say(text: str) -> None:
    print(harmless(text))


def complain(text: str) -> None:
    print(harmless(text), file=sys.stderr)


def print_table(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for i, header in enumerate(headers):
        is_numeric = all(_NUMBER.fullmatch(row[i]) for row in rows)
        title = Text(harmless(header))
        table.add_column(title, justify="right" if is_numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(harmless(cell), _ZONE_STYLES.get(cell, "")) for cell in row))
    Console(width=None if sys.stdout.isatty() else _UNWRAPPED_WIDTH).print(table)


def print_json(records: Iterable[dict[str, Any]]) -> None:
    print(json.dumps([_plain(record) for record in records], indent=2, allow_nan=False))


@contextmanager
def progress_bar(label: str, total: int) -> Iterator[Callable[[], None]]:
    """Give a function to call after each step. The bar is drawn on a terminal only."""
    if not sys.stderr.isatty():
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(
        *columns,
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,  # its thread would rule out forked workers
        redirect_stdout=sys.stdout.isatty(),
    ) as progress:
        task, drawn_at = progress.add_task(label, total=total), 0.0

        def advance() -> None:
            nonlocal drawn_at
            progress.advance(task)
            if time.monotonic() - drawn_at > _REDRAWN_AFTER_SECONDS:
                progress.refresh()
                drawn_at = time.monotonic()

        progress.refresh()
        yield advance


def _plain(value: Any) -> Any:
    """JSON has no NaN, dates or decimals."""
    match value:
        case dict():
            return {str(key): _plain(item) for key, item in value.items()}
        case list() | tuple():
            return [_plain(item) for item in value]
        case float() | Decimal():
            return float(value) if math.isfinite(value) else None
        case date():
            return value.isoformat()
        case None | int() | str():
            return value
    return str(value)
