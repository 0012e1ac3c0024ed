"""Commands that read the history and change none of it."""

import math
import sys
from collections.abc import Sequence
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from jobs.cli.options import Cluster, Config, Copy, Json, Names, day_option, folder_of
from jobs.cli.terminal import complain, print_json, print_table, say
from jobs.process import tune_for_one_job
from jobs.settings.load import load_settings, web_settings
from jobs.spreadsheet import write_csv
from monitor.errors import InputError


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def status(config: Config = None, as_json: Json = False, copy: Copy = None) -> None:
    """Show where each track stands."""
    from jobs.cli.status import print_status
    from jobs.status import status_records

    records = status_records(folder_of(config, copy))
    if as_json:
        print_json(records)
    else:
        print_status(records)


def health(config: Config = None) -> None:
    """Exit 1 when data is stale, mail is stuck or the last cycle failed."""
    from jobs.health import ailments

    found = ailments(load_settings(config).folder)
    say("\n".join(found) or "Healthy.")
    raise typer.Exit(int(bool(found)))


def report(
    first: Annotated[date | None, day_option("--from", "A period's first day.")] = None,
    last: Annotated[date | None, day_option("--to", "A period's last day.")] = None,
    names: Names = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Where to write it.")
    ] = None,
    config: Config = None,
    copy: Copy = None,
    cluster: Cluster = None,
) -> None:
    """Write every page; or, with --from, --to, --series, --out or --db, a period's report."""
    tune_for_one_job()
    from jobs.cluster import helped_by
    from jobs.plan import make_plans
    from jobs.reports.gather import Gatherer
    from jobs.reports.pages import write_pages
    from jobs.reports.period import write_period_report
    from storage.disk.database import open_history

    if first or last or names or out or copy:
        say(str(write_period_report(folder_of(config, copy), first, last, names or (), out)))
        return
    settings = load_settings(config)
    plans, folder = make_plans(settings), settings.folder
    with helped_by(cluster), folder.locked(), open_history(folder) as db:
        gatherer = Gatherer(db, plans)
        plans.keep_recorded_labels(gatherer.standings)
        write_pages(folder.reports, gatherer)
        say(str(folder.reports / "index.html"))


def web(
    host: Annotated[str, typer.Option(help="Any other address needs web.password.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65_535, help="0 takes a free one.")] = 8000,
    config: Config = None,
    copy: Copy = None,
) -> None:
    """Serve the pages, /metrics and /health from the audit copy, until stopped."""
    settings = web_settings() if copy else load_settings(config)
    folder = folder_of(None, copy) if copy else settings.folder
    from jobs.web.server import serve

    serve(folder, settings.web.secret(), host, port, announce=complain)


def what_if(
    portfolio: Annotated[str, typer.Argument(metavar="PORTFOLIO")],
    trades: Annotated[
        list[str],
        typer.Option("--trade", metavar="NAME=UNITS", help="Negative is a sale; repeatable."),
    ],
    as_json: Json = False,
    config: Config = None,
) -> None:
    """Show the risk at the latest close, before and after some trades. Nothing is recorded."""
    units, settings = _units(trades), load_settings(config)
    from jobs.cli.fund_tables import print_what_if
    from jobs.plan import make_plans
    from jobs.reports.trials import try_trades
    from storage.disk.database import open_history

    with open_history(settings.folder) as db:
        records = try_trades(db, make_plans(settings), portfolio, units)
    (print_json if as_json else print_what_if)(records)


def _units(trades: Sequence[str]) -> dict[str, float]:
    """A name may hold an equals sign, as GC=F does. "1,500" could be either of two amounts."""
    units: dict[str, float] = {}
    for trade in trades:
        name, _, written = (part.strip() for part in trade.rpartition("="))
        try:
            amount = float(written.replace("−", "-"))
        except ValueError:
            amount = math.nan
        if not (name and math.isfinite(amount)):
            raise InputError(f"Cannot read the trade '{trade}'. Write it like SPX=-1500.5.")
        units[name] = units.get(name, 0.0) + amount
    return units


def query(
    sql: Annotated[str, typer.Argument(metavar="SQL", help="One SELECT statement.")],
    config: Config = None,
    layout: Annotated[Format, typer.Option("--format", help="How to print.")] = Format.TABLE,
    copy: Copy = None,
) -> None:
    """Run read-only SQL on the history."""
    from storage.disk.database import open_history
    from storage.reading.query import run_query

    with open_history(folder_of(config, copy)) as db:
        headers, rows = run_query(db, sql)
    if layout is Format.JSON:
        keys = _distinct(headers)
        print_json(dict(zip(keys, row, strict=True)) for row in rows)
    elif layout is Format.CSV:
        write_csv(sys.stdout, headers, rows)
    else:
        print_table(headers, [[_cell(value) for value in row] for row in rows])


def _distinct(headers: Sequence[str]) -> list[str]:
    """A join repeats column names, and an object would keep only the last of each."""
    keys: list[str] = []
    for header in headers:
        key, number = header, 1
        while key in keys or (key != header and key in headers):
            key, number = f"{header}_{number}", number + 1
        keys.append(key)
    return keys


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.2f}" if abs(value) >= 1e4 else f"{value:.6g}"
    return "" if value is None else str(value)
