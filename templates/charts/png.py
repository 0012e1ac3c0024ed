"""The mail's chart. Mail clients drop SVG, so this one is drawn by matplotlib."""

from io import BytesIO

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from templates.charts.axes import day_axis, outcome_axis
from templates.charts.palette import COLOURS
from templates.wording.scored import Scored


def returns_png(record: Scored) -> bytes:
    """1,160 by 460 pixels, with type large enough to survive a phone's width."""
    record, figure = record.as_read, Figure(figsize=(5.8, 2.3), dpi=200, facecolor="white")
    FigureCanvasAgg(figure)
    plot = figure.add_axes((0.105, 0.125, 0.89, 0.865))
    scale, dates = outcome_axis(record), day_axis(record.days).ticks
    start, x, outcome = record.start, np.arange(len(record.days)), np.nan_to_num(record.outcome)
    margin = 0.5 + 0.012 * len(x)
    if start:
        plot.axvspan(-margin, start - 0.5, color=COLOURS["wash"], linewidth=0, zorder=0)
    plot.vlines(x, 0, outcome, color=COLOURS["returns"], linewidth=min(230 / len(x), 4))
    plot.plot(
        x, -record.var, color=COLOURS["var"], linewidth=1.1, marker="_" if len(x) == 1 else ""
    )
    hits = np.flatnonzero(record.hit)
    fills = [COLOURS["hit"] if i >= start else "white" for i in hits]
    plot.scatter(hits, outcome[hits], s=20, c=fills, edgecolors=COLOURS["hit"], zorder=3)
    plot.set(xlim=(-margin, len(x) - 1 + margin), ylim=(scale.low, scale.high), axisbelow=True)
    plot.set_xticks([at for at, _ in dates], [text for _, text in dates])
    plot.set_yticks([at for at, _ in scale.ticks], [text for _, text in scale.ticks])
    plot.tick_params(color=COLOURS["returns"], labelcolor=COLOURS["muted"], labelsize=10)
    plot.tick_params(axis="y", length=0)
    plot.grid(axis="y", color=COLOURS["rule"], linewidth=0.5)
    plot.spines[:].set_visible(False)
    image = BytesIO()
    figure.savefig(image, format="png", metadata={"Software": None})
    return image.getvalue()
