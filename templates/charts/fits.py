"""Charts of a fit: what is left in its residuals, and how it answers a shock."""

import numpy as np

from monitor.arrays import Floats
from monitor.models.laws.base import Law
from monitor.models.laws.symmetric import Normal
from monitor.research.diagnostics import autocorrelations
from templates.charts.axes import Axis, axis_between, in_percent, value_axis
from templates.charts.plot import Plot

_LAGS = 20
_TAIL_POINTS, _BODY_POINTS = 60, 120


def autocorrelation(values: Floats, of: str) -> Plot:
    lags, found = np.arange(1.0, _LAGS + 1), autocorrelations(values, _LAGS)
    bound = 1.96 / np.sqrt(len(values))
    key = "By lag in days. Chance keeps 19 bars in 20 between the dashed lines."
    scale = value_axis(np.append(found, [-1.5 * bound, 1.5 * bound]))
    plot = Plot(f"Autocorrelation of {of}", key, axis_between(0.3, _LAGS + 0.7), scale)
    plot.bars("stems", lags, np.zeros(_LAGS), found)
    for side in (-bound, bound):
        plot.line("guide", np.array([0.0, _LAGS + 1]), np.full(2, side))
    return plot


def distribution(z: Floats, law: Law | None) -> list[Plot]:
    """Standardised values against `law` and the normal; with no law, against the normal alone."""
    what = "residuals" if law else "standardised returns"
    curves = "The solid line is the fitted law, and the dashed" if law else "The dashed line is"
    curves += " one the normal." if law else " the normal."
    worst = float(np.clip(np.floor(z.min()), -10, -4))
    return [
        _quantiles(z, law, what),
        _histogram(z, law, np.linspace(-5, 5, 41), f"Histogram of {what}", curves),
        _histogram(z, law, np.linspace(worst, -2, 17), "The left tail, close up", curves),
    ]


def news_impact(shocks: Floats, volatility: Floats) -> Plot:
    key = "The next day's volatility (up) after a surprise in today's return (across)."
    x, y = value_axis(shocks, in_percent), value_axis(volatility, in_percent)
    plot = Plot("News impact curve", key, x, y)
    plot.line("line", shocks, volatility)
    return plot


def sparkline(values: Floats) -> Plot:
    """Some value must differ from another."""
    x, y = Axis(0, len(values) - 1, []), Axis(np.nanmin(values), np.nanmax(values), [])
    plot = Plot("Across refits", "", x, y)
    shown = np.unique(np.linspace(0, len(values) - 1, _BODY_POINTS).astype(int))
    plot.line("line", shown.astype(float), values[shown])
    return plot


def _quantiles(z: Floats, law: Law | None, what: str) -> Plot:
    size = len(z)
    ends = np.arange(min(_TAIL_POINTS, size))
    body = np.linspace(0, size - 1, _BODY_POINTS).astype(int)
    ranks = np.unique(np.concatenate((ends, body, size - 1 - ends)))
    expected, seen = (law or Normal()).quantile((ranks + 0.5) / size), np.sort(z)[ranks]
    key = f"The sample (up) against the {'fitted' if law else 'normal'} law (across). "
    key += "Dots below the line at the left are losses that the law understates."
    plot = Plot(
        f"Q-Q plot of {what}", key, value_axis(expected), value_axis(np.append(seen, expected))
    )
    plot.line("guide", expected[[0, -1]], expected[[0, -1]])
    plot.dots("dots", expected, seen)
    return plot


def _histogram(z: Floats, law: Law | None, edges: Floats, title: str, key: str) -> Plot:
    heights = np.histogram(z, edges)[0] / (len(z) * (edges[1] - edges[0]))
    grid = np.linspace(edges[0], edges[-1], 101)
    laws = {"guide": Normal()} | ({"line": law} if law else {})
    curves = {style: np.exp(each.log_density(grid)) for style, each in laws.items()}
    scale = value_axis(np.concatenate([heights, *curves.values()]))
    plot = Plot(title, key, axis_between(edges[0], edges[-1]), scale)
    plot.line("area", edges.repeat(2), np.pad(heights.repeat(2), 1))
    for style, density in curves.items():
        plot.line(style, grid, density)
    return plot
