"""Geometry for the pages' inline charts, which are cheap enough to draw by the thousand."""

from dataclasses import dataclass

import numpy as np

from templates import facts
from templates.charts.axes import axes_of
from templates.views import TrackView

_HEIGHT = 1000
_SMALL_WIDTH, _SMALL_HEIGHT, _SMALL_BARS, _SMALL_MARGIN = 150, 40, 50, 3


@dataclass(frozen=True)
class ReturnsChart:
    """Paths stretch with `view_box`. All else is placed in percent, so type keeps its size."""

    view_box: str
    bars: str
    var_line: str
    before_window: float
    hits: list[tuple[float, float, bool]]  # x, y, and whether the hit is in the window
    returns: list[tuple[float, str]]
    dates: list[tuple[float, str]]


@dataclass(frozen=True)
class SmallChart:
    view_box: str
    bars: str
    var_line: str
    hits: str


def returns_chart(track: TrackView) -> ReturnsChart:
    axes, start, days = axes_of(track), facts.window_start(track), len(track.days)

    def across(index: int) -> float:
        return round(100 * (index + 0.5) / days, 2)

    def down(value: float, height: int = 100) -> float:
        return round(height * (axes.high - value) / (axes.high - axes.low), 1)

    realized, zero = track.realized.tolist(), down(0, _HEIGHT)
    line = [down(-var, _HEIGHT) for var in track.var.tolist()]
    return ReturnsChart(
        view_box=f"-0.5 0 {days} {_HEIGHT}",
        bars="".join(f"M{i} {zero}V{down(r, _HEIGHT)}" for i, r in enumerate(realized)),
        var_line=f"M-0.5 {line[0]}" + "".join(f" {i} {y}" for i, y in enumerate(line)) + "h0.5",
        before_window=round(100 * start / days, 2),
        hits=[
            (across(i), down(realized[i]), i >= start) for i in np.flatnonzero(track.hit).tolist()
        ],
        returns=[(down(value), text) for value, text in axes.returns],
        dates=[(across(index), text) for index, text in axes.dates],
    )


def small_chart(track: TrackView) -> SmallChart:
    """The window's losses against VaR.

    Each bar stands for a few days and shows the one that came nearest its VaR, so that a bar
    crosses the line only where there was a hit. Every hit has a dot.
    """
    start = facts.window_start(track)
    loss, var = np.maximum(-track.realized[start:], 0), np.maximum(track.var[start:], 0)
    days = len(loss)
    stride = -(-days // _SMALL_BARS)
    excess = np.concatenate((loss - var, np.full(-days % stride, -np.inf)))
    firsts = np.arange(0, days, stride)
    shown = firsts + excess.reshape(-1, stride).argmax(axis=1)
    scale = (_SMALL_HEIGHT - _SMALL_MARGIN) / max(loss.max(), var.max(), 1e-9)
    pitch = _SMALL_WIDTH // len(firsts)
    xs = range(pitch // 2, _SMALL_WIDTH, pitch)
    depths = np.rint(loss * scale).astype(int)
    bars, line = depths[shown].tolist(), np.rint(var[shown] * scale).astype(int).tolist()
    hits = np.flatnonzero(track.hit[start:]).tolist()
    return SmallChart(
        view_box=f"{-_SMALL_MARGIN} 0 {_SMALL_WIDTH + 2 * _SMALL_MARGIN} {_SMALL_HEIGHT}",
        bars="".join(f"M{x} 0v{y}" for x, y in zip(xs, bars, strict=False) if y),
        var_line=f"M0 {line[0]}" + "".join(f" {x} {y}" for x, y in zip(xs, line, strict=False)),
        hits="".join(f"M{xs[i // stride]} {depths[i]}h0" for i in hits),
    )
