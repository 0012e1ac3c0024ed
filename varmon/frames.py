"""A caller's pandas objects as series to study.

This only tells the series apart. Each is then written out in full precision and given to the
reader of files, so that labels, dates, time stamps, repeats and bars follow one set of rules.
"""

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from functools import cache, partial

import pandas as pd
from pandas.api.types import is_float_dtype, is_numeric_dtype

from jobs.files.hints import FileHints
from jobs.files.prices import Fetched, read_prices
from jobs.files.tables.labels import listing
from jobs.research.files import pick
from jobs.research.subjects import Span, Subject, load_moves
from monitor.errors import InputError
from monitor.prices.history import Prices
from varmon.columns import (
    DAY,
    SYMBOL,
    Evidence,
    called,
    evidence_of_fields,
    has_bars,
    is_figure,
    is_price,
)

CLOSE, UNNAMED = "close", "prices"

_NO_DATES = "The prices have no dates. Index them by day, or call the column of days `date`."
_LINE = re.compile(r"\bline (\d+)")
# These hints say where a file keeps things, which a caller says by selecting and indexing.
_OF_FILES = "encoding|delimiter|sheet|header_row|date_column|symbol_column|quoted_column|column"
_FILE_REMEDY = re.compile(f",? (or|or set|and that) (`|--)({_OF_FILES})[^.]*")
_COLUMN_REMEDY = re.compile("Set `column`[^.]*")
_SELECT = "Select the columns of one series with pandas"


def from_pandas(
    data: "pd.Series[float] | pd.DataFrame", symbols: Sequence[str], hints: FileHints, span: Span
) -> Iterator[Subject]:
    if hints.kind == "returns" and hints.return_type is None:
        raise InputError('Say which returns these are: set `return_type` to "simple" or "log".')
    if idle := hints.model_fields_set.intersection(_OF_FILES.split("|")):
        raise InputError(f"`{min(idle)}` is for files. Select and index the data with pandas.")
    parts = _split(data)
    loaders = {
        name: cache(partial(_moves, name, part, hints, span)) for name, part in parts.items()
    }
    picked = set(pick(list(parts), symbols))
    for name in filter(picked.__contains__, parts):
        try:
            yield Subject(name, loaders[name](), loaders)
        except InputError as error:
            yield Subject(name, error)


def _split(data: "pd.Series[float] | pd.DataFrame") -> dict[str, pd.DataFrame]:
    """Each series' own frame, indexed by date, with a close and perhaps the other fields."""
    if data.empty:
        raise InputError("There are no prices: the data is empty.")
    if isinstance(data, pd.Series):
        if data.index.nlevels == 1:
            name = UNNAMED if data.name is None else data.name
            return _named([(name, _dated(data.to_frame(CLOSE)))])
        data = data.to_frame(CLOSE)
    if data.columns.nlevels > 1:
        return _named(_by_header(_dated(data)))
    has_symbols = data.index.nlevels > 1 or called(data.index.names, SYMBOL)
    frame = _dated(data.reset_index() if has_symbols else data)
    evidence = evidence_of_fields(frame.columns)
    if (symbols := called(frame.columns, SYMBOL)) and evidence:
        if frame[symbols].isna().any():
            raise InputError(f"Some rows have no {symbols}. Fill them in, or drop them.")
        groups = frame.groupby(frame[symbols].to_numpy(), sort=False)
        return _named([(name, _fields(rows)) for name, rows in groups])
    if not called(frame.columns.names, SYMBOL):
        if evidence >= Evidence.A_PRICE_AMONG_FIELDS:
            return {UNNAMED: _fields(frame)}
        if symbols or has_bars(frame.columns):
            raise InputError("No column is called close. Rename the one that holds the closes.")
    return _named([(name, closes.to_frame(CLOSE)) for name, closes in frame.items()])


def _by_header(frame: pd.DataFrame) -> list[tuple[Hashable, pd.DataFrame]]:
    """Symbols over fields as from `read_bars`, or fields over symbols as from yfinance."""
    columns = frame.columns
    upper, lower = (evidence_of_fields(columns.unique(level)) for level in (0, 1))
    if columns.nlevels > 2 or not (upper or lower):
        raise InputError(
            "Columns in levels must be a level of symbols and one of fields, with close among "
            "them. Or select one column of closes for each symbol."
        )
    symbols = int(upper > lower)
    return [
        (name, _fields(pd.DataFrame(frame.xs(name, axis=1, level=symbols))))
        for name in columns.unique(symbols)
    ]


def _dated(frame: pd.DataFrame) -> pd.DataFrame:
    if isinstance(frame.index, pd.PeriodIndex):
        return frame.set_axis(frame.index.to_timestamp())
    # A ticker may be DAY, so a column is looked for only where the index holds no dates.
    if is_numeric_dtype(frame.index) and (days := called(frame.columns, DAY)):
        return frame.set_index(days)
    if is_numeric_dtype(frame.index) or frame.index.nlevels > 1:
        raise InputError(_NO_DATES)
    return frame


def _fields(frame: pd.DataFrame) -> pd.DataFrame:
    """They keep their labels, so that the reader chooses among them as it does in a file."""
    return frame.loc[:, [is_figure(label) for label in frame.columns]]


def _named(parts: Sequence[tuple[Hashable, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    [(name, count)] = Counter(str(name) for name, _ in parts).most_common(1)
    if count > 1:
        raise InputError(f"{count} series are called '{name}'. Give each its own name.")
    return {str(name): part for name, part in parts}


def _moves(name: str, part: pd.DataFrame, hints: FileHints, span: Span) -> Prices:
    part = part.dropna(axis=1, how="all")
    if not (prices := [column for label, column in part.items() if is_price(label)]):
        raise InputError("It has no prices. Fill it, or leave it out.")
    if part.dropna(how="all").index.hasnans:
        raise InputError("Some of its prices have no date. Date them, or drop those rows.")
    # Written as it stands, a narrower float would be read back as another number.
    part = part.apply(lambda column: column.astype(float) if is_float_dtype(column) else column)
    certain = {"delimiter": ",", "encoding": "utf-8", "header_row": 1, "date_column": "1"}
    certain["symbol_column"] = "none"
    if all(map(is_numeric_dtype, prices)):
        certain["decimal"] = "."
    text = part.to_csv(index_label="date", lineterminator="\n")
    try:
        file = read_prices(Fetched(UNNAMED, text.encode()), hints.model_copy(update=certain))
        if len(file.symbols) > 1:
            raise InputError(f"Its labels name several series: {listing(file.symbols)}. {_SELECT}.")
        return load_moves(file, file.symbols[0], span, name)
    except InputError as error:
        raise InputError(_of_frames(str(error).removeprefix(f"{UNNAMED}: "))) from None


def _of_frames(reason: str) -> str:
    """The reader speaks of a file's lines and settings."""
    reason = _FILE_REMEDY.sub("", _NO_DATES if "`date_column`" in reason else reason)
    reason = _COLUMN_REMEDY.sub(_SELECT, reason)
    return _LINE.sub(lambda line: f"row {int(line[1]) - 2}", reason)
