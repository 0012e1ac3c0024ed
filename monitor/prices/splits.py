"""Applying each listed split once, whether or not the source has restated its closes yet."""

import math
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from monitor.arrays import Days, Flags, Floats
from monitor.prices.download import Download
from monitor.prices.history import Prices

# A source may list one split twice, or move its date.
_SAME_SPLIT_WITHIN = timedelta(days=10)
# From 3 for 2 up, a step of a split's size beside its day is that split, and no market's move.
_PLAIN_FROM, _PLAIN_WITHIN, _ROWS_AROUND = 0.35, 0.25, 10
_SETTLED_AFTER_ROWS = 30
_DOUBT_BELOW_MOVES = 4


def restated(download: Download, stored: Prices) -> tuple[Download, list[date]]:
    """The download with every price on today's basis, and the days that were a close call."""
    if not ((known := stored.splits) or download.splits):
        return download, []
    splits, doubtful = _each_once(download, stored), []
    if not splits:
        return replace(download, splits={}), []
    close, adjusted, later = download.close.copy(), download.adjusted.copy(), 1.0
    usable = np.flatnonzero((close > 0) & (adjusted > 0))
    for day, ratio in sorted(splits.items(), reverse=True):
        days, size = download.days[usable], math.log(ratio)
        if at := int(days.searchsorted(np.datetime64(day))):
            is_known = any(_is_same(day, ratio, *split) for split in known.items())
            logs, vouched = np.log(close[usable]), None
            if is_known or not (stored.lacks_basis or (stored.last_day or date.min) >= day):
                vouched = _is_old_by_record(stored, days[:at], logs[:at] + math.log(later), size)
            is_old, doubt = _on_old_basis(logs, at, size, vouched)
            gaps = np.log(adjusted[usable]) - logs + size * is_old
            close[usable[is_old]] /= ratio
            adjusted[usable[_adjusted_on_old_basis(gaps, is_old, at, size)]] /= ratio
            if doubt is not None and not (is_known and doubt == at):
                doubtful.append(day if doubt == at else days[doubt].item())
        later *= ratio
    bars = download.bars
    if bars is not None:
        bars = bars.copy()
        bars[usable] *= (close[usable] / download.close[usable])[:, None]
    return replace(download, close=close, adjusted=adjusted, bars=bars, splits=splits), doubtful


def _each_once(download: Download, stored: Prices) -> dict[date, float]:
    """A split on record stands though a later reply, or another source, leaves it out."""
    splits: dict[date, float] = {}
    for day, ratio in (*stored.splits.items(), *sorted(download.splits.items())):
        if ratio > 0 and ratio != 1 and not any(_is_same(day, ratio, *s) for s in splits.items()):
            splits[day] = ratio
    return splits


def _is_same(day: date, ratio: float, other_day: date, other_ratio: float) -> bool:
    return abs(day - other_day) <= _SAME_SPLIT_WITHIN and math.isclose(
        ratio, other_ratio, rel_tol=1e-3
    )


def _is_old_by_record(stored: Prices, days: Days, logs: Floats, size: float) -> bool | None:
    """Whether the closes before a split are still as they were quoted, if the record can tell."""
    rows, here = stored.shared_rows(days[-_ROWS_AROUND:])
    quoted = stored.quoted[rows]
    if not (quoted > 0).any():
        return None
    gaps = np.log(quoted[quoted > 0]) - logs[-_ROWS_AROUND:][here[quoted > 0]]
    gap = float(np.median(gaps))
    fits = [
        is_old
        for is_old in (True, False)
        if abs(gap - size * (not is_old)) < min(abs(size) / 3, 0.05)
    ]
    return fits[0] if fits else None


def _on_old_basis(
    logs: Floats, at: int, size: float, vouched: bool | None
) -> tuple[Flags, int | None]:
    """Which closes the split in row `at` has not reached, and the row in doubt, if one is."""
    rows, moves = np.arange(len(logs)), np.diff(logs, prepend=logs[0])
    if abs(size) >= _PLAIN_FROM:
        is_step = np.abs(np.abs(moves) - abs(size)) < min(_PLAIN_WITHIN * abs(size), 0.2)
        # A later fall may be a crash, unless the record shows that the split is still to come.
        is_step &= (rows >= at - _ROWS_AROUND) & (rows <= at + (_ROWS_AROUND if vouched else 1))
        if vouched is False:
            is_step &= rows <= at
        steps = np.where(is_step, -np.sign(moves * size), 0)
        behind = steps.sum() - np.cumsum(steps)
        # Where the record shows the closes restated, a fall of the split's size is a real one.
        is_refuted = vouched is False and behind[max(at - _ROWS_AROUND, 0) : at].all()
        if is_step.any() and np.isin(behind, (0, 1)).all() and not is_refuted:
            astray = np.flatnonzero(is_step & (rows != at))
            is_sure = not len(astray) or (vouched and is_step.sum() == 1)
            return behind == 1, None if is_sure else int(astray[0])
    step = float(moves[at]) if at < len(logs) else 0.0
    shows = abs(step + size) < abs(step)
    if vouched and abs(size) >= _PLAIN_FROM and not shows:
        return rows >= 0, at if at < len(logs) else None  # no price has moved for it
    if vouched is not None:
        return (rows < at) & vouched, None
    usual = float(np.abs(moves[max(at - 60, 1) : at]).mean()) if at > 1 else 0.0
    margin = abs(abs(step) - abs(step + size))
    is_sure = at < len(logs) and margin > max(_DOUBT_BELOW_MOVES * usual, abs(size) / 2)
    if len(logs) - at > _SETTLED_AFTER_ROWS and not is_sure:
        return rows < 0, None
    return (rows < at) & shows, None if is_sure else at


def _adjusted_on_old_basis(gaps: Floats, is_old: Flags, at: int, size: float) -> Flags:
    """Either column may be restated without the other. `gaps` is adjusted over mended close."""
    if at == len(gaps) or is_old[-1]:
        return is_old
    changes, rows = np.diff(gaps, prepend=gaps[0]), np.arange(len(gaps))
    may_step = (rows == at) | np.diff(is_old, prepend=is_old[0])
    steps = np.where(
        may_step & (np.abs(np.abs(changes) - abs(size)) < abs(size) / 2),
        -np.sign(changes * size),
        0,
    )
    behind: Flags = steps.sum() - np.cumsum(steps) == 1
    return behind
