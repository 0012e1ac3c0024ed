"""The list of commands, and the mapping of failures to exit statuses."""

import io
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from jobs.cli import amending, auditing, demo, inspecting, operating
from jobs.cli.research import commands as research
from jobs.cli.terminal import complain
from jobs.logs import start_logging
from monitor.errors import InputError, VarmonError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    demo.demo,
    operating.init,
    operating.check,
    operating.run,
    operating.serve,
    inspecting.status,
    inspecting.health,
    inspecting.report,
    inspecting.web,
    inspecting.what_if,
    inspecting.query,
    auditing.explain,
    auditing.verify,
    auditing.export,
    amending.annotate,
    amending.correct,
    research.prices,
    research.models,
    research.fit,
    research.backtest,
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"varmon {version('varmon')}")
        raise typer.Exit


@app.callback()
def _start(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """A daily Value-at-Risk monitor. Try `varmon demo`."""
    start_logging()


def main() -> None:
    """Exit 0 when all is well, 1 when some work failed, and 2 for bad usage, settings or input."""
    _print_any_text()
    try:
        app(prog_name="varmon")
    except VarmonError as error:
        complain(str(error))
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        complain(f"Cannot use {error.filename or 'a file'}: {error.strerror or error}.")
        sys.exit(2)


def _print_any_text() -> None:
    """A name must not stop a command because cron runs it with no locale, or a narrow one."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        is_ascii = sys.stdout.encoding.lower() in ("ascii", "us-ascii", "ansi_x3.4-1968")
        sys.stdout.reconfigure(encoding="utf-8" if is_ascii else None, errors="backslashreplace")
