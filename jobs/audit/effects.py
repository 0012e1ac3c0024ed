"""A correction's effect, in words."""

import math
from collections.abc import Iterator

from jobs.audit.amend import Effect
from monitor.money import percent_move
from monitor.record import Amendment, ZoneChange

_HIT = {True: "a hit", False: "no hit", None: "not scored"}


def described(effect: Effect) -> Iterator[str]:
    made, old, new = effect.correction, effect.old, effect.repriced.rows
    scale = new.later_splits[0]
    was = "missing" if made.old_close is None else f"{made.old_close * scale:.10g}"
    now = "excluded" if made.new_close is None else f"{made.new_close * scale:.10g}"
    yield f"{made.series} on {made.day}: old price {was}, new price {now}."
    returns = dict(zip(old.day.tolist(), old.move.tolist(), strict=True))
    for day, move in zip(new.day.tolist(), new.move.tolist(), strict=True):
        yield f"The return on {day} goes from {_percent(returns.get(day))} to {_percent(move)}."
    hits = [(before, after) for before, after, *_ in effect.amended if before.hit != after.hit]
    for before, after in hits:
        yield f"{_title(after)} on {after.day} goes from {_HIT[before.hit]} to {_HIT[after.hit]}."
    zones = [row for row in effect.verdicts if isinstance(row, ZoneChange)]
    for change in zones:
        yield f"{_title(change)} goes from the {change.old_zone} zone to {change.new_zone}."
    if not zones:
        yield "No zone changes." if hits else "No hit or zone changes."
    yield "Issued forecasts and their limit use stand. The next close's forecast takes this in."
    if effect.is_implausible:
        yield "Warning: this leaves an implausible move. Check the price, its unit and the day."


def _title(row: Amendment | ZoneChange) -> str:
    return f"{row.series} ({row.model} at {row.level:g})"


def _percent(move: float | None) -> str:
    return "none" if move is None or math.isnan(move) else percent_move(move)
