"""Moves that may be false. Each is scored as it stands: some crashes look just like these."""

from collections.abc import Iterable, Iterator
from datetime import date

import numpy as np

from monitor.arrays import Days, Floats, Integers
from monitor.money import percent_move
from monitor.prices.history import SAME_LEVEL, Prices
from monitor.prices.oddities import Oddity
from monitor.prices.remedies import correct_command
from monitor.record import DataIssue

_LOOK_BACK, _LAST_WEEK = 60, 5
_SPLIT_FROM = np.log(1.8)
_THREE_FOR_TWO, _NEARLY = np.log(1.5), 0.02
# Times the usual move, which is the mean absolute one: 7.5 is about six standard deviations.
_LARGE, _SPIKE_SIZE, _OUTSIZED = 3.0, 7.5, 12.0
# A stale or pegged price has a usual move of next to nothing.
_SMALLEST_DOUBTED = 0.005
_SPIKE_LEFT_OVER = 0.25
_FROZEN_DAYS, _OFTEN_STILL = 5, 0.1
_SHARED_BY = 0.1  # of the other series
_WITNESS_FROM = 1 / 3  # of the doubted move, each in multiples of its own usual one
_STANDS = "It is scored as it stands."

# These kinds raise no doubt when other series share the move.
MARKET_KINDS = ("spike", "outsized_move")


def suspicions(name: str, prices: Prices, taken: Days) -> Iterator[Oddity]:
    """What the moves just `taken` into `prices` bring to light."""
    if not len(taken):
        return
    first = int(prices.day.searchsorted(taken.min()))
    if first > _LOOK_BACK and _are_plain(prices.move[first - _LOOK_BACK - 1 :]):
        return
    recent = slice(max(first - _LOOK_BACK - 1, 0), None)
    has_move = ~np.isnan(prices.move[recent])
    day, move = prices.day[recent][has_move], prices.move[recent][has_move]
    is_new, size, usual = (
        np.isin(day.view(np.int64), taken.view(np.int64)),
        np.abs(move),
        _usual(move),
    )
    times = np.divide(
        size, usual, out=np.zeros(len(size)), where=(usual > 0) & (size > _SMALLEST_DOUBTED)
    )
    is_undone = np.append(np.abs(move[:-1] + move[1:]) < _SPIKE_LEFT_OVER * size[:-1], False)[
        : len(move)
    ]
    looks_split = (size > _SPLIT_FROM) | (
        (times > _SPIKE_SIZE) & (np.abs(size - _THREE_FOR_TWO) < _NEARLY)
    )
    is_gross = looks_split | (times > _OUTSIZED)
    undoes = np.append(False, is_undone & is_gross)[:-1]

    for i in np.flatnonzero(is_new & is_gross & ~undoes):
        change = f"{'fell' if move[i] < 0 else 'rose'} by a factor of {np.exp(size[i]):.2f}"
        kind = "suspected_split" if looks_split[i] else "outsized_move"
        said = f"A move of {percent_move(move[i])} is {times[i]:.0f} times the usual."
        if looks_split[i]:
            said = f"The price {change}, as after a split that the source missed."
        remedy = f"{_if_wrong(name, day[i])} {_if_a_step(name, day[i], move[i], looks_split[i])}"
        yield Oddity(day[i].item(), kind, f"{said} {_STANDS} {remedy}", material=True)
    for i in np.flatnonzero(
        np.append(is_new[1:], False)[: len(move)] & is_undone & (times > _SPIKE_SIZE)
    ):
        there, back = map(percent_move, move[i : i + 2])
        said = f"A move of {there} was undone the next day ({back}). {_STANDS}"
        remedy = _if_wrong(name, day[i])
        yield Oddity(day[i].item(), "spike", f"{said} {remedy}", material=not is_gross[i])

    position = np.arange(len(move))
    still_for = position - np.maximum.accumulate(np.where(move != 0, position, -1))
    for i in np.flatnonzero(is_new & (still_for == _FROZEN_DAYS)):
        before = move[max(i - _LOOK_BACK, 0) : i - _FROZEN_DAYS + 1]
        detail = (
            f"The price has not moved for {_FROZEN_DAYS} trading days. It is scored as it stands, "
            "which lowers the VaR. Check that the source is being updated."
        )
        is_unusual = np.count_nonzero(before == 0) < _OFTEN_STILL * len(before)
        yield Oddity(day[i].item(), "frozen_price", detail, bool(is_unusual))


def adjustment_jumps(name: str, fresh: Prices, prices: Prices, taken: Days) -> Iterator[Oddity]:
    """Among the days just `taken` from `fresh`, those on which only the adjusted close moved."""
    if not len(rows := _joined_rows(fresh, taken)):
        return
    quoted, move = np.log(fresh.close[rows] / fresh.close[rows - 1]), fresh.move[rows]
    apart = np.flatnonzero((np.abs(quoted) < np.abs(move) / 2) & (np.abs(move) > _SMALLEST_DOUBTED))
    for i in apart:
        day = fresh.day[rows[i]]
        before = np.abs(prices.move[(prices.day < day) & (prices.span > 0)][-_LOOK_BACK:])
        least = min(abs(move[i] - quoted[i]), abs(move[i]))
        if len(before) >= _LAST_WEEK and least > _LARGE * before.mean():
            remedy = correct_command(name, day, f"--ratio {np.exp(move[i] - quoted[i]):.6g}")
            detail = (
                f"The adjusted close moved by {percent_move(move[i])} and the quote by "
                f"{percent_move(quoted[i])}, as with a dividend that was never paid. {_STANDS} "
                f"If so, use {remedy}."
            )
            yield Oddity(day.item(), "adjustment_jump", detail, material=True)


