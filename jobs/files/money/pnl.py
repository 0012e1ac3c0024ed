"""Reading a user's own daily P&L, VaR and net assets, in money. One file may hold them all."""

from functools import partial
from typing import NamedTuple

import numpy as np

from jobs.files.money import money_words as known
from jobs.files.money import pnl_columns, var_columns
from jobs.files.money.amounts import decimal_mark, one_row_a_day
from jobs.files.money.desk_table import DeskTable
from jobs.files.money.each_file import Opened, Part, blaming, conflict, read_each, reading_of
from jobs.files.money.hints import Expected, MoneyHints, setting
from jobs.files.money.nav_column import nav_column
from jobs.files.money.terms import agree
from jobs.files.tables.content import Readable
from jobs.files.tables.labels import listing
from monitor.arrays import Days, Floats
from monitor.errors import InputError
from monitor.limits.navs import Navs
from monitor.tracks.own_figures import OwnVar, Pnl

_NO_HINTS, _USUAL = MoneyHints(), Expected()


class _Figures(NamedTuple):
    days: Days
    amounts: Floats  # (days, 2): the actual and hypothetical P&L, or the VaR and ES
    has_second: bool
    currency: str | None


def read_pnl(
    path: Readable,
    hints: MoneyHints = _NO_HINTS,
    expected: Expected = _USUAL,
    *,
    beside_var: bool = False,
) -> Pnl:
    """`column` names the actual P&L, except `beside_var`, where it names the VaR."""
    parts = read_each(path, hints, partial(_read_pnl, expected, beside_var))
    days, actual, hypothetical, currency = _joined(path, parts)
    return Pnl(days, actual, hypothetical, reading_of(path, "P&L", parts), currency)


def read_var(path: Readable, hints: MoneyHints = _NO_HINTS, expected: Expected = _USUAL) -> OwnVar:
    parts = read_each(path, hints, partial(_read_var, expected))
    days, var, es, currency = _joined(path, parts)
    return OwnVar(days, var, es, reading_of(path, "VaR", parts), currency)


def read_navs(path: Readable, hints: MoneyHints = _NO_HINTS, expected: Expected = _USUAL) -> Navs:
    parts = read_each(path, hints, partial(_read_navs, expected))
    days, amounts, _, currency = _joined(path, parts)
    known = ~np.isnan(amounts)
    return Navs(amounts[known], days[known], reading_of(path, "NAV", parts), currency)


def check_one_currency(what: str, *currencies: str | None) -> str | None:
    codes = sorted({code for code in currencies if code})
    if not all(agree(code, codes[-1]) for code in codes):
        raise InputError(f"{what} are in different currencies ({listing(codes)}). Convert to one.")
    return codes[-1] if codes else None


def _read_pnl(
    expected: Expected, beside_var: bool, file: Opened, hints: MoneyHints
) -> Part[_Figures]:
    desk = DeskTable(file, hints, expected)
    key = "pnl_column" if beside_var or hints.pnl_column else "column"
    chosen = pnl_columns.actual_column(
        desk, getattr(hints, key), key, may_be_unlabelled=not beside_var
    )
    actual, how = _profits(desk, chosen)
    off, back, remarks = pnl_columns.deductions(desk, chosen)
    for column in (*off, *back):
        amounts, name = desk.read(column)
        # Each is signed as the P&L is written, and a blank is none that day.
        sign = (1 if column in back else -1) * (-1 if hints.losses == "positive" else 1)
        actual = actual + sign * np.nan_to_num(amounts)
        how += f" {'plus' if column in back else 'less'} {name}"
    hows, used, hypothetical = [f"actual from {how}"], [chosen, *off, *back], None
    other = pnl_columns.hypothetical_column(desk, chosen)
    if other == chosen and getattr(hints, key) is None:
        hows = [f"hypothetical from {how}, and no actual"]
    elif other is not None:
        hypothetical, name = _profits(desk, other)
        hows.append(f"hypothetical from {name}")
        used.append(other)
    return _part(file, desk, used, (actual, hypothetical), hows, remarks)


