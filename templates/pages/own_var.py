"""The page of `varmon.assess`: a caller's own VaR against their P&L."""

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
    sections = ["backtests"] if days is None else ["returns", "backtests", "hits"]
    return render("pages/own_var.html", review=Review(track), sections=sections, drawn_at=drawn_at)
