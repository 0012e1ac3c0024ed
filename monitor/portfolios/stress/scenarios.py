"""What some holdings would gain under a replay of the past, or under shocks."""

import json
from collections.abc import Collection, Mapping
from datetime import date
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.errors import InputError, suggest
from monitor.portfolios.history import at_risk
from monitor.portfolios.stress.moves import Moves, Shift
from monitor.portfolios.stress.shocks import COVARIANCE_DAYS, shocked, too_young
from monitor.record import StressResult, Track

_WORST = {"Worst day": 1, "Worst week": 5, "Worst month": 21}
_UNSETTLED = 5  # days left out of a covariance, since a series that is not held is not waited for


class Scenario(NamedTuple):
    """A replay has its two closes. With neither those nor `shocks`, it is the worst `span` days."""

    name: str
    first: date | None = None
    last: date | None = None
    shocks: Mapping[str, float] | None = None
    holds_others: bool = False
    span: int = 0


OWN_WORST = tuple(Scenario(name, span=span) for name, span in _WORST.items())


def check_names(scenario: Scenario, series: Collection[str]) -> None:
    for name in scenario.shocks or ():
        if name not in series:
            raise InputError(
                f"The scenario '{scenario.name}' shocks '{name}', which is no series."
                f"{suggest(name, series)}"
            )


def stress(
    track: Track, as_of: date, scenario: Scenario, moves: Moves, exposure: Floats
) -> StressResult | None:
    """From what was known at `as_of`. Raises InputError if a replay lies outside that.

    None if the history is shorter than the span.
    """
    first, last = scenario.first, scenario.last
    row = int(moves.days.searchsorted(np.datetime64(as_of), side="right")) - 1
    if span := scenario.span:
        if row < span:
            return None
        worst = int(np.argmin(moves.over(span)[: row + 1 - span] @ exposure))
        first, last = moves.days[[worst, worst + span]].tolist()
    elif scenario.shocks and not scenario.holds_others:
        rows = slice(max(row - _UNSETTLED - COVARIANCE_DAYS, 0), max(row - _UNSETTLED, 0))
        first, last = moves.days[[rows.start, rows.stop]].tolist()
        if young := too_young(moves, scenario.shocks, rows):
            raise InputError(
                f"The scenario '{scenario.name}' shocks '{young[0]}', whose history is too short "
                "to say how the other holdings would move. Set hold_others, or wait."
            )
    elif first and last:
        outside = f"The scenario '{scenario.name}' lies outside the history:"
        if last > as_of:
            raise InputError(f"{outside} it ends on {last}, after the latest close.")
        replayed = moves.replay(first, last)
        if replayed.is_uncovered[at_risk(moves.legs)].all() and not replayed.returns.any():
            raise InputError(f"{outside} no holding or proxy has prices from {first} to {last}.")
    shift = shift_of(moves, first, last, scenario.shocks)
    shocks = json.dumps(scenario.shocks) if scenario.shocks else None
    parts, (proxied, uncovered) = exposure * shift.returns, coverage(shift, exposure)
    names = json.dumps([leg.holding for leg in moves.legs], separators=(",", ":"))
    listed = f"[{','.join(f'{part:z.10g}' for part in parts.tolist())}]"
    figures = float(parts.sum()), first, last, proxied, uncovered
    return StressResult._make((*track, as_of, scenario.name, *figures, shocks, names, listed))


def shift_of(
    moves: Moves, first: date | None, last: date | None, shocks: Mapping[str, float] | None
) -> Shift:
    """From what a result records."""
    if first is None or last is None:
        return shocked(moves, shocks or {}, None)
    if not shocks:
        return moves.replay(first, last)
    rows = moves.days.searchsorted(np.array([first, last], "datetime64[D]")).tolist()
    return shocked(moves, shocks, slice(*rows))


def coverage(shift: Shift, exposure: Floats) -> tuple[float, float]:
    """The gross exposure that moved by a proxy, and that which had no move."""
    sizes = np.abs(exposure)
    return float(sizes[shift.is_proxied].sum()), float(sizes[shift.is_uncovered].sum())


def parts_of(result: StressResult) -> dict[str, float]:
    return dict(zip(json.loads(result.holdings), map(float, json.loads(result.parts)), strict=True))
