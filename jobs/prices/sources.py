"""Fetching a series' prices from its file or from Yahoo."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from jobs.files.hints import FileHints
from jobs.files.prices import PriceFile, read_prices
from jobs.prices.download import Download, SourceError
from jobs.prices.yahoo import Yahoo
from jobs.settings.monitored import Series
from jobs.settings.schema import Settings
from monitor.errors import InputError

BEGINNING = date(1970, 1, 2)


class Sources:
    """One cycle's downloads. A file is parsed once, and dropped after the last series in it."""

    def __init__(self, yahoo: Yahoo, series: Iterable[Series]) -> None:
        self._yahoo = yahoo
        self._readers_left = Counter((s.file, s.hints) for s in series if s.file is not None)
        self._files: dict[tuple[Path, FileHints], PriceFile | InputError] = {}

    def fetch(self, series: Series, first: date, last: date) -> Download:
        """Yahoo is asked for `first` to `last`; a file gives all that it has."""
        if series.file is None:
            return self._yahoo.download(str(series.ticker), first, last)
        try:
            read = self._read(series.file, series.hints).series(series.symbol, name=series.name)
        except InputError as error:
            raise SourceError(str(error)) from None
        return Download(series.source, read.days, read.quoted, read.close, tick=read.tick)

    def _read(self, path: Path, hints: FileHints) -> PriceFile:
        key = (path, hints)
        if key not in self._files:
            try:
                self._files[key] = read_prices(path, hints)
            except InputError as error:
                self._files[key] = error
        self._readers_left[key] -= 1
        parsed = self._files[key] if self._readers_left[key] > 0 else self._files.pop(key)
        if isinstance(parsed, InputError):
            raise parsed
        return parsed


@contextmanager
def open_sources(settings: Settings) -> Iterator[Sources]:
    yahoo = settings.yahoo
    base_url = yahoo.base_url.get_secret_value() if yahoo.base_url else None
    with Yahoo(base_url, yahoo.timeout, yahoo.attempts, yahoo.backoff) as client:
        yield Sources(client, settings.series)
