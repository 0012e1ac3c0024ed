"""`fit` and `backtest`: the commands' own work, on a caller's data."""

from collections.abc import Callable, Iterable
from datetime import date
from inspect import signature
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias, TypeVar

import pandas as pd
from pydantic import Field
from threadpoolctl import threadpool_limits

from jobs.files.hints import FileHints
from jobs.research.backtesting import BacktestTask, Scoring
from jobs.research.cases import Agenda, make_agenda, parse_models
from jobs.research.failures import Failure, failure_lines
from jobs.research.fitting import fit_tasks
from jobs.research.records import backtest_records, fit_records
from jobs.research.subjects import Span, Subject, from_files, from_tickers
from jobs.research.tasks import Case, Task
from jobs.settings import fields
from jobs.settings.monitored import Defaults
from monitor.errors import InputError
from monitor.walk import Schedule
from varmon.arguments import (
    Names,
    calendar_of,
    checked,
    day,
    hints_of,
    keyword_errors,
    names,
    several,
    warn,
)
from varmon.frames import from_pandas
from varmon.results import Fit, Study

Result = TypeVar("Result")
File: TypeAlias = str | PathLike[str]
Data: TypeAlias = "pd.Series[float] | pd.DataFrame | File | Iterable[File] | None"
Levels: TypeAlias = float | Iterable[float]

_DEFAULTS = Defaults()
_COUNT = Annotated[fields.Whole, Field(ge=1)]
_RESAMPLES = Annotated[fields.Whole, Field(ge=0, le=100_000)]


def fit(
    prices: Data = None,
    model: Names = _DEFAULTS.models[0],
    *,
    level: Levels = _DEFAULTS.levels[0],
    value: float | None = None,
    horizon: int | None = None,
    bootstrap: int | None = None,
    short: bool = False,
    start: date | str | None = None,
    end: date | str | None = None,
    calendar: str | None = None,
    symbols: Names | None = None,
    tickers: Names | None = None,
    config: File | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    **hints: Any,
) -> Fit:
    """Fit each model on each series' whole sample, and forecast the day after its last close.

    A fit that fails is a warning and a row with an `error`. If all fail, the error is raised.

    Args:
        prices: A Series of closes, a DataFrame of closes or bars, or the path of a file or several.
        model: One or several of `varmon models`, or "all-garch".
        level: One or several confidence levels.
        value: The position in money, negative if short, for VaR and ES in money too.
        horizon: Also give VaR and ES over this many days.
        bootstrap: Resamples behind the interval for VaR, or 0 for none; 200 where that is quick.
        short: The position is short.
        start: Ignore prices before this day.
        end: Ignore prices after this day.
        calendar: An exchange, such as "XNYS", so that missing days are noticed.
        symbols: Take only these series.
        tickers: Also take these from Yahoo.
        config: The settings file whose `[yahoo]` table serves `tickers`.
        jobs: Worker processes; by default one a core, once the work proves long.
        cluster: The address of a Dask scheduler to send the work to.
        hints: File settings, such as `date_order="dmy"` or `kind="returns"`.
    """
    with keyword_errors():
        value = checked("value", value, fields.PositionValue)
        horizon = checked("horizon", horizon, fields.Horizon)
        bootstrap = checked("bootstrap", bootstrap, _RESAMPLES)
        reading, span = hints_of(hints, signature(fit).parameters), _span(start, end, calendar)
        subjects = _subjects(prices, symbols, tickers, config, reading, span)
        is_short = checked("short", short, bool) or (value is not None and value < 0)
        agenda = _agenda(subjects, model, level, is_short)
        fits = _work(agenda, fit_tasks(agenda.cases, value, horizon, bootstrap), jobs, cluster)
    return Fit(fits, fit_records(fits))


