"""From one download to returns, each taken between two prices of that download."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from monitor.arrays import Days, Integers
from monitor.prices.download import Download
from monitor.prices.harmonise import with_corrections
from monitor.prices.history import Prices
from monitor.prices.late_closes import Redated, on_their_days
from monitor.prices.market import LONGEST_CLOSURE, Calendar
from monitor.prices.splits import restated
from monitor.prices.units import hundredfolds, slips
from monitor.record import Correction


@dataclass(frozen=True)
class Reading:
    """`absent` are trading days without a price, and `holidays` are rows that were set aside.

    `slipped` has, for each price, the power of a hundred by which it was divided. With `lags`,
    the closes were moved back a day, and the `unfinished` days have only their first price.
    """

    prices: Prices
    absent: Days
    holidays: Days
    slipped: Integers
    doubtful_splits: Sequence[date] = ()
    lags: bool = False
    unfinished: Sequence[date] = ()


def read_download(
    download: Download,
    stored: Prices,
    cutoff: date,
    calendar: Calendar | None,
    corrections: Sequence[Correction] = (),
    *,
    undo_slips: bool = True,
) -> Reading:
    """Use the bars up to `cutoff`. A zero or negative price is kept but yields no return."""
    redated = Redated(download)
    if download.may_lag and calendar is not None:
        redated = on_their_days(download, calendar)
    download, doubtful = restated(redated.download, stored)
    slipped = np.zeros(len(download.days), int)
    if undo_slips:
        download, slipped = _in_one_unit(download, cutoff)
    slipped_on = download.days
    if corrections:
        download = with_corrections(download, stored, corrections)

    kept = download.rows(slice(download.days.searchsorted(np.datetime64(cutoff), side="right")))
    absent = holidays = kept.days[:0]
    if calendar is not None and len(kept.days):
        sessions = calendar.sessions(kept.days[0].item(), kept.days[-1].item())
        if not np.array_equal(sessions, kept.days):
            on_session = np.isin(kept.days, sessions)
            holidays, kept = kept.days[~on_session], kept.rows(on_session)
            absent = absent_days(calendar, sessions, kept.days)
    if len(slipped):
        slipped = slipped.take(slipped_on.searchsorted(kept.days), mode="clip")
    prices = linked(_rows(kept), absent)
    # A split that no price has reached yet already sets the basis of the earlier ones.
    doubtful = [day for day in doubtful if day <= cutoff or day > slipped_on[-1].item()]
    corrected = {each.day for each in corrections}
    unfinished = [day for day in redated.unfinished if day <= cutoff and day not in corrected]
    return Reading(prices, absent, holidays, slipped, doubtful, redated.lags, unfinished)


def absent_days(calendar: Calendar, sessions: Days, priced: Days) -> Days:
    """The sessions that should have a price and have none."""
    absent = np.setdiff1d(sessions, priced, assume_unique=True)
    absent = absent[calendar.expects(absent)]
    if len(absent) and (known_to := calendar.ends_before(absent[-1].item())):
        gap = priced.searchsorted(absent)
        is_closure = (absent > np.datetime64(known_to)) & (np.bincount(gap)[gap] <= LONGEST_CLOSURE)
        absent = absent[~is_closure]
    return absent


def _in_one_unit(download: Download, cutoff: date) -> tuple[Download, Integers]:
    """Any column may slip without the others."""
    close, adjusted, bars = download.close, download.adjusted, download.bars
    known = int(download.days.searchsorted(np.datetime64(cutoff), side="right"))
    slipped = slips(close, download.currency, known)
    also = slipped if np.array_equal(close, adjusted) else slips(adjusted, download.currency, known)
    if np.count_nonzero(slipped) or np.count_nonzero(also):
        close, adjusted = close / 100.0**slipped, adjusted / 100.0**also
    elif bars is None:
        return download, slipped
    if bars is not None:
        with np.errstate(all="ignore"):
            bars = bars / 100.0 ** hundredfolds(np.log(bars / close[:, None]))
    mended = replace(download, close=close, adjusted=adjusted, bars=bars)
    return mended, np.where(slipped != 0, slipped, also)


def _rows(download: Download) -> Prices:
    days, count = download.days, len(download.days)
    later_splits, split = np.ones(count), np.ones(count)
    for day, ratio in download.splits.items():
        at = int(days.searchsorted(np.datetime64(day)))
        later_splits[:at] *= ratio
        if at or (count and days[0] == day):
            split[at : at + 1] *= ratio
    bars = np.full((3, count), np.nan) if download.bars is None else download.bars.T
    zeros, currency = np.zeros(count, int), np.full(count, download.currency or "", object)
    unlinked = days, download.close, zeros, days
    return Prices(
        days,
        download.close,
        download.adjusted,
        *unlinked,
        later_splits,
        zeros,
        split,
        currency,
        *bars,
    )


def linked(rows: Prices, absent: Days) -> Prices:
    """Join each usable price to the one before it."""
    days, [usable] = rows.day, (rows.adjusted > 0).nonzero()
    later, earlier = usable[1:], usable[:-1]
    trading_days = np.union1d(days, absent) if len(absent) else days
    number = trading_days.searchsorted(days) if len(absent) else np.arange(len(days))
    previous_day = np.full(len(days), "NaT", "datetime64[D]")
    gap_start = previous_day.copy()
    move, span = np.full(len(days), np.nan), np.zeros(len(days), int)
    previous_day[later] = days[earlier]
    logs = np.log(rows.adjusted[usable])
    move[later], span[later] = logs[1:] - logs[:-1], number[later] - number[earlier]
    if len(after_gap := (span > 1).nonzero()[0]):
        gap_start[after_gap] = trading_days[number[after_gap] - span[after_gap] + 1]
    return replace(rows, previous_day=previous_day, move=move, span=span, gap_start=gap_start)
