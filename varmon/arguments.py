"""Checking a caller's arguments, and naming them in messages where the command names flags."""

import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from typing import Any, TypeAlias, TypeVar, cast

from pydantic import TypeAdapter, ValidationError

from jobs.files.hints import FileHints
from jobs.settings import fields
from jobs.sources.calendars import TradingCalendar
from monitor.errors import InputError, VarmonError, suggest

Item = TypeVar("Item")
Names: TypeAlias = str | Iterable[str]

_FLAG = re.compile(r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)")
_KEYWORDS = {"from": "start", "to": "end", "symbol": "symbols", "ticker": "tickers"}


def in_keywords(text: str) -> str:
    return _FLAG.sub(lambda flag: f"`{_KEYWORDS.get(flag[1], flag[1].replace('-', '_'))}`", text)


@contextmanager
def keyword_errors() -> Iterator[None]:
    try:
        yield
    except VarmonError as error:
        raise type(error)(in_keywords(str(error))) from None


def warn(lines: Iterable[str], depth: int) -> None:
    """`depth` counts our frames, from this function's caller up to the user's own line."""
    if text := "\n".join(lines):
        warnings.warn(in_keywords(text), stacklevel=depth + 2)


def checked(name: str, value: Item, kind: Any) -> Item:
    """`value` as the settings would take it, or None."""
    if value is None:
        return value
    try:
        valid: Item = TypeAdapter(kind).validate_python(value)
    except ValidationError as error:
        raise _refusal(name, error) from None
    return valid


def several(given: object) -> list[Any]:
    """Take one value or many."""
    if given is None:
        return []
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [given]


def names(given: Names | None) -> list[str]:
    return [str(name) for name in several(given)]


def day(name: str, given: date | str | None) -> date | None:
    written = given.isoformat()[:10] if isinstance(given, date) else given
    return cast("date | None", checked(name, written, fields.Day))


def calendar_of(name: str | None) -> TradingCalendar | None:
    return None if name is None else TradingCalendar(checked("calendar", name, fields.Text))


def hints_of(given: Mapping[str, Any], keywords: Iterable[str]) -> FileHints:
    """`keywords` are the function's own, one of which may have been meant."""
    known = [*keywords, *FileHints.model_fields]
    for name in given:
        if name not in known:
            meant = suggest(_KEYWORDS.get(name, name), known)
            raise TypeError(f"There is no keyword argument '{name}'.{meant}")
    try:
        return FileHints(**given)
    except ValidationError as error:
        raise _refusal(str(error.errors()[0]["loc"][0]), error) from None


def _refusal(name: str, error: ValidationError) -> InputError:
    fault = error.errors()[0]["msg"].removeprefix("Value error, ")
    return InputError(f"Bad `{name}`: {fault.replace('Input should', 'it should').rstrip('.')}.")
