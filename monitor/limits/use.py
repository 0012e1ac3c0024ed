"""How much of a limit a forecast uses. `status` reads this, so it imports no numpy."""

import math
from datetime import date
from statistics import NormalDist
from typing import NamedTuple

from monitor.record import PLAIN, Forecast, LimitUse

UCITS, SEC = "ucits", "sec-18f-4"
LEVEL, DAYS = 0.99, 20
ABSOLUTE, RELATIVE = 0.2, 2.0
HISTORY_ASKED = {UCITS: 250, SEC: 756}  # in returns: one year, and three
# A VaR that equals the limit complies, whatever its last bits are.
_ROUNDING = 1e-12


class Nav(NamedTuple):
    """A fixed one has no `day`."""

    amount: float
    day: date | None = None


class ReferenceVar(NamedTuple):
    """Over 20 days at 99%. The user's own figure has no fit and no holdings."""

    name: str
    var_amount: float
    fit_id: str | None = None
    holdings: str | None = None


def next_day_var(forecast: Forecast) -> float | None:
    return 0.0 if forecast.is_flat else forecast.var_amount


def own_horizon(forecast: Forecast) -> int | None:
    """20, if the forecast has a figure for that many days."""
    return DAYS if forecast.horizon_days == DAYS and forecast.horizon_var_amount else None


def ruled_var(level: float, one_day: float, twenty_days: float | None = None) -> float:
    """The VaR that a rule asks for. Another level is scaled as a normal law would be."""
    scale = NormalDist().inv_cdf(LEVEL) / NormalDist().inv_cdf(level)
    return scale * (math.sqrt(DAYS) * one_day if twenty_days is None else twenty_days)


def plain_use(forecast: Forecast, days_in_breach: int = 1) -> LimitUse | None:
    """`days_in_breach` counts only if it is over."""
    var, limit = next_day_var(forecast), forecast.limit_amount
    if var is None or limit is None:
        return None
    return LimitUse(*forecast[:6], PLAIN, var, limit, days_in_breach * (var > limit), var)


def ruled_use(
    forecast: Forecast, rule: str, nav: Nav, reference: ReferenceVar | None, last: LimitUse | None
) -> LimitUse:
    """`last` is the track's row before. The days without one since then end no breach."""
    is_own = own_horizon(forecast) is not None
    twenty_days = forecast.horizon_var_amount if is_own else None
    var = ruled_var(forecast.level, next_day_var(forecast) or 0.0, twenty_days)
    measure, threshold = (
        (var / reference.var_amount, RELATIVE) if reference else (var / nav.amount, ABSOLUTE)
    )
    days = int(measure > threshold * (1 + _ROUNDING))
    if days and last and last.days_in_breach:
        days = last.days_in_breach + forecast.number - last.number
    method = forecast.horizon_method if is_own else "square root"
    return LimitUse(
        *forecast[:6], rule, measure, threshold, days, var, method, *nav, *(reference or ())
    )
