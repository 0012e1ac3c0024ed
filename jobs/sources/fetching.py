"""Fetching a series' prices, or a portfolio's file, from wherever its settings say."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import date
from pathlib import Path
from typing import NamedTuple, TypeAlias

from jobs import clock
from jobs.files.prices import FileSeries, PriceFile, PriceReader
from jobs.files.tables.content import Fetched, Readable
from jobs.settings.data_files import DataFile
from jobs.settings.monitored import Series
from jobs.settings.schema import Settings
from jobs.sources.calendars import TradingCalendar
from jobs.sources.feeds import Answered, Feed
from jobs.sources.own_files import download_of
from jobs.sources.yahoo import Yahoo
from monitor.errors import InputError
from monitor.prices.download import Download, SourceError

BEGINNING = date(1970, 1, 2)

# The first day that any of the named series needs.
FirstWanted: TypeAlias = Callable[[list[str]], date]


class _Request(NamedTuple):
    source: str
    symbol: str  # empty if the source takes none


class Sources:
    """One cycle's downloads.

    A file or reply is read once, however many need it, and a failure is remembered too. Prices
    are dropped after the last series in them.
    """

    def __init__(
        self, settings: Settings, cleanup: ExitStack, first_wanted: FirstWanted | None
    ) -> None:
        self._yahoo = cleanup.enter_context(Yahoo(settings.yahoo))
        self._feeds = {
            rules.name: Feed(rules, cleanup, _last_symbols(settings, rules.name))
            for rules in settings.source
        }
        self.multipliers = {series.name: series.multiplier for series in settings.series}
        self._first_wanted = first_wanted or (lambda _: BEGINNING)
        self._sharers: dict[Path | _Request, list[str]] = defaultdict(list)
        for series in settings.series:
            if series.ticker is None:
                self._sharers[self._place(series)].append(series.name)
        self._tickers = Counter(series.ticker for series in settings.series)
        self._charts: dict[tuple[str, date], Download] = {}
        self._served: Counter[Path | _Request] = Counter()
        self._readers: dict[Path | _Request, PriceReader] = {}
        self._replies: dict[_Request, Fetched | str] = {}
        self._kept = {
            self._request(file.source, file.symbol or portfolio.name)
            for portfolio in settings.portfolio
            for file in portfolio.files
            if file.source is not None
        }

    def fetch(self, series: Series, first: date, last: date) -> Download:
        """`first` and `last` go to whatever takes them; a file gives all that it has."""
        if series.ticker is not None:
            return self._chart(series.ticker, first, last)
        place = self._place(series)
        try:
            read = self._pick(series, place, self._reader(place, first, last).read(series.hints))
        except InputError as error:
            raise SourceError(str(error)) from None
        finally:
            self._release(place)
        return download_of(series, read)

    def locate(self, file: DataFile, portfolio: str) -> Readable:
        """A portfolio's file is read whole in every cycle, so a source is asked for all of it."""
        if file.path is not None:
            return file.path
        request = self._request(str(file.source), file.symbol or portfolio)
        return self._reply(request, BEGINNING, clock.tomorrow())

    def is_rationed(self, series: Series) -> bool:
        """Whether each series costs a request to a vendor, which should wait for a new close."""
        if series.source_name is None:
            return series.ticker is not None
        rules = self._feeds[series.source_name].rules
        return bool(series.calendar and rules.url and rules.takes("symbol"))

    def gives_whole_history(self, series: Series) -> bool:
        if series.source_name is None:
            return series.ticker is None
        rules = self._feeds[series.source_name].rules
        return isinstance(rules, Answered) or not rules.takes("since")

    def unused(self) -> list[Feed]:
        used = {each.source for each in (*self._sharers, *self._kept) if isinstance(each, _Request)}
        return [feed for name, feed in self._feeds.items() if name not in used]

    def _chart(self, ticker: str, first: date, last: date) -> Download:
        if (chart := self._charts.get((ticker, first))) is None:
            chart = self._yahoo.download(ticker, first, last)
        if self._tickers[ticker] > 1:
            self._charts[ticker, first] = chart
        return chart

    def _place(self, series: Series) -> Path | _Request:
        return series.file or self._request(str(series.source_name), series.symbol or series.name)

    def _request(self, source: str, symbol: str) -> _Request:
        return _Request(source, symbol if self._feeds[source].rules.takes("symbol") else "")

    def _reader(self, place: Path | _Request, first: date, last: date) -> PriceReader:
        if place not in self._readers:
            if isinstance(place, Path):
                self._readers[place] = PriceReader(place)
            else:
                self._readers[place] = PriceReader(self._reply(place, first, last))
        return self._readers[place]

    def _reply(self, request: _Request, first: date, last: date) -> Fetched:
        if request not in self._replies:
            feed, sharers = self._feeds[request.source], self._sharers.get(request, [])
            if request in self._kept:
                first = BEGINNING
            elif len(sharers) > 1 and feed.rules.takes("since"):
                first = min(first, self._first_wanted(sharers))
            try:
                self._replies[request] = feed.fetch(request.symbol, first, last)
            except InputError as error:
                self._replies[request] = str(error)
        if isinstance(reply := self._replies[request], str):
            raise InputError(reply)
        return reply

    def _pick(self, series: Series, place: Path | _Request, file: PriceFile) -> FileSeries:
        calendar = TradingCalendar(series.calendar) if series.calendar else None
        if isinstance(place, Path):
            return file.series(series.symbol, name=series.name, calendar=calendar)
        if place.symbol:
            return file.series(name=place.symbol, calendar=calendar)
        # A reply that lacks the other series' rows must not lend them this one's.
        is_named = file.symbols != (str(file.path),) and series.column is None
        by_name = series.name if is_named and len(self._sharers[place]) > 1 else None
        return file.series(series.symbol or by_name, name=series.name, calendar=calendar)

    def _release(self, place: Path | _Request) -> None:
        self._served[place] += 1
        if self._served[place] >= len(self._sharers[place]):
            self._readers.pop(place, None)
            if isinstance(place, _Request) and place not in self._kept:
                self._replies.pop(place, None)


def _last_symbols(settings: Settings, source: str) -> list[str]:
    """When its first few symbols fail, these show whether the source itself does."""
    return [s.symbol or s.name for s in reversed(settings.series) if s.source_name == source]


@contextmanager
def open_sources(settings: Settings, first_wanted: FirstWanted | None = None) -> Iterator[Sources]:
    """Without `first_wanted`, a reply that several series share is asked for from the beginning."""
    with ExitStack() as cleanup:
        yield Sources(settings, cleanup, first_wanted)
