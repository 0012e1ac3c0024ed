"""From files and tickers to the series under study, with returns taken as the daily cycle does."""

import logging
import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache, partial
from pathlib import Path

import numpy as np

from jobs import clock
from jobs.files.hints import FileHints
from jobs.files.prices import PriceFile
from jobs.research.files import open_file, pick, series_of
from jobs.settings.load import DEFAULT_FILE, load_settings
from jobs.settings.monitored import Series
from jobs.settings.schema import Settings
from jobs.sources.calendars import TradingCalendar
from jobs.sources.fetching import BEGINNING, open_sources
from jobs.sources.tickers import infer_calendar
from monitor.errors import InputError, VarmonError
from monitor.models.base import PERCENT, SMALLEST_SPREAD
from monitor.prices.download import Download, SourceError
from monitor.prices.history import Prices
from monitor.prices.market import Market, Moment
from monitor.prices.returns import Reading, read_download
from monitor.walk import FEWEST_RETURNS

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Span:
    """The prices to use, and the calendar that says which days should have one."""

    first: date | None = None
    last: date | None = None
    calendar: TradingCalendar | None = None

    def read(self, download: Download) -> Reading:
        cut = download.rows(download.days >= np.datetime64(self.first or date.min))
        return read_download(cut, Prices.empty(), self.last or date.max, self.calendar)


@dataclass(frozen=True)
class Subject:
    """A series' moves, or why there are none. `neighbours` loads any series of the same file."""

    name: str
    moves: Prices | VarmonError
    neighbours: Mapping[str, Callable[[], Prices]] = field(default_factory=dict)

    def usable_moves(self) -> Prices:
        if isinstance(self.moves, VarmonError):
            raise self.moves
        return self.moves


def from_files(
    paths: Sequence[Path], symbols: Sequence[str] | None, hints: FileHints, span: Span
) -> Iterator[Subject]:
    files = []
    for path in {path.resolve(): path for path in paths}.values():
        try:
            files.append(open_file(path, hints))
        except InputError as error:
            if len(paths) == 1 or not path.exists():
                raise
            yield Subject(str(path), error)
    held = Counter(symbol for file in files for symbol in file.symbols)
    picked = set(pick(list(held), symbols) if held else ())
    for file in files:
        loaders = {
            symbol: cache(partial(load_moves, file, symbol, span)) for symbol in file.symbols
        }
        for symbol in (symbol for symbol in file.symbols if symbol in picked):
            name = symbol if held[symbol] == 1 else f"{file.path}:{symbol}"
            try:
                yield Subject(name, loaders[symbol](), loaders)
            except InputError as error:
                yield Subject(name, error)


def load_moves(file: PriceFile, symbol: str, span: Span, name: str | None = None) -> Prices:
    found = series_of(file, symbol, span.calendar)
    download = Download(
        str(file.path), found.days, found.quoted, found.close, tick=found.tick, bars=found.bars
    )
    return _checked_moves(name or symbol, span.read(download))


def from_tickers(
    tickers: Sequence[str], config: Path | None, span: Span, taken: Set[str]
) -> Iterator[Subject]:
    """Closed bars only. `taken` holds the names that files already use."""
    if not tickers:
        return
    settings = _settings_if_any(config)
    delay = timedelta(minutes=settings.schedule.close_delay_minutes)
    with open_sources(settings) as sources:
        for ticker in dict.fromkeys(ticker.strip().upper() for ticker in tickers):
            name = f"yahoo:{ticker}" if ticker in taken else ticker
            try:
                calendar = span.calendar or _calendar_of(ticker)
                cutoff = Market(calendar, delay).cutoff(Moment(clock.now(), span.last))
                series = Series(name=ticker, ticker=ticker)
                download = sources.fetch(
                    series, min(span.first or BEGINNING, cutoff), clock.tomorrow()
                )
                reading = Span(span.first, cutoff, calendar).read(download)
                yield Subject(name, _checked_moves(ticker, reading))
            except (InputError, SourceError) as error:
                yield Subject(name, error)


def _settings_if_any(config: Path | None) -> Settings:
    prefixes = ("VARMON_YAHOO__", "VARMON_SCHEDULE__")
    in_environment = any(v and k.upper().startswith(prefixes) for k, v in os.environ.items())
    has_settings = config is not None or in_environment or DEFAULT_FILE.exists()
    return load_settings(config) if has_settings else Settings()


def _calendar_of(ticker: str) -> TradingCalendar:
    if not ticker or (name := infer_calendar(ticker)) is None:
        raise InputError(
            f"Cannot tell which exchange the ticker '{ticker}' trades on. Check its spelling, or "
            "name a calendar, such as --calendar XNYS."
        )
    return TradingCalendar(name)


def _checked_moves(name: str, reading: Reading) -> Prices:
    moves = reading.prices.moves()
    if len(moves) < FEWEST_RETURNS:
        raise InputError(
            f"The sample is too short: it has {len(moves)} returns. Supply a longer history, and "
            "check --from and --to."
        )
    if PERCENT * np.ptp(moves.move) < SMALLEST_SPREAD:
        raise InputError(
            "The prices are constant, or grow at a constant rate, so there is no risk to measure. "
            "Check that they are being updated, and that --column names the right column."
        )
    oddities = {
        "Prices of zero or less, which yield no return": np.sum(reading.prices.adjusted <= 0),
        "Moves across a gap, which the models see but are not scored on": np.sum(moves.span != 1),
        "Rows set aside because the calendar is closed": len(reading.holidays),
    }
    for oddity, count in oddities.items():
        if count:
            log.warning("%r: %s: %d.", name, oddity, count)
    return moves
