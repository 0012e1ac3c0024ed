"""Rows as fixed-width bytes, so that their hash owes nothing to how DuckDB prints a number."""

import hashlib
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Words: TypeAlias = NDArray[np.uint64]

_ONE_WORD = {"f": "float64", "M": "datetime64[us]", "b": "int64", "i": "int64", "u": "int64"}
_ODD_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


def encode(columns: Iterable[Any]) -> Words:
    """One row of little-endian 64-bit words for each row of `columns`; the last marks its nulls.

    A number is its own bits, a date or time is microseconds, and text is half of its SHA-256.
    """
    columns = list(columns)
    widths = [1 if column.dtype.kind in _ONE_WORD else 2 for column in columns]
    lanes, first = np.zeros((sum(widths) + 1, len(columns[0])), "<u8"), 0
    for position, (column, width) in enumerate(zip(columns, widths, strict=True)):
        is_null = np.ma.getmaskarray(column)
        if not is_null.all():
            lanes[first : first + width] = _lanes(np.ma.getdata(column))
        if is_null.any():
            lanes[first : first + width] *= ~is_null
            lanes[-1] |= is_null.astype(np.uint64) << np.uint64(position)
        first += width
    return lanes.T


def tags(rows: Words) -> NDArray[np.uint32]:
    """A short checksum of each row. It finds a changed row; the chain's hash is the proof."""
    mixed = np.zeros(len(rows), np.uint64)
    for lane in rows.T:
        mixed ^= lane
        mixed *= _ODD_MULTIPLIER
        mixed ^= mixed >> np.uint64(32)
    return mixed.astype(np.uint32)


def runs_of(texts: NDArray[Any]) -> tuple[list[Any], NDArray[np.int64]]:
    """Each run of equal neighbours, and its length. Sorted rows have few."""
    starts = np.flatnonzero(np.append(True, texts[1:] != texts[:-1])[: len(texts)])
    return texts[starts].tolist(), np.diff(starts, append=len(texts))


def _lanes(values: NDArray[Any]) -> Words:
    if kind := _ONE_WORD.get(values.dtype.kind):
        return values.astype(kind, copy=False).view(np.uint64)
    texts, lengths = runs_of(values)
    known = {text: hashlib.sha256(text.encode()).digest()[:16] for text in set(map(str, texts))}
    digests = np.frombuffer(b"".join(known[str(text)] for text in texts), "<u8")
    return digests.reshape(-1, 2).T.repeat(lengths, axis=1)
