"""A column reduced to its few distinct shapes: its cells with every digit turned to zero.

Thousands of dates or prices share a handful of shapes. The rules for a spelling run once per
shape, and arrays do the rest.
"""

from dataclasses import dataclass

import numpy as np

from monitor.arrays import Integers

# An invisible prefix on numbers that a workbook stored as numbers, whose decimal mark is certain.
STORED_NUMBER = "\u2063"
LONGEST_VALUE = 80

_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)


@dataclass(frozen=True)
class Shapes:
    text: str  # the cells, each followed by a line feed
    distinct: list[str]
    index: Integers  # each cell's place in `distinct`


def shape_of(text: str) -> str:
    return text.encode(errors="replace").translate(_ZEROS).decode()


def find_shapes(cells: list[str]) -> Shapes:
    text = "\n".join(cells) + "\n"
    zeroed = shape_of(text)
    first = zeroed[: zeroed.index("\n") + 1]
    if len(first) * len(cells) == len(zeroed) and zeroed == first * len(cells):
        return Shapes(text, [first[:-1]], np.zeros(len(cells), np.int64))
    return Shapes(text, *factorize(zeroed[:-1].split("\n")))


def factorize(items: list[str]) -> tuple[list[str], Integers]:
    """Return the distinct items in order of appearance, and each item's place among them."""
    places = {item: place for place, item in enumerate(dict.fromkeys(items))}
    return list(places), np.fromiter(map(places.__getitem__, items), np.int64, len(items))


def group_rows(index: Integers, groups: int) -> list[Integers]:
    """Return, for each value of `index` from zero, the rows that hold it."""
    if groups == 1:
        return [np.arange(len(index))]
    ends = np.cumsum(np.bincount(index, minlength=groups))
    return np.split(np.argsort(index, kind="stable"), ends[:-1])
