"""Whether a frame's columns are symbols or the fields of one series, by the labels of files."""

import re
from collections.abc import Hashable, Iterable
from enum import IntEnum

from jobs.files.tables import words
from jobs.files.tables.labels import Role, read_label
from monitor.errors import InputError

DAY = frozenset({"date", "day", "datetime", "timestamp"})
SYMBOL = frozenset({"symbol", "ticker", "series"})

_TICKER = re.compile("[A-Z]{1,4}")  # ADJ, NAV and LOW are tickers too


class Evidence(IntEnum):
    """That some labels are fields."""

    NONE = 0
    A_PRICE = 1  # which may also be a name, as "Value" is beside "Growth"
    A_PRICE_AMONG_FIELDS = 2
    A_CLOSE = 3


def evidence_of_fields(labels: Iterable[Hashable]) -> Evidence:
    read = {text: read_label(text) for text in map(str, labels)}
    roles = {text: Role.UNKNOWN if each.subject else each.role for text, each in read.items()}
    spelt_out = [role for text, role in roles.items() if not _TICKER.fullmatch(text)]
    if min(roles.values(), default=Role.UNKNOWN) > Role.PRICE:
        return Evidence.NONE
    if min(spelt_out, default=Role.UNKNOWN) <= Role.UNADJUSTED:
        return Evidence.A_CLOSE
    are_all_known = len(roles) > 1 and spelt_out and Role.UNKNOWN not in roles.values()
    return Evidence.A_PRICE_AMONG_FIELDS if are_all_known or has_bars(roles) else Evidence.A_PRICE


def has_bars(labels: Iterable[Hashable]) -> bool:
    read = (read_label(str(label)) for label in labels)
    said = {word for each in read if not each.subject for word in each.words}
    return all(said & field for field in (words.OPEN, words.HIGH, words.LOW))


def is_price(label: Hashable) -> bool:
    return read_label(str(label)).is_price


def is_figure(label: Hashable) -> bool:
    """Whether the reader of files knows the label, other than as a date."""
    read = read_label(str(label))
    return read.is_price or not (read.role == Role.UNKNOWN or read.date_rank)


def called(labels: Iterable[Hashable], names: frozenset[str]) -> Hashable | None:
    """The one label that is among `names`."""
    found = [label for label in labels if re.sub(r"[\s_.]", "", str(label).lower()) in names]
    if len(found) > 1:
        raise InputError(f"The columns '{found[0]}' and '{found[1]}' mean the same. Keep one.")
    return found[0] if found else None
