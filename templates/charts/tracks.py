"""Charts of a track's scored days."""

import numpy as np

from monitor.arrays import Floats, Integers
from monitor.backtests.zones import zone_thresholds
from templates.charts.axes import day_axis, outcome_axis, value_axis
from templates.charts.plot import Plot
from templates.views import TrackView
from templates.wording.formats import count
from templates.wording.scored import Scored

_MOST_COLUMNS = 1000  # about a screen's pixels; beyond it, a column stands for several days
_MOST_CIRCLES = 150
_FURTHEST_LIMIT = 2.0


def returns_plot(record: Scored, key: str, allowed: Floats | None = None) -> Plot:
    """There must be a scored day. A hit that has no outcome is marked at zero.

    `allowed` is the limit on each day's VaR.
    """
    record, limit = record.as_read, np.full(len(record.days), np.nan)
    if allowed is not None and record.in_money and np.isfinite(allowed).any():
        limit = -allowed
        key += " The dashed line is the VaR at which a limit is reached."
    # A limit that is far away would flatten everything else.
    depth = np.fmin.reduce(np.append(record.outcome, -record.var), initial=0)
    in_sight = np.fmax(limit[np.isfinite(limit)], _FURTHEST_LIMIT * depth)
    if (limit < _FURTHEST_LIMIT * depth).any():
        key += " Where it is far off, it runs along the bottom edge."
    title = "P&L against VaR" if record.in_money else "Returns against VaR"
    plot = Plot(title, key, day_axis(record.days), outcome_axis(record, in_sight))
    if record.start:
        plot.shade_until(record.start - 0.5)
    firsts, x = _columns(len(record.days))
    low, high = (pick.reduceat(record.outcome, firsts) for pick in (np.fmin, np.fmax))
    plot.bars("bars" if len(x) > 400 else "bars few", x, np.minimum(low, 0), np.maximum(high, 0))
    plot.line("line", x, -np.fmin.reduceat(record.var, firsts))
    plot.line("limit", x, np.fmax.reduceat(limit, firsts))
    hits, depths = np.flatnonzero(record.hit), np.nan_to_num(record.outcome)
    if len(hits) > _MOST_CIRCLES:
        plot.dots("dots hit", hits.astype(float), depths[hits])
    else:
        for day in hits.tolist():
            plot.mark("hit" if day >= record.start else "old", day, depths[day])
    return plot


def rolling_plot(track: TrackView, window: int) -> Plot:
    """The hits in the `window` days up to each day. There must be a scored day."""
    days = len(track.days)
    running = np.cumsum([track.hit, track.actual.hit] if track.actual else [track.hit], axis=1)
    counts = (running - np.pad(running, ((0, 0), (window, 0)))[:, :days]).max(axis=0)
    yellow, red = zone_thresholds(window, track.level)
    key = f"The line is dashed where it counts fewer than {count(window, 'day')}."
    scale = value_axis(np.append(counts, 1.2 * red), finest=1)
    plot = Plot(f"Hits in the last {count(window, 'day')}", key, day_axis(track.days), scale)
    edges = (0, yellow - 0.5, red - 0.5, scale.high)
    for zone, low, high in zip(("green", "yellow", "red"), edges, edges[1:], strict=False):
        if high > low:
            plot.band(zone, low, high, zone.capitalize())
    for style, first, last in (("line filling", 0, min(window, days)), ("line", window - 1, days)):
        if first < last:
            steps = np.append(first, first + 1 + np.flatnonzero(np.diff(counts[first:last])))
            x = np.append(steps, last - 0.5).repeat(2)[1:-1]
            plot.line(style, x, counts[steps].repeat(2).astype(float))
    plot.mark("now", days - 1, counts[-1])
    return plot


def _columns(days: int) -> tuple[Integers, Floats]:
    firsts = np.arange(0, days, -(-days // _MOST_COLUMNS))
    return firsts, (firsts + np.append(firsts[1:], days) - 1) / 2
