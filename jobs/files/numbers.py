"""A column of numbers, with the decimal mark decided from all of it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from jobs.files import words
from jobs.files.hints import DecimalMark
from jobs.files.labels import quote
from jobs.files.shapes import LONGEST_VALUE, STORED_NUMBER, find_shapes, shape_of
from monitor.arrays import Flags, Floats
from monitor.errors import InputError

_MARKS: tuple[DecimalMark, ...] = (".", ",")
_SPACES = " \xa0\u202f\u2009"
_CURRENCY = (
    rf"(?:[a-z]{{0,2}}\$|[€£¥₹₩₽₺₪¢]|zł|kč|(?:{'|'.join(sorted(words.CURRENCIES))})\.?|(?<=0)p)"
)
_NUMBER = re.compile(
    rf"(?P<before>(?:[-+−–(\s]|{_CURRENCY})*)"
    rf"(?P<digits>[.,]?0(?:[0.,'’{_SPACES}]*0)?\.??)(?P<exponent>e[-+]?0+)?"
    rf"(?P<after>(?:[-−)%\s]|{_CURRENCY})*)",
    re.IGNORECASE,
)
_DIGITS = {
    mark: re.compile(
        rf"(?:0*|0{{1,3}}([{group}'’{_SPACES}])(?:(?:000\1)*|(?:00\1)*)000)"
        rf"(?:[{mark}](?P<decimals>0*))?"
    )
    for mark, group in zip(_MARKS, ",.", strict=True)
}
_SIGNS = {"": False, "+": False, "-": True, "()": True}
_WRAPPING = f"\t{_SPACES}\u200b\u200e'\"={STORED_NUMBER}"
_LEADING_ZERO = re.compile(r"(?<![\d.,])0([.,])\d")
_FULL_PRECISION_DIGITS = 13


@dataclass(frozen=True)
class _Reading:
    """How to read one shape, given the decimal mark."""

    span: slice
    to_plain: dict[int, str | None]
    negative: bool
    step: float
    is_plain: bool  # float() reads the cell as it stands


@dataclass(frozen=True)
class Numbers:
    values: Floats  # NaN where missing or unreadable
    unreadable: Flags
    steps: Floats  # the unit of the last digit written; 0 at full precision
    mark: DecimalMark
    has_percent_sign: bool


def is_missing(cell: str) -> bool:
    text = cell.strip(_WRAPPING).casefold()
    return text in words.MISSING or text.startswith("#n/a") or text.strip("$€£ ") == "-"


def is_number(cell: str) -> bool:
    return bool(_readings(shape_of(cell)))


def certain_mark(cell: str) -> DecimalMark | None:
    """Return the decimal mark under which alone this cell is a number."""
    readings = _readings(shape_of(cell))
    return next(iter(readings)) if len(readings) == 1 else None


def read_numbers(
    cells: list[str],
    mark: DecimalMark | None,
    outside_evidence: Callable[[str], DecimalMark | None],
) -> Numbers:
    """Read a column. `outside_evidence` is asked, with an example, if it leaves the mark open."""
    shapes = find_shapes(cells)
    options = [_readings(shape) for shape in shapes.distinct]
    if mark is None:
        counts = np.bincount(shapes.index)
        votes = {
            mark: sum(n for n, option in zip(counts, options, strict=True) if [*option] == [mark])
            for mark in _MARKS
        }
        mark = max(votes, key=votes.__getitem__)
        is_open = [len(option) == 2 and option["."] != option[","] for option in options]
        if not votes[mark] and any(is_open):
            mark = _settle_mark(cells, np.array(is_open)[shapes.index], outside_evidence)

    readings = [option.get(mark) for option in options]
    if all(reading and reading.is_plain for reading in readings):
        values = np.fromiter(map(float, cells), np.float64, len(cells))
    else:
        by_cell = map(readings.__getitem__, shapes.index.tolist())
        values = np.fromiter(map(_value, cells, by_cell), np.float64, len(cells))
    missing = np.array([is_missing(shape) for shape in shapes.distinct])[shapes.index]
    unreadable = ~(np.isfinite(values) | missing)
    values[unreadable] = np.nan
    steps = np.array([reading.step if reading else np.inf for reading in readings])[shapes.index]
    return Numbers(values, unreadable, steps, mark, "%" in shapes.text)


def _settle_mark(
    cells: list[str], is_open: Flags, outside_evidence: Callable[[str], DecimalMark | None]
) -> DecimalMark:
    """Decide between 1.234 and 1234, when each cell could be either."""
    undecided = [cells[row] for row in np.flatnonzero(is_open)]
    if zero := _LEADING_ZERO.search("\n".join(undecided)):
        return "." if zero[1] == "." else ","
    if mark := outside_evidence(undecided[0]) or _mark_by_size(cells, is_open):
        return mark
    raise InputError(
        f"numbers such as {quote(undecided[0])} are ambiguous: the mark may separate decimals or "
        'thousands. Set `decimal` to "." or ",".'
    )


def _mark_by_size(cells: list[str], is_open: Flags) -> DecimalMark | None:
    """Let whole numbers decide: 1,002 beside 998 is a thousand, and beside 1 it is not."""
    for mark in _MARKS:
        sizes = np.abs([_value(cell, _readings(shape_of(cell)).get(mark)) for cell in cells])
        whole = sizes[~is_open & (sizes > 0)]
        if len(whole) and 0.1 < np.median(sizes[is_open]) / np.median(whole) < 10:
            return mark
    return None


def _value(cell: str, reading: _Reading | None) -> float:
    if reading is None:
        return np.nan
    if reading.is_plain:
        return float(cell)
    value = float(cell[reading.span].translate(reading.to_plain))
    return -value if reading.negative else value


@lru_cache(maxsize=4096)
def _readings(shape: str) -> dict[DecimalMark, _Reading]:
    """Return the reading of a shape under each decimal mark that makes a number of it."""
    bare = shape.strip(_WRAPPING)
    if len(shape) > LONGEST_VALUE or not (number := _NUMBER.fullmatch(bare)):
        return {}
    signs = re.sub(r"[^-+()]", "", re.sub("[−–]", "-", number["before"] + number["after"]))
    if signs not in _SIGNS:
        return {}
    start = shape.index(bare) + number.start("digits")
    span = slice(start, start + len(number["digits"] + (number["exponent"] or "")))
    is_plain = bool(re.fullmatch(r" *[-+]?0*\.?0*(?:[eE][-+]?0+)? *", shape))

    readings = {}
    for mark in _MARKS:
        if not (digits := _DIGITS[mark].fullmatch(number["digits"])):
            continue
        to_plain: dict[int, str | None] = {
            ord(letter): "." if letter == mark else None
            for letter in number["digits"]
            if letter != "0"
        }
        exact = number["exponent"] or number["digits"].count("0") >= _FULL_PRECISION_DIGITS
        step = 0.0 if exact else float(f"1e-{len(digits['decimals'] or '')}")
        plain = is_plain and (mark == "." or "." not in shape)
        readings[mark] = _Reading(span, to_plain, _SIGNS[signs], step, plain)
    if shape.startswith(STORED_NUMBER) and "." in readings:
        return dict.fromkeys(_MARKS, readings["."])
    return readings
