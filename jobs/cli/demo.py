"""The demo command."""

import shlex
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from jobs.cli.terminal import complain, say

_QUERY = "SELECT series, model, day, old_zone, new_zone, hits FROM zone_changes ORDER BY day"


def demo(
    folder: Annotated[
        Path, typer.Option("--dir", metavar="DIR", help="Where to put the demo's files.")
    ] = Path("varmon-demo"),
) -> None:
    """Replay 2007 to 2009 on real prices, offline, through the daily cycle."""
    complain("Replaying 2007 to 2009 on the S&P 500, the NASDAQ and a small fund of both.")
    complain("Fitting the models, which the first time means compiling them...")
    from jobs.cli.status import print_status
    from jobs.demo.replay import replay, set_up
    from jobs.reports.period import write_period_report
    from jobs.status import status_records

    config, settings = set_up(folder)
    failures = []
    for day, result in replay(settings):
        failures += result.failures
        for line in (*result.sent, *result.failures):
            complain(f"{day}  {line}")

    data = settings.folder
    year = date(2008, 1, 1), date(2008, 12, 31)
    period = write_period_report(data, *year, ["Fund"], data.reports / "fund-2008.html")
    say("")
    print_status(status_records(data), with_notes=False)
    say(f"\nReport   {data.reports / 'index.html'}")
    say(f"Period   {period}")
    say(f"Mail     {data.mail} ({len(list(data.mail.glob('*.eml')))} messages)")
    say(f"History  {data.history}")
    say(f'\nTry:\n  varmon query --config {shlex.quote(str(config))} "{_QUERY}"')
    raise typer.Exit(int(bool(failures)))
