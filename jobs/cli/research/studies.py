"""Carrying out `fit` and `backtest`, once their flags are read."""

import sys
from collections.abc import Callable, Sequence
from contextlib import nullcontext, redirect_stdout
from pathlib import Path
from typing import TypeVar

import typer

from jobs import clock
from jobs.cli.research.backtest_tables import print_grid, print_ranking
from jobs.cli.research.fit_tables import print_fits
from jobs.cli.research.request import Request
from jobs.cli.terminal import complain, print_json, progress_bar
from jobs.files.hints import FileHints
from jobs.research.backtesting import BacktestTask, Scoring, write_forecasts
from jobs.research.cases import Agenda, make_agenda, parse_models
from jobs.research.failures import Failure, failure_lines
from jobs.research.files import check_destinations
from jobs.research.fitting import fit_tasks
from jobs.research.records import backtest_records, fit_records
from jobs.research.subjects import Span, from_files, from_tickers
from jobs.research.tasks import Case, Task
from jobs.settings.load import DEFAULT_FILE
from jobs.settings.monitored import Defaults
from jobs.sources.calendars import TradingCalendar
from monitor.errors import InputError
from monitor.levels import check_level
from monitor.research.backtest import Backtest
from monitor.research.diagnostics import FitStudy
from monitor.research.grid import compare_grids
from monitor.walk import Schedule

Result = TypeVar("Result")


def run_fit(
    request: Request,
    hints: FileHints,
    value: float | None,
    horizon: int | None,
    bootstrap: int | None,
) -> None:
    short = request.short or (value is not None and value < 0)
    agenda = _agenda(request, hints, short, out=None)
    outcomes = _work(request, agenda, fit_tasks(agenda.cases, value, horizon, bootstrap))

    if request.as_json:
        print_json(fit_records(outcomes))
    else:
        print_fits(outcomes)
    studies = [outcome for outcome in outcomes if isinstance(outcome, FitStudy)]
    if request.report is not None and studies:
        from templates.pages.research import render_fit_report

        _write_report(request.report, render_fit_report(studies, clock.now(), _failed(outcomes)))
    _finish(outcomes)


def run_backtest(
    request: Request, hints: FileHints, scoring: Scoring, schedule: Schedule, out: Path | None
) -> None:
    agenda = _agenda(request, hints, request.short, out)
    for case in agenda.cases:
        case.check_levels(case.model, schedule.window)
    outcomes = _work(request, agenda, lambda case: BacktestTask(case, scoring, schedule))
    backtests = [outcome for outcome in outcomes if isinstance(outcome, Backtest)]
    failures = [outcome for outcome in outcomes if isinstance(outcome, Failure)]

    if out is not None:
        write_forecasts(out, backtests)
    if request.as_json:
        print_json(backtest_records(outcomes))
    else:
        print_ranking(backtests, failures)
    with redirect_stdout(sys.stderr) if request.as_json else nullcontext():
        for grid in compare_grids(backtests):
            print_grid(grid)
    if request.report is not None and backtests:
        from templates.pages.research import render_backtest_report

        _write_report(
            request.report, render_backtest_report(backtests, clock.now(), _failed(outcomes))
        )
    _finish(outcomes)


def _agenda(request: Request, hints: FileHints, short: bool, out: Path | None) -> Agenda:
    files, tickers = request.files or [], request.tickers or []
    if not files and not tickers:
        raise InputError("Name a file of prices, or give --ticker.")
    if request.first and request.last and request.first >= request.last:
        raise InputError(f"--from {request.first} is not before --to {request.last}.")
    models = parse_models(request.models or Defaults().models)
    levels = list(dict.fromkeys(map(check_level, request.levels or Defaults().levels)))
    check_destinations([out, request.report], [*files, request.config or DEFAULT_FILE])
    calendar = None if request.calendar is None else TradingCalendar(request.calendar)
    span = Span(request.first, request.last, calendar)
    subjects = list(from_files(files, request.symbols, hints, span))
    taken = {subject.name for subject in subjects}
    subjects += from_tickers(tickers, request.config, span, taken)
    return make_agenda(subjects, models, levels, short)


def _work(
    request: Request, agenda: Agenda, task_for: Callable[[Case], Task[Result]]
) -> list[Result | Failure]:
    with progress_bar("Models", len(agenda.cases)) as advance:
        return agenda.work_through(task_for, request.jobs, request.cluster, advance)


def _write_report(path: Path, page: str) -> None:
    path.write_text(page, encoding="utf-8")
    complain(f"Wrote {path}.")


def _failed(outcomes: Sequence[object]) -> list[str]:
    return failure_lines([outcome for outcome in outcomes if isinstance(outcome, Failure)])


def _finish(outcomes: Sequence[object]) -> None:
    failures = _failed(outcomes)
    for line in failures:
        complain(line)
    raise typer.Exit(int(bool(failures)))