def _read_var(expected: Expected, file: Opened, hints: MoneyHints) -> Part[_Figures]:
    desk = DeskTable(file, hints, expected)
    chosen = var_columns.var_column(desk)
    var, name = _losses(desk, chosen)
    hows, used, es = [f"one-day {expected.level * 100:g}% VaR from {name}"], [chosen], None
    other, remarks = var_columns.es_column(desk, chosen)
    if other is not None:
        es, name = _losses(desk, other)
        # "Shortfall" may be by how much a loss passed the VaR, and "ES" a future.
        if hints.es_column is None and (es < var).sum() > (es >= var).sum():
            es, remarks = None, [f"No ES is read: {desk.name(other)} is below the VaR."]
        else:
            hows.append(f"ES from {name}")
            used.append(other)
    return _part(file, desk, used, (var, es), hows, remarks)


def _read_navs(expected: Expected, file: Opened, hints: MoneyHints) -> Part[_Figures]:
    desk = DeskTable(file, hints, expected)
    amounts, name = desk.read(chosen := nav_column(desk))
    return _part(file, desk, [chosen], (amounts, None), [f"net assets from {name}"], [])


def _profits(desk: DeskTable, column: int) -> tuple[Floats, str]:
    (amounts, how), losses = desk.read(column), desk.hints.losses
    said = desk.terms(column).words | desk.titles.words
    is_reversed = said & known.REVERSED or (said & known.LOSS and not said & known.RESULT)
    if losses is None and (is_reversed or desk.labels.get(column, "").startswith(("-", "−"))):
        raise InputError(
            f"{desk.name(column)} may give a loss as a positive number. If so, set "
            f"{setting('losses', 'positive')}, and otherwise {setting('losses', 'negative')}."
        )
    is_running = "cumulative" in desk.titles.words and not said & {"daily", "day"}
    if (spans := desk.span_column()) is not None or is_running:
        raise InputError(
            f"{'its title' if spans is None else desk.name(spans)} says that {desk.name(column)} "
            "covers more than a day. Give each day's own P&L, labelled 'Daily P&L', or choose "
            "those rows with `where`."
        )
    if (signs := desk.sign_column()) is not None and not (amounts < 0).any():
        raise InputError(
            f"{desk.name(column)} has no losses, and {desk.name(signs)} seems to hold its "
            "signs. Write each loss with a minus sign."
        )
    return (0 - amounts, f"{how} (losses positive)") if losses == "positive" else (amounts, how)


def _losses(desk: DeskTable, column: int) -> tuple[Floats, str]:
    (amounts, how), table = desk.read(column), desk.table
    signs = sorted((np.flatnonzero(amounts < 0), np.flatnonzero(amounts > 0)), key=len)
    if len(signs[0]):
        odd, usual = (table.cited(column, rows[0]) for rows in signs)
        raise InputError(
            f"{table.name(column)} mixes signs ({odd}; {usual}). Write every figure as a positive "
            "loss, or every one as a negative."
        )
    return np.abs(amounts), how


def _part(
    file: Opened,
    desk: DeskTable,
    used: list[int],
    figures: tuple[Floats, Floats | None],
    hows: list[str],
    remarks: list[str],
) -> Part[_Figures]:
    (main, optional), table = figures, desk.table
    names = " and ".join(map(desk.name, used))
    currency = check_one_currency(names, *map(desk.currency, used))
    amounts = np.column_stack([main, np.full(len(main), np.nan) if optional is None else optional])
    rows = one_row_a_day(table, amounts)
    return Part(
        file.name,
        _Figures(table.days[rows], amounts[rows], optional is not None, currency),
        [*hows, *desk.dated.how(desk.hints)],
        decimal_mark(table, used),
        remarks,
        date_order=desk.dated.date_order,
    )


def _joined(
    path: Readable, parts: list[Part[_Figures]]
) -> tuple[Days, Floats, Floats | None, str | None]:
    """Files may overlap where they agree. A blank gives way to a later file's figure."""
    days = np.unique(np.concatenate([part.figures.days for part in parts]))
    amounts, givers = np.full((len(days), 2), np.nan), np.zeros((len(days), 2), int)
    with blaming(path):
        currency = check_one_currency("the files", *(part.figures.currency for part in parts))
        for number, part in enumerate(parts):
            rows, new = days.searchsorted(part.figures.days), part.figures.amounts
            for row, column in np.argwhere(np.abs(amounts[rows] - new) > 0):
                earlier = parts[givers[rows[row], column]]
                raise conflict(days[rows[row]], earlier.name, part.name)
            amounts[rows] = np.where(np.isnan(new), amounts[rows], new)
            givers[rows] = np.where(np.isnan(new), givers[rows], number)
    has_second = any(part.figures.has_second for part in parts)
    return days, amounts[:, 0], amounts[:, 1] if has_second else None, currency
