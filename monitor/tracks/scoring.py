"""Where a hit is decided."""

from collections.abc import Iterable
from typing import Any

from monitor.portfolios.waiting import MOST_CARRIED
from monitor.record import EXTERNAL, ActualPnl, Forecast, HoldingPnl, Outcome, Track
from monitor.tracks.new_days import NewDays, Result


def is_hit(gain: Any, var: Any) -> Any:
    """A loss of exactly the VaR is no hit. Takes money or returns, for one day or for arrays."""
    return gain < -var


def judge(
    forecast: Forecast, result: Result, *, missing_is_hit: bool, number: int | None = None
) -> Outcome:
    """It gets the `number` if the day is scored."""
    gain, var = result.realized, forecast.var
    if forecast.model == EXTERNAL or var is None:
        gain, var = result.pnl, forecast.var_amount
    counts = missing_is_hit and not forecast.is_flat
    hit: bool | None = (counts or None) if gain is None or var is None else is_hit(gain, var)
    if counts and (result.carried or 0) > MOST_CARRIED:
        hit = True
    as_of, day, realized, pnl, carried, _ = result
    number = None if hit is None else number
    return Outcome._make((*forecast[:3], as_of, day, number, realized, hit, pnl, carried))


def holding_profits(track: Track, results: Iterable[Result]) -> list[HoldingPnl]:
    return [
        HoldingPnl(*track, r.as_of, *part) for r in results if r.parts for part in r.parts.items()
    ]


def is_actual_hit(actual: ActualPnl, var_amount: float | None) -> bool:
    if actual.pnl is None or var_amount is None:
        return actual.counts_as_hit
    return bool(is_hit(actual.pnl, var_amount))


def score_days(days: NewDays) -> list[Outcome]:
    forecasts, counts = days.by_close, days.terms.missing_is_hit
    outcomes, scored = [], days.state.scored_days if days.state else 0
    for result in days.results:
        outcome = judge(forecasts[result.as_of], result, missing_is_hit=counts, number=scored + 1)
        scored += outcome.hit is not None
        outcomes.append(outcome)
    return outcomes


def numbered(outcomes: Iterable[Outcome], scored_before: int) -> list[Outcome]:
    rows = []
    for outcome in outcomes:
        scored_before += outcome.hit is not None
        rows.append(
            outcome if outcome.hit is None else outcome._replace(scored_number=scored_before)
        )
    return rows
