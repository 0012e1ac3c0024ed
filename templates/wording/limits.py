"""Where a limit stands, and its news."""

import math
from collections.abc import Sequence
from datetime import date

from monitor.limits.stages import DAYS_TO_CURE, Stage
from monitor.limits.use import LEVEL, SEC, UCITS
from monitor.record import PLAIN, LimitUse
from templates.views import LimitCrossing, TrackView
from templates.wording.amounts import with_currency
from templates.wording.formats import clip, count, level

_NAMES = {PLAIN: "VaR limit", UCITS: "UCITS limit", SEC: "Rule 18f-4 limit"}
_METHODS = {"square root": "the square-root rule", "closed form": "the model's formula"}


def name(rule: str) -> str:
    return _NAMES[rule]


def used(utilisation: float) -> str:
    """Never 100% for a use that is on either side of the limit."""
    if 0.995 <= utilisation <= 1.005:
        rounded = (math.ceil if utilisation > 1 else math.floor)(round(utilisation * 1e3, 6))
        return f"{rounded / 1e3:.1%}"
    return f"{utilisation:,.0%}"


def method(name: str | None, at: float) -> str:
    scaled = "" if at == LEVEL else f", scaled from {level(at)}"
    return _METHODS.get(name or "", f"the model's {name}") + scaled


def brief(track: TrackView, use: LimitUse) -> str:
    """In a line of its own, beside the day's figures."""
    verdict = "broken" if use.days_in_breach else "kept"
    state = f"{name(use.rule)} {verdict}: {used(use.utilisation)} used"
    if use.days_in_breach:
        state += f", day {use.days_in_breach}"
    if track.outlook is None or use.as_of != track.outlook.as_of:
        state += f", at the close of {use.as_of}"
    if use.rule == PLAIN:
        var, limit = (with_currency(x, track) for x in (use.var_amount, use.threshold))
        return f"{state}. VaR is {var}, against {limit}."
    return f"{state}. The 20-day VaR is {_against(use)}."


def standing(track: TrackView, use: LimitUse) -> str:
    side = "over" if use.days_in_breach else "within"
    days = f", for {count(use.days_in_breach, 'day')} now" if use.days_in_breach > 1 else ""
    if use.rule == PLAIN:
        when = "is" if track.outlook else f"for {use.day} was"
        return f"VaR {when} {side} its limit of {with_currency(use.threshold, track)}{days}."
    return f"It is {side} its {name(use.rule)}{days}. {_workings(track, use)}"


def crossing(event: LimitCrossing) -> str:
    track, use = event.track, event.use
    verb = "was" if track.outlook and use.day < track.outlook.day else "is"
    side = "over" if event.breached else "back within"
    if event.is_warning:
        side = f"at {used(use.utilisation)} of"
    if use.rule == PLAIN:
        var, limit = (with_currency(each, track) for each in (use.var_amount, use.threshold))
        said = f"The VaR for {use.day} {verb} {var}, {side} the limit of {limit}."
    else:
        said = f"It {verb} {side} the {name(use.rule)}. {_workings(track, use)}"
    if event.stage is Stage.OVERDUE:
        said += (
            f" This is business day {use.days_in_breach - 1} after the breach began. After "
            f"{DAYS_TO_CURE}, the rule asks for a report to the board and for Form N-RN."
        )
    return f"Warning: {said[0].lower()}{said[1:]}" if event.is_warning else said


def earlier_crossings(events: Sequence[LimitCrossing]) -> str:
    """`events` is oldest first."""
    if len(events) > 3:
        return f"It had crossed a line {len(events)} times before, first on {day_of(events[0])}."
    return " ".join(f"It {_deed(event)} on {day_of(event)}." for event in events)


def day_of(event: LimitCrossing) -> date:
    """A limit in money is on a day's forecast, and a rule on a close."""
    return event.use.day if event.use.rule == PLAIN else event.use.as_of


def title(event: LimitCrossing) -> str:
    return _deed(event).removeprefix("had ").capitalize()


def _deed(event: LimitCrossing) -> str:
    if event.breached:
        return (
            "had stayed over the limit" if event.stage is Stage.OVERDUE else "went over the limit"
        )
    return "came near the limit" if event.is_warning else "came back within the limit"


def _against(use: LimitUse) -> str:
    if use.reference is None:
        return f"{use.measure:.2%} of net assets, against {use.threshold:.0%}"
    return f"{use.measure:.2f} times that of {clip(use.reference)}, against {use.threshold:g}"


def _workings(track: TrackView, use: LimitUse) -> str:
    dated = f" of {use.nav_day}" if use.nav_day not in (None, use.as_of) else ""
    return (
        f"At the close of {use.as_of}, the 20-day 99% VaR by {method(use.method, use.level)} was "
        f"{with_currency(use.var_amount, track)}. On the NAV{dated}, "
        f"{with_currency(use.nav, track)}, that is {_against(use)}."
    )
