"""The outcome of a portfolio's forecast: the holdings that it used, revalued at the next close."""

from collections.abc import Sequence

import numpy as np

from jobs.cycle.scoring import unscored_day
from monitor.portfolios.alignment import Panel
from storage.rows import ForecastRow, HoldingRow, OutcomeRow


def score_book(
    forecast: ForecastRow, held: Sequence[HoldingRow], panel: Panel, *, missing_is_hit: bool
) -> OutcomeRow:
    """`panel` is that of the holdings, and has a day after the forecast's."""
    row = panel.row(forecast.as_of) + 1
    day = panel.day[row].item()
    if panel.span[row] != 1:
        day = unscored_day(forecast, day, *panel.lacking) or day
        return OutcomeRow(*forecast.track, forecast.as_of, day, hit=missing_is_hit or None)
    exposures = np.array([holding.exposure for holding in held])
    pnl = panel.profit(row, exposures)
    realized = pnl / float(np.abs(exposures).sum())
    hit = forecast.var is not None and realized < -forecast.var
    return OutcomeRow(*forecast.track, forecast.as_of, day, None, realized, hit, pnl)
