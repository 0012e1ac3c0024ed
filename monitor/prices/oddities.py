"""Putting into words what was odd about the prices that a cycle took in."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np

from monitor.money import percent_move
from monitor.prices.history import JITTER, LONG_GAP, SAME_LEVEL, Prices
from monitor.prices.intake import Intake
from monitor.prices.market import LONGEST_CLOSURE, Calendar
from monitor.prices.remedies import correct_command
from monitor.prices.returns import Reading

# Times the usual move: a revision of this size changes the VaR that should have been issued.
_LARGE_REVISION = 5


class Oddity(NamedTuple):
    """A data issue that does not yet name its series."""

    day: date
    kind: str
    detail: str
    material: bool = False


def oddities(
    name: str,
    stored: Prices,
    reading: Reading,
    intake: Intake,
    calendar: Calendar | None,
    *,
    slip_is_known: bool,
) -> Iterator[Oddity]:
    yield from _absences(name, intake)
    yield from _unscorable_rows(name, stored, intake.new, has_calendar=calendar is not None)
    revised = intake.revised
    if reading.lags and len(stored):
        # The last of closes that lag was provisional, and its revision is no news.
        revised = revised[revised.day != stored.day[-1]]
    yield from _revisions(name, stored, revised)
    yield from _slips(stored, reading, intake.new, slip_is_known)
    for day in reading.doubtful_splits:
        detail = (
            "The source lists a split, but its prices leave doubt whether or when they were "
            f"restated for it. Check the returns here; {correct_command(name, day, '--ratio R')} "
            "removes a false step."
        )
        yield Oddity(day, "split", detail, material=True)
    for day in reading.unfinished:
        if day >= (stored.last_day or day):
            detail = (
                "The source gives each close with the next day's bar, which it lacks. This day's "
                f"move lands on the next. Supply the close with {correct_command(name, day)}."
            )
            yield Oddity(day, "missing_price", detail, material=True)
    if calendar is not None:
        yield from _calendar_doubts(stored, reading, intake.new, calendar)


def _absences(name: str, intake: Intake) -> Iterator[Oddity]:
    for day in intake.late:
        detail = "The source has later closes but not this one. Later days wait for it."
        yield Oddity(day, "late_price", detail)
    for day in intake.missing:
        detail = (
            "No close arrived, so neither this day nor the next is scored. Supply it with "
            f"{correct_command(name, day)}; if the market was shut, add the day to closed_days."
        )
        yield Oddity(day, "missing_price", detail, material=True)


def _unscorable_rows(
    name: str, stored: Prices, new: Prices, *, has_calendar: bool
) -> Iterator[Oddity]:
    is_plain = new.span == 1
    is_long = is_plain & (new.day - new.previous_day > LONG_GAP) & (not has_calendar)
    for i in np.flatnonzero(is_long):
        detail = (
            f"There is no price since {new.previous_day[i]}, yet the move counts as one trading "
            "day's. Give the series a calendar if the days between are missing."
        )
        yield Oddity(new.day[i].item(), "long_gap", detail, material=True)
    if is_plain.all():
        return
    follows_one = np.append(stored.adjusted[-1:] <= 0 if len(stored) else False, new.adjusted <= 0)
    for i in np.flatnonzero(~is_plain):
        day = new.day[i].item()
        if new.adjusted[i] <= 0:
            detail = (
                f"The price is {new.adjusted[i]:g}. It is kept, but yields no return. If it is "
                f"wrong, use {correct_command(name, day)}. Log returns do not suit a series that "
                "crosses zero: hold it in a portfolio, whose P&L is scored in money."
            )
            yield Oddity(day, "non_positive_price", detail, material=not follows_one[i])
        elif new.span[i] > 1:
            detail = (
                f"The move of {percent_move(new.move[i])} since {new.previous_day[i]} spans "
                f"{new.span[i]} trading days. The models see it, but it is not scored."
            )
            yield Oddity(day, "gap", detail)
        elif np.any(stored.adjusted > 0):
            detail = (
                f"The source no longer has the close of {stored.last_day}, so this day has no "
                "return. Put the earlier rows back in the source, and it is scored."
            )
            yield Oddity(day, "no_overlap", detail, material=True)


def _slips(stored: Prices, reading: Reading, new: Prices, is_known: bool) -> Iterator[Oddity]:
    """One finding for each run of slipped prices, on its first day."""
    slipped, fresh = reading.slipped, reading.prices
    if not (len(new) and slipped.any()):
        return
    for i in np.flatnonzero((slipped != 0) & (np.diff(slipped, prepend=0) != 0)):
        day = fresh.day[i]
        if i == 0 and len(stored):
            # This run began before the download does. It is news if the source restated it all.
            day = new.day[0]
            if is_known or np.any(slipped[fresh.day <= day] != slipped[0]):
                continue
        if day <= new.day[-1]:
            factor = 100.0 ** slipped[i]
            detail = (
                f"From this day the source's prices are {factor:g} times what the others imply, "
                "as between pence and pounds. They were rescaled. If the move is real, set "
                "undo_unit_slips = false."
            )
            yield Oddity(
                day.item(), "unit_slip", detail, material=bool(slipped[-1]) or not len(stored)
            )


def _revisions(name: str, stored: Prices, revised: Prices) -> Iterator[Oddity]:
    if not len(revised):
        return
    earlier = revised.day < stored.day[0]
    if earlier.any():
        detail = f"The source now has {earlier.sum()} earlier closes. Later fits use them."
        yield Oddity(revised.day[0].item(), "history_extended", detail)
    kept = "Issued forecasts stand, and their outcomes are judged again."
    moves = np.abs(stored.moves().move[-250:])
    usual = float(np.median(moves)) if len(moves) else 0.0
    for i in np.flatnonzero(revised.day > stored.day[0]):
        day, new = revised.day[i].item(), revised.move[i]
        at = int(stored.day.searchsorted(revised.day[i]))
        if revised.revision[i] == 0:
            # Where no gap was known, the day never had a forecast.
            is_unscored = bool(stored.span[at] == 1)
            detail = "A close for this day has now arrived. "
            detail += "The day has no forecast of its own. " * is_unscored
            yield Oddity(day, "revision", detail + kept, is_unscored)
            continue
        old = stored.move[at]
        if abs(new - old) <= JITTER and revised.span[i] == stored.span[at]:
            change = revised[i : i + 1].worth[0] / stored[at : at + 1].worth[0] - 1
            detail = f"The source changed the quote by {change:+.2%}. The return stands."
            yield Oddity(day, "revision", detail, bool(abs(change) > SAME_LEVEL))
            continue
        was = "" if np.isnan(old) else f" from {percent_move(old, 3)}"
        detail = f"The source revised the return{was} to {percent_move(new, 3)}. {kept}"
        if is_large := bool(abs(new - old) > max(_LARGE_REVISION * usual, 0.005)):
            detail += f" If the old close was right, use {correct_command(name, day)}."
        yield Oddity(day, "revision", detail, is_large)


def _calendar_doubts(
    stored: Prices, reading: Reading, new: Prices, calendar: Calendar
) -> Iterator[Oddity]:
    for day in reading.holidays.tolist():
        if stored.last_day is None or day > stored.last_day:
            detail = (
                f"The source has a price, but the {calendar.name} calendar is closed, so it was "
                "set aside. If the market traded, add the day to open_days."
            )
            yield Oddity(day, "holiday_row", detail)
    if new.last_day is not None and (ended := calendar.ends_before(new.last_day)):
        detail = (
            f"The {calendar.name} calendar knows no holidays after this day, so up to "
            f"{LONGEST_CLOSURE} weekdays that the source skips count as a closure. Upgrade varmon."
        )
        yield Oddity(ended, "calendar_ended", detail)
