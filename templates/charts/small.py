"""The overview's small chart, which is cheap enough to draw by the thousand."""

from dataclasses import dataclass

import numpy as np

from templates.views import TrackView
from templates.wording.scored import scored

_WIDTH, _HEIGHT, _BARS, _MARGIN = 150, 40, 50, 3


@dataclass(frozen=True)
class SmallChart:
    view_box: str
    bars: str
    var_line: str
    hits: str


def small_chart(track: TrackView) -> SmallChart:
    """The window's losses against VaR.

    Each bar stands for a few days and shows the one that came nearest its VaR, so that a bar
    crosses the line only where there was a hit. Every hit has a dot.
    """
    window = scored(track).window.as_read
    loss, var = np.fmax(-window.outcome, 0), np.maximum(window.var, 0)
    missing = ~np.isfinite(var)
    if missing.any():
        var[missing] = 0 if missing.all() else np.median(var[~missing])
    days = len(loss)
    stride = -(-days // _BARS)
    excess = np.concatenate((loss - var, np.full(-days % stride, -np.inf)))
    firsts = np.arange(0, days, stride)
    shown = firsts + excess.reshape(-1, stride).argmax(axis=1)
    scale = (_HEIGHT - _MARGIN) / max(loss.max(), var.max(), 1e-9)
    pitch = _WIDTH // len(firsts)
    xs = range(pitch // 2, _WIDTH, pitch)
    depths = np.rint(loss * scale).astype(int)
    bars, line = depths[shown].tolist(), np.rint(var[shown] * scale).astype(int).tolist()
    hits = np.flatnonzero(window.hit).tolist()
    return SmallChart(
        view_box=f"{-_MARGIN} 0 {_WIDTH + 2 * _MARGIN} {_HEIGHT}",
        bars="".join(f"M{x} 0v{y}" for x, y in zip(xs, bars, strict=False) if y),
        var_line=f"M0 {line[0]}" + "".join(f" {x} {y}" for x, y in zip(xs, line, strict=False)),
        hits="".join(f"M{xs[i // stride]} {depths[i]}h0" for i in hits),
    )
