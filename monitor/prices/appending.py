"""The usual day: a download repeats the record, and adds rows about which there is nothing to say.

This only spares the work of `checking`, which takes every other case.
"""

from dataclasses import replace
from datetime import date
from itertools import chain

import numpy as np

from monitor.prices.checking import Checked, Checks
from monitor.prices.download import Download
from monitor.prices.history import Prices
from monitor.prices.intake import Intake
from monitor.prices.oddities import oddities
from monitor.prices.returns import read_download
from monitor.prices.suspicions import adjustment_jumps, quote_jumps, suspicions

OVERLAP_ROWS = 100  # more than any check of a new row looks back on
_NONE = Prices.empty()


def repeats(download: Download, stored: Prices, checks: Checks) -> bool:
    """Whether the download begins with exactly those rows, each a day after the last."""
    if checks.is_index or checks.is_new_source or checks.corrections:
        return False
    if download.splits or download.currency or download.may_lag:
        return False
    start, bars = download.rows(slice(len(stored))), (stored.open, stored.high, stored.low)
    return (
        np.array_equal(start.days, stored.day)
        and np.array_equal(start.close, stored.close)
        and np.array_equal(start.adjusted, stored.adjusted)
        and (start.bars is None or np.array_equal(start.bars.T, bars, equal_nan=True))
        and (checks.calendar is not None or bool(np.all(stored.span[1:] == 1)))
    )


def appended(download: Download, stored: Prices, cutoff: date, checks: Checks) -> Checked | None:
    """None unless that is all."""
    new = plain_new_rows(download, stored, cutoff, checks)
    return None if new is None else with_rows(stored, new)


def with_rows(stored: Prices, new: Prices) -> Checked:
    prices = stored + new if len(new) else stored
    return Checked(new, _NONE, _NONE, prices, prices.last_move, [], [], None, None)


def plain_new_rows(
    download: Download, stored: Prices, cutoff: date, checks: Checks
) -> Prices | None:
    """The download may begin at any row before the last hundred."""
    begins = int(stored.day.searchsorted(download.days[0])) if len(download.days) else len(stored)
    if (cut := len(stored) - OVERLAP_ROWS) < begins or not repeats(
        download, stored[begins:], checks
    ):
        return None
    last, calendar, label = stored[cut:], checks.calendar, stored.currency[-1]
    if last.lacks_basis or last.splits or checks.currency not in (None, label):
        return None
    rows = download.rows(slice(cut - begins, None))
    reading = read_download(rows, last, cutoff, calendar, undo_slips=checks.undo_slips)
    fresh = reading.prices
    new = fresh[OVERLAP_ROWS:]
    if (
        reading.slipped.any()
        or not np.array_equal(fresh.day[:OVERLAP_ROWS], last.day)
        or not np.array_equal(fresh.move[1:OVERLAP_ROWS], last.move[1:])
        or not np.array_equal(fresh.span[1:OVERLAP_ROWS], last.span[1:])
        or (new.span != 1).any()
    ):
        return None
    if label:
        new = replace(new, currency=np.full(len(new), label, object))
    name, intake = checks.name, Intake(new, _NONE, [], [])
    found = chain(
        oddities(name, last, reading, intake, calendar, slip_is_known=False),
        suspicions(name, fresh, new.day),
        adjustment_jumps(name, fresh, fresh, new.day),
        quote_jumps(name, fresh, new.day),
    )
    return None if any(found) else new
