"""A track's forecasts against its fund's rule, one after another."""

from collections.abc import Sequence
from typing import NamedTuple

from monitor.errors import VarmonError
from monitor.limits.navs import Navs
from monitor.limits.reference import Reference
from monitor.limits.use import Nav, next_day_var, ruled_use
from monitor.record import Forecast, LimitUse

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


def _nav(navs: Navs, forecast: Forecast) -> Nav:
    file = navs.reading.file if navs.reading else ""
    if (nav := navs.on(forecast.as_of)) is None:
        raise VarmonError(f"{file} has no NAV yet for the latest close. Add one.")
    if nav.amount <= 0:
        where = f" for {nav.day} in {file}" if nav.day else ""
        raise VarmonError(f"The NAV{where} is {nav.amount:,.2f}, and must be above zero.")
    return nav
