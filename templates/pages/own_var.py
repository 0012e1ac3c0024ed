"""The page of `varmon.assess`: a caller's own VaR against their P&L."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from monitor.arrays import Days, Flags, Floats
from monitor.record import EXTERNAL, Assessment
from templates.environment import render
from templates.views import TrackView
from templates.wording.review import Review


def render_own_var_report(
    assessment: Assessment,
    level: float,
    days: Days | None,
    pnl: Floats,
    var: Floats,
    hit: Flags,
    drawn_at: datetime,
) -> str:
    """Without `days` there are only the tests, which need no dates."""
    unknown = np.full(len(hit), np.nan)
    track = TrackView(
        series="",
        model=EXTERNAL,
        level=level,
        primary=True,
        short=False,
        outlook=None,
        assessment=assessment,
        days=np.arange(len(hit)).astype("datetime64[D]") if days is None else days,
        realized=unknown,
        var=unknown,
        hit=hit,
        pnl=pnl,
        var_amount=var,
    )
    if max(np.abs(var).max(), np.abs(pnl).max()) < 1:
        # These are returns, which cents would round away. Pages take log returns and show percent.
        logs = np.log1p(pnl), -np.log1p(-var)
        track = replace(track, realized=logs[0], var=logs[1], pnl=unknown, var_amount=None)
    sections = ["backtests"] if days is None else ["returns", "backtests", "hits"]
    return render("pages/own_var.html", review=Review(track), sections=sections, drawn_at=drawn_at)
