"""Commands that study prices, and need no settings or database."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from pydantic import TypeAdapter, ValidationError

from jobs.cli.options import Config, Json
from jobs.cli.research.groups import with_groups
from jobs.cli.research.request import Request, Symbols
from jobs.cli.terminal import complain, print_json, print_table, say
from jobs.files.hints import FileHints
from jobs.settings import fields
from jobs.settings.monitored import Defaults
from jobs.spreadsheet import write_csv
from monitor.errors import InputError

_DEFAULTS = Defaults()


@with_groups
def fit(
    request: Request,
    *,
    value: Annotated[
        float | None,
        typer.Option(metavar="AMOUNT", help="The position in money; negative if short."),
    ] = None,
    horizon: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=250, help="Also give VaR and ES over N days."),
    ] = None,
    bootstrap: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=0,
            max=100_000,
            help="Resamples behind the interval for VaR, or 0 for none; 200 where that is quick.",
        ),
    ] = None,
    hints: FileHints,
) -> None:
    """Fit each model on the whole sample, with diagnostics."""
    from jobs.cli.research.studies import run_fit

    run_fit(request, hints, value, horizon, bootstrap)


@with_groups
def backtest(
    request: Request,
    *,
    days: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, help=f"Score the last N days; {_DEFAULTS.backtest_days} by default."
        ),
    ] = None,
    warmup: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Score all but the first N returns.")
    ] = None,
    refit_every: Annotated[
        int, typer.Option(metavar="K", min=1, help="Forecasts between fits.")
    ] = _DEFAULTS.refit_every,
    window: Annotated[
        str, typer.Option(metavar="N|expanding", help="The most returns in a fit.")
    ] = str(_DEFAULTS.window),
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write every scored forecast.")
    ] = None,
    hints: FileHints,
) -> None:
    """Walk each model forward as the monitor would, and rank them."""
    if days is not None and warmup is not None:
        raise InputError("--days and --warmup both say which days to score. Give one of them.")
    most_returns = _parse_window(window)
    from jobs.cli.research.studies import run_backtest
    from jobs.research.backtesting import Scoring
    from monitor.walk import Schedule

    run_backtest(request, hints, Scoring(days, warmup), Schedule(most_returns, refit_every), out)


def models(as_json: Json = False, _: Config = None) -> None:
    """List the models, with their options and when to use each."""
    from monitor.models.catalogue import catalogue_entries
    from monitor.portfolios.models.catalogue import portfolio_entries

    if as_json:
        print_json(entry._asdict() for entry in catalogue_entries())
        return
    for title, entries in (
        ("model", catalogue_entries()),
        ("for a portfolio", portfolio_entries()),
    ):
        rows = [[e.name, ", ".join(map("=".join, e.options.items())), e.use] for e in entries]
        print_table([title, "options and their defaults", "when to use it"], rows)
        say("")
    say("Write options in brackets, as in garch-t(ar=0). In fit and backtest, all-garch is")
    say("the four variances with normal, t, skewt, sged and jsu errors.")


@with_groups
def prices(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="A file of one or many series.")],
    *,
    symbols: Symbols = None,
    config: Config = None,
    hints: FileHints,
) -> None:
    """Print a file's prices as CSV, and on standard error how it was read."""
    from jobs.research.files import in_flags, open_file, pick, series_of

    file = open_file(path, hints)
    for note in file.notes:
        complain(in_flags(note))
    sound, faults = [], []
    for symbol in pick(file.symbols, symbols):
        try:
            series = series_of(file, symbol)
        except InputError as error:
            faults.append(str(error))
            continue
        sound.append(series)
        blank = f"; dated rows without one: {n}" if (n := len(series.blank_days)) else ""
        complain(
            f"{symbol}: {len(series.days)} prices, {series.days[0]} to {series.days[-1]}{blank}"
        )
    if not sound:
        raise InputError("\n".join(faults))
    rows = (
        (series.symbol, day, close)
        for series in sound
        for day, close in zip(series.days.tolist(), series.close.tolist(), strict=True)
    )
    write_csv(sys.stdout, ("symbol", "date", "close"), rows)
    for fault in faults:
        complain(fault)
    raise typer.Exit(int(bool(faults)))


def _parse_window(text: str) -> int | None:
    try:
        window: int | str = TypeAdapter(fields.Window).validate_python(text)
    except ValidationError:
        raise InputError(
            f"--window must be a number of returns, at least {fields.SMALLEST_WINDOW}, or "
            f"expanding, not '{text}'."
        ) from None
    return None if isinstance(window, str) else window