def backtest(
    prices: Data = None,
    model: Names = _DEFAULTS.models[0],
    *,
    level: Levels = _DEFAULTS.levels[0],
    days: int | None = None,
    warmup: int | None = None,
    refit_every: int = _DEFAULTS.refit_every,
    window: int | Literal["expanding"] = _DEFAULTS.window,
    short: bool = False,
    start: date | str | None = None,
    end: date | str | None = None,
    calendar: str | None = None,
    symbols: Names | None = None,
    tickers: Names | None = None,
    config: File | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    **hints: Any,
) -> Study:
    """Walk each model forward over each series as the monitor would, and rank them.

    Failures, and the arguments that are not listed here, are as for `fit`.

    Args:
        days: Score the last so many days; 250 by default.
        warmup: Score all but the first so many returns.
        refit_every: Forecasts between fits.
        window: The most returns in a fit, or "expanding".
    """
    with keyword_errors():
        if days is not None and warmup is not None:
            raise InputError("`days` and `warmup` both say which days to score. Give one of them.")
        scoring = Scoring(checked("days", days, _COUNT), checked("warmup", warmup, _COUNT))
        if None in (window, refit_every):
            raise InputError("`window` and `refit_every` cannot be None. Leave them out instead.")
        window = checked("window", window, fields.Window)
        most_returns = None if isinstance(window, str) else window
        schedule = Schedule(most_returns, checked("refit_every", refit_every, _COUNT))
        reading, span = hints_of(hints, signature(backtest).parameters), _span(start, end, calendar)
        subjects = _subjects(prices, symbols, tickers, config, reading, span)
        agenda = _agenda(subjects, model, level, bool(checked("short", short, bool)))
        for case in agenda.cases:
            case.check_levels(case.model, schedule.window)
        walks = _work(agenda, lambda case: BacktestTask(case, scoring, schedule), jobs, cluster)
    return Study(walks, backtest_records(walks))


def _span(start: date | str | None, end: date | str | None, calendar: str | None) -> Span:
    first, last = day("start", start), day("end", end)
    if first and last and first >= last:
        raise InputError(f"`start` {first} is not before `end` {last}.")
    return Span(first, last, calendar_of(calendar))


def _subjects(
    prices: Data,
    symbols: Names | None,
    tickers: Names | None,
    config: File | None,
    hints: FileHints,
    span: Span,
) -> list[Subject]:
    if isinstance(prices, pd.Series | pd.DataFrame):
        subjects = list(from_pandas(prices, names(symbols), hints, span))
    else:
        files = several(prices)
        is_files = all(isinstance(file, str | PathLike) for file in files)
        if not is_files or isinstance(prices, dict) or not (files or names(tickers)):
            raise InputError(
                "Give prices as a pandas Series or DataFrame indexed by day, or as the path of a "
                "file, or give `tickers`."
            )
        paths = [Path(file).expanduser() for file in files]
        subjects = list(from_files(paths, names(symbols), hints, span))
    settings = None if config is None else Path(config).expanduser()
    return [*subjects, *from_tickers(names(tickers), settings, span, {s.name for s in subjects})]


def _agenda(subjects: list[Subject], model: Names, level: Levels, short: bool) -> Agenda:
    models = parse_models(names(model) or _DEFAULTS.models)
    levels: list[float] = checked("level", several(level) or _DEFAULTS.levels, fields.Levels)
    return make_agenda(subjects, models, list(dict.fromkeys(levels)), short)


def _work(
    agenda: Agenda, task_for: Callable[[Case], Task[Result]], jobs: int | None, cluster: str | None
) -> list[Result | Failure]:
    import scipy.linalg  # noqa: F401  (only a library that is loaded can be limited and restored)

    # Tasks hold BLAS to one thread for good, and the caller's own work should have them back.
    with threadpool_limits(1):
        jobs = checked("jobs", jobs, _COUNT)
        outcomes = agenda.work_through(task_for, jobs, cluster, lambda: None)
    failures = [outcome for outcome in outcomes if isinstance(outcome, Failure)]
    if len(failures) == len(outcomes):
        raise type(failures[0].error)("\n".join(failure_lines(failures)))
    warn(failure_lines(failures), depth=2)
    return outcomes
