"""Which column holds a fund's net assets, and not its price per share."""

from jobs.files.money import money_words as known
from jobs.files.money.amounts import named_column
from jobs.files.money.desk_table import DeskTable
from jobs.files.money.pnl_columns import in_currency, no_clear_column
from monitor.errors import InputError


def nav_column(desk: DeskTable) -> int:
    if desk.hints.column is not None:
        return named_column(desk.table, desk.hints.column, "column")
    numeric = {c: terms for c, terms in desk.figures.items() if desk.table.holds_numbers(c)}
    whole = {c: terms for c, terms in numeric.items() if not terms.is_relative}
    plain = known.PLAIN_NAV
    labelled = in_currency(
        desk, {c: t for c, t in whole.items() if t.is_only(known.NET_ASSETS, plain)}
    )
    # Beside a count of shares and no price for one, a bare "NAV" is as often that price.
    if len(whole) == len(numeric) and any(each.words & known.PER_SHARE for each in whole.values()):
        labelled = {column: terms for column, terms in labelled.items() if terms.words != {"nav"}}
    if len(labelled) == 1:
        return next(iter(labelled))
    if len(numeric) == 1 and whole and next(iter(whole.values())).words <= plain:
        return next(iter(whole))
    if len(numeric) == 1 and not whole:
        raise InputError(
            f"{desk.name(*numeric)} is per share or in percent. Give the fund's total net assets."
        )
    raise no_clear_column(desk, "the fund's total net assets", "column", [*(labelled or whole)])
