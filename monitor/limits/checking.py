"""A track's forecasts against its fund's rule, one after another."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from monitor.errors import VarmonError
from monitor.limits.navs import Navs
from monitor.limits.reference import Reference
from monitor.limits.use import DAYS, Nav, next_day_var, ruled_use
from monitor.record import DataIssue, Forecast, LimitUse

_LONGEST_WAIT = 3  # forecasts


class Checked(NamedTuple):
    """`fault` is why the last forecast has no row. `skipped` are earlier ones that never will."""

    uses: list[LimitUse]
    fault: str | None
    skipped: list[tuple[Forecast, str]]


def check_rule(
    forecasts: Sequence[Forecast],
    rule: str,
    navs: Navs,
    reference: Reference | None,
    last: LimitUse | None,
) -> Checked:
    """`forecasts` are those since the track's `last` row."""
    uses, fault, faults, skipped = list[LimitUse](), None, list[tuple[Forecast, str]](), []
    for place, forecast in enumerate(forecasts):
        if next_day_var(forecast) is None:
            continue
        try:
            nav = _nav(navs, forecast)
            theirs = reference.at(forecast, nav.amount) if reference else None
        except VarmonError as error:
            fault = str(error)
            faults.append((forecast, fault))
            continue
        if reference and theirs is None:
            is_late = len(forecasts) - place > _LONGEST_WAIT
            fault = f"The reference has no figure from {forecast.as_of}." if is_late else None
            break
        skipped += faults if last else []
        uses.append(last := ruled_use(forecast, rule, nav, theirs, last))
        fault, faults = None, []
    return Checked(uses, fault, skipped)


def count_standing(
    recorded: Sequence[LimitUse], navs: Navs, rule: str, reference: str | None
) -> int:
    """How many of those rows come before the first whose NAV has since come, or been changed."""
    for place, use in enumerate(recorded):
        nav = navs.on(use.as_of) if use.nav_day and navs.days is not None else None
        is_alike = all(
            (each.rule, each.reference) == (rule, reference) for each in recorded[place:]
        )
        if (
            nav
            and nav != (use.nav, use.nav_day)
            and is_alike
            and nav.amount > use.var_amount / DAYS**0.5
        ):
            return place
    return len(recorded)


def reversals(recorded: Sequence[LimitUse], again: Sequence[LimitUse]) -> Iterator[DataIssue]:
    """The closes that were thought to be on the other side of the limit."""
    before = {use.as_of: use for use in recorded}
    for use in again:
        if (old := before.get(use.as_of)) and bool(old.days_in_breach) != bool(use.days_in_breach):
            detail = (
                f"With the NAV as now given, the limit was {use.utilisation:.1%} used at this "
                f"close, and not {old.utilisation:.1%}."
            )
            yield DataIssue(use.series, use.as_of, "limit_restated", detail, material=True)


def _nav(navs: Navs, forecast: Forecast) -> Nav:
    file = navs.reading.file if navs.reading else ""
    if (nav := navs.on(forecast.as_of)) is None:
        raise VarmonError(f"{file} has no NAV yet for the latest close. Add one.")
    if nav.amount <= 0:
        where = f" for {nav.day} in {file}" if nav.day else ""
        raise VarmonError(f"The NAV{where} is {nav.amount:,.2f}, and must be above zero.")
    if nav.day and nav.amount < (var := next_day_var(forecast) or 0):
        raise VarmonError(
            f"The NAV for {nav.day} in {file} is {nav.amount:,.2f}, less than one day's VaR of "
            f"{var:,.0f}. Is it per share, or in thousands? Give the fund's total net assets."
        )
    return nav