def quote_jumps(name: str, fresh: Prices, taken: Days) -> Iterator[Oddity]:
    """Days on which only the quote rose. A payout explains a fall, but nothing explains this."""
    if not len(rows := _joined_rows(fresh, taken)):
        return
    apart = np.log(fresh.close[rows] / fresh.close[rows - 1]) - fresh.move[rows]
    for row, rise in zip(rows[apart > SAME_LEVEL], apart[apart > SAME_LEVEL], strict=True):
        detail = (
            f"The quote rose by {np.expm1(rise):.1%} more than the adjusted close, so exposures "
            f"may be wrong on this day or the last. {_if_wrong(name, fresh.day[row])} "
            "After a split, give --split."
        )
        yield Oddity(fresh.day[row].item(), "quote_jump", detail, material=True)


class MarketMoves:
    """Every series' large moves, to tell the market's from one feed's."""

    def __init__(self) -> None:
        self._series: dict[str, tuple[Days, Days, Floats, Floats]] = {}
        self._lately: dict[str, tuple[Days, Floats]] = {}  # measured only if there is a doubt

    def add(self, name: str, prices: Prices, *, only_lately: bool = False) -> None:
        self._lately.pop(name, None)
        if only_lately:
            rows = slice(-2 * _LOOK_BACK, None)
            self._lately[name] = prices.day[rows].copy(), prices.move[rows].copy()
        else:
            self._measure(name, prices.day, prices.move)

    def unknown_on(self, day: date) -> list[str]:
        """The series that must be added in full before a doubt about that day can be judged."""
        sound = {n: days[~np.isnan(move)][_LOOK_BACK:] for n, (days, move) in self._lately.items()}
        return [name for name, days in sound.items() if not len(days) or days[0].item() > day]

    def unshared(self, issues: Iterable[DataIssue]) -> Iterator[DataIssue]:
        """The same move to the last digit is the same feed, and no second witness."""
        if not (doubts := list(issues)):
            return
        for name, lately in self._lately.items():
            self._measure(name, *lately)
        spans, *large = zip(*self._series.values(), strict=True)
        (first, last), (days, moves, times) = np.array(spans).T, map(np.concatenate, large)
        for issue in doubts:
            day, (_, own_days, *own) = np.datetime64(issue.day), self._series[issue.series]
            shares = days == day
            for move, multiple in np.transpose(own)[own_days == day]:
                shares &= (np.abs(moves - move) > 1e-9) & (times >= _WITNESS_FROM * multiple)
            others = np.count_nonzero((first <= day) & (day <= last)) - 1
            if np.count_nonzero(shares) < max(_SHARED_BY * others, 1):
                yield issue

    def _measure(self, name: str, days: Days, move: Floats) -> None:
        has_move = ~np.isnan(move)
        days, move = days[has_move], move[has_move]
        if len(days):
            size = np.abs(move)
            usual = np.maximum(_mean_before(size, _LOOK_BACK), _SMALLEST_DOUBTED / _OUTSIZED)
            rows = np.flatnonzero(size > _LARGE * usual)
            self._series[name] = days[[0, -1]], days[rows], move[rows], size[rows] / usual[rows]


def _are_plain(move: Floats) -> bool:
    """A quick way to tell that the last move, and the one that it might undo, raise no doubt."""
    if len(move) != _LOOK_BACK + 2:
        return False
    size = np.abs(move)
    least_usual = size[1:_LOOK_BACK].sum() / _LOOK_BACK  # over the days that both look back on
    return bool(size[-1] > 0 and size[-2:].max() < min(_SPIKE_SIZE * least_usual, _SPLIT_FROM))


def _joined_rows(fresh: Prices, taken: Days) -> Integers:
    """The rows of the days `taken` that, like the row before, have a quote."""
    if np.array_equal(fresh.close, fresh.adjusted):
        return np.empty(0, int)  # neither can jump without the other
    rows, _ = fresh.shared_rows(taken)
    rows = rows[fresh.day[rows - 1] == fresh.previous_day[rows]]
    return np.asarray(rows[(fresh.close[rows] > 0) & (fresh.close[rows - 1] > 0)])


def _if_wrong(name: str, day: np.datetime64) -> str:
    return f"If the price is wrong, use {correct_command(name, day)}."


def _if_a_step(name: str, day: np.datetime64, move: float, looks_split: bool) -> str:
    if not looks_split:
        how = f"--ratio {np.exp(move):.4g}"
        return f"After a spin-off, use {correct_command(name, day, how)}, with its true ratio."
    size = np.exp(abs(move))
    likeliest = 1.5 if size < 1.75 else round(size)
    how = f"--split {likeliest if move < 0 else 1 / likeliest:.6g}"
    return f"After a split, use {correct_command(name, day, how)}, with its true ratio."


def _usual(move: Floats) -> Floats:
    """The larger of the last months' and the last week's, since wild days come in runs."""
    size = np.abs(move)
    usual = np.maximum(_mean_before(size, _LOOK_BACK), _mean_before(size, _LAST_WEEK))
    return np.where(np.arange(len(size)) >= _LAST_WEEK, usual, 0)


def _mean_before(size: Floats, days: int) -> Floats:
    total = np.append(0, np.cumsum(size))[:-1]
    total[days:] = total[days:] - total[:-days]
    return np.asarray(total / np.minimum(np.arange(len(size)), days).clip(1))
