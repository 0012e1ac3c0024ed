"""From a download and the record so far to the rows that join it, and what was odd about them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from monitor.arrays import Days
from monitor.prices.basis import Agreed, agree_on_currency, changed_rows, level_change, supplemented
from monitor.prices.download import Download, SourceError
from monitor.prices.harmonise import anchored
from monitor.prices.history import Prices
from monitor.prices.intake import Patience, take_in
from monitor.prices.market import Calendar
from monitor.prices.oddities import Oddity, oddities
from monitor.prices.remedies import correct_command
from monitor.prices.returns import read_download
from monitor.prices.revisions import first_moves, is_another_history
from monitor.prices.suspicions import adjustment_jumps, quote_jumps, suspicions
from monitor.prices.units import is_same_unit
from monitor.record import Correction, DataIssue

# Long enough to catch most revisions, and to hold the last close whatever the holidays.
OVERLAP = timedelta(days=14)
# In a first download, older faults than these many rows bear on no backtest, and on no fit.
_BACKTESTED_ROWS, _FITTED_ROWS = 260, 2500


@dataclass(frozen=True)
class Checks:
    """`currency` is the series' setting. Recorded days before the `seam` are another history's.

    `slip_is_known` is asked only after a slip.
    """

    name: str
    calendar: Calendar | None
    patience: Patience
    currency: str | None = None
    is_index: bool = False
    is_file: bool = False
    is_new_source: bool = False
    undo_slips: bool = True
    corrections: Sequence[Correction] = ()
    seam: date = date.min
    slip_is_known: Callable[[], bool] = bool


class Mismatch(NamedTuple):
    """A problem: the download is not the history on record."""

    kind: str
    detail: str


class Checked(NamedTuple):
    """`newest` is the source's last move, which is ahead of `prices` while a close is `late`.

    `supplements` are recorded rows that gained bars or a basis. `seam` is a new one, if any.
    """

    new: Prices
    revised: Prices
    supplements: Prices
    prices: Prices
    newest: date | None
    late: list[date]
    issues: list[DataIssue]
    mismatch: Mismatch | None
    seam: date | None


def first_day_wanted(stored: Prices, cutoff: date, *, is_new_source: bool = False) -> date | None:
    """None asks for the whole history, as when the record may gain bars and a basis from it."""
    last = stored.last_usable_day
    is_whole = stored.lacks_basis or is_new_source
    return None if last is None or is_whole else min(last, cutoff) - OVERLAP


def check_download(download: Download, stored: Prices, cutoff: date, checks: Checks) -> Checked:
    name, calendar, undo_slips = checks.name, checks.calendar, checks.undo_slips
    if checks.is_index:
        download = anchored(download, stored, calendar)
    reading = read_download(
        download, stored, cutoff, calendar, checks.corrections, undo_slips=undo_slips
    )
    if not len(stored) and not len(reading.prices):
        raise SourceError(
            f"{download.source} has no closing price on or before {cutoff}. Check the source, "
            "and the date if you gave --as-of."
        )
    agreed = agree_on_currency(reading, stored, checks.currency, undo_slips=undo_slips)
    reading, fresh, known = agreed.reading, agreed.reading.prices, agreed.stored
    is_redated = reading.lags and stored.lacks_basis
    mismatch = None if is_redated else _mismatch(download, stored, agreed, checks)
    seam, since = None, checks.seam
    if len(stored):
        # A file is its owner's word on the whole history; another listing's is only joined on.
        if is_redated or agreed.change or (mismatch and not checks.is_file):
            seam = since = stored.day[-1].item() + timedelta(1)
        known = supplemented(known, fresh, since, is_moved=is_redated)
        if (stored.lacks_basis or checks.is_new_source) and not checks.is_file:
            since = max(since, (stored.last_usable_day or since + OVERLAP) - OVERLAP)

    intake = take_in(known, reading, download.tick, checks.patience, since)
    added = intake.revised + intake.new
    prices = (known + added).current() if len(added) else known
    slip_is_known = bool(reading.slipped.any()) and checks.slip_is_known()
    told = replace(intake, revised=Prices.empty()) if mismatch else intake
    taken = np.append(first_moves(known, told.revised, lags=reading.lags), told.new.day)
    found = [
        *oddities(name, known, reading, told, calendar, slip_is_known=slip_is_known),
        *suspicions(name, prices, taken),
        *adjustment_jumps(name, fresh, prices, (told.revised + told.new).day),
        *quote_jumps(name, fresh, told.new.day),
        *_changes_of_basis(stored, agreed, is_redated=is_redated),
        *_doubts_of_level(download, known, fresh, prices, checks, is_told=bool(seam or mismatch)),
    ]
    begins = stored.day[0].item() if len(stored) else date.max
    found = [each if each.day >= begins else _unless_long_ago(each, prices.day) for each in found]
    newest = (fresh if intake.late else prices).last_move
    issues = [DataIssue(name, *oddity) for oddity in found]
    supplements = changed_rows(stored, known) if known is not stored else Prices.empty()
    return Checked(
        intake.new, intake.revised, supplements, prices, newest, intake.late, issues, mismatch, seam
    )


def _mismatch(
    download: Download, stored: Prices, agreed: Agreed, checks: Checks
) -> Mismatch | None:
    joined = "New days are joined on by their own returns, and earlier days stand."
    advice = "If it is another instrument, mend the settings or give the series a new name."
    if agreed.change:
        said = (
            f"The quote was in {agreed.change[0]}, and {download.source} is in {agreed.change[1]}."
        )
        return Mismatch(
            "currency_changed", f"{said} {joined} Check the units that are held. {advice}"
        )
    comparable = stored[int(stored.day.searchsorted(np.datetime64(checks.seam))) :]
    if not is_another_history(comparable, agreed.reading.prices, download.tick):
        return None
    said = f"Most returns in {download.source} differ from those on record for the same days."
    done = (
        "The record follows the file, and its days are judged again." if checks.is_file else joined
    )
    return Mismatch("history_mismatch", f"{said} {done} {advice}")


def _changes_of_basis(stored: Prices, agreed: Agreed, *, is_redated: bool) -> Iterator[Oddity]:
    if agreed.relabelled:
        detail = (
            "The closes on record as {} prove to be in {}. ".format(*agreed.relabelled)
            + "Exposures issued on them stand. If that is wrong, set the series' currency."
        )
        yield Oddity(stored.day[-1].item(), "relabelled", detail, material=True)
    if is_redated:
        detail = (
            "The source dates these closes a day late. After this day, each goes to its right day. "
            "Earlier rows stand, so this day's own move is in no return."
        )
        yield Oddity(stored.day[-1].item(), "redated", detail, material=True)


def _doubts_of_level(
    download: Download,
    known: Prices,
    fresh: Prices,
    prices: Prices,
    checks: Checks,
    *,
    is_told: bool,
) -> Iterator[Oddity]:
    label, setting = download.currency, checks.currency
    if label and setting and not is_same_unit(label, setting):
        detail = (
            f"The source quotes it in {label}, but its currency is set to {setting}, which is "
            "used. If the source is right, exposures are wrong: remove the setting."
        )
        yield Oddity(prices.day[0].item(), "currency_differs", detail, material=True)
    if checks.is_new_source and not is_told and (factor := level_change(known, fresh)):
        day = prices.day[min(prices.day.searchsorted(known.day[-1]) + 1, len(prices) - 1)]
        remedy = correct_command(checks.name, day, f"--split {1 / factor:.4g}")
        detail = (
            f"The new source quotes the recorded closes at {factor:.4g} times their price, and "
            f"lists no split for that. Exposures move with it. After a split, use {remedy}."
        )
        yield Oddity(known.day[-1].item(), "level_changed", detail, material=True)


def _unless_long_ago(oddity: Oddity, days: Days) -> Oddity:
    rows = _FITTED_ROWS if oddity.kind == "suspected_split" else _BACKTESTED_ROWS
    is_recent = oddity.day >= days[-rows:][0].item() or oddity.kind == "unit_slip"
    return oddity._replace(material=oddity.material and is_recent)
