"""Which columns hold the one-day VaR and ES at the portfolio's level."""

from jobs.files.money import money_words as known
from jobs.files.money.amounts import choices, named_column, percentages
from jobs.files.money.desk_table import MONEY, DeskTable
from jobs.files.money.hints import is_none, setting
from jobs.files.money.pnl_columns import in_currency, lone_column, no_clear_column
from jobs.files.money.terms import Terms
from monitor.errors import InputError

# In "VaR 99% 250d" so many days are the history behind the figure, and not its horizon.
_HISTORY_FROM_DAYS = 100
_TIMING = known.EARLIER | known.LATER
_PLAIN = known.PLAIN_AMOUNT | known.PLAIN_RISK | _TIMING
_ASIDE = known.ASIDE | known.RUNNING | known.INTRADAY


def var_column(desk: DeskTable) -> int:
    if desk.hints.column is not None:
        return _checked(desk, named_column(desk.table, desk.hints.column, "column"))
    labelled = {
        column: terms
        for column, terms in desk.figures.items()
        if terms.words & known.VAR and not terms.words & (_ASIDE | known.SHORTFALL)
    }
    if not labelled and (lone := lone_column(desk)) is not None:
        return _checked(desk, lone)
    fitting = {c: t for c, t in labelled.items() if _fits(t, desk.expected.level)}
    if labelled and not fitting:
        nearest = min(labelled, key=lambda c: (labelled[c].is_relative, labelled[c].days or 1))
        return _checked(desk, nearest)
    fitting = in_currency(desk, fitting)
    best = [c for c, terms in fitting.items() if terms.is_only(known.VAR, _PLAIN)] or [*fitting]
    if any(terms.words & _TIMING for terms in fitting.values()):
        best = [*fitting]  # either may be the one that goes with the row's P&L
    # A bare "VaR" beside "VaR 95%" is at some other level, but the file does not say which.
    levels = {terms.level for terms in labelled.values()} - {None}
    if len(best) != 1 or (levels and fitting[best[0]].level is None):
        raise no_clear_column(desk, "the VaR", "column", best if len(best) > 1 else [*fitting])
    return _checked(desk, best[0])


def es_column(desk: DeskTable, var: int) -> tuple[int | None, list[str]]:
    """And remarks on any ES that is left out. It is optional, so it is never a guess."""
    if (wanted := desk.hints.es_column) is not None:
        if is_none(wanted):
            return None, []
        return _checked(desk, named_column(desk.table, wanted, "es_column")), []
    own = desk.terms(var)
    plain = (_PLAIN - _TIMING) | own.words | known.VAR | known.METHOD
    labelled = {
        column: terms
        for column, terms in desk.figures.items()
        if column != var and terms.is_only(known.SHORTFALL, plain)
    }
    fitting = [c for c, t in in_currency(desk, labelled).items() if _fits(t, desk.expected.level)]
    if len(fitting) > 1:
        raise InputError(
            f"several columns could be the ES. Set {choices(desk.table, 'es_column', fitting)} "
            f"or {setting('es_column', 'none')}."
        )
    if fitting or not labelled:
        return next(iter(fitting), None), []
    name = desk.name(next(iter(labelled)))
    return None, [f"No ES is read: {name} is not a one-day amount at the VaR's level."]


def _is_one_day(terms: Terms) -> bool:
    return terms.days in (None, 1) or (terms.days or 0) >= _HISTORY_FROM_DAYS


def _fits(terms: Terms, level: float) -> bool:
    return not terms.is_relative and _is_one_day(terms) and terms.level in (None, round(level, 6))


def _checked(desk: DeskTable, column: int) -> int:
    (terms, place), expected = desk.stated_risk(column), desk.expected
    if terms.is_relative:
        raise percentages(desk.table, column, MONEY)
    or_rows = ", or choose rows with `where`" if "column" in place else ""
    if not _is_one_day(terms):
        raise InputError(
            f"{desk.name(column)} is over {terms.days:g} days, by {place}, but each day's P&L is "
            f"held against it. Give the one-day figure, labelled 'VaR 1d'{or_rows}."
        )
    if terms.level is not None and not _fits(terms, expected.level):
        raise InputError(
            f"{desk.name(column)} is at {terms.level * 100:g}%, by {place}, but the portfolio "
            f"is backtested at {expected.level * 100:g}%. Give it "
            f"{setting('levels', [terms.level])}{or_rows}."
        )
    timing = terms.words & (known.EARLIER | known.LATER) or desk.titles.words
    dated = "day" if timing & known.EARLIER else "as_of" if timing & known.LATER else None
    if any(its.words & known.LATER and its.words & known.PNL for its in desk.figures.values()):
        dated = None  # the next day's P&L stands on the same row
    if dated not in (None, expected.var_dated):
        raise InputError(
            f"{desk.name(column)} is for {'the next' if dated == 'as_of' else 'its own'} day's "
            f"P&L. Give the portfolio {setting('var_dated', dated)}."
        )
    return column
