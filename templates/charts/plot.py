"""The geometry of a page's chart, which pages/parts.html turns into SVG.

Paths live on a square that stretches to the chart's box. All else is placed in percent, so that
type and dots keep their size. A `style` is a class in the style sheet.
"""

from dataclasses import dataclass, field

import numpy as np

from monitor.arrays import Floats, Integers
from templates.charts.axes import Axis

_SIDE = 2000


@dataclass
class Plot:
    title: str
    key: str
    x: Axis
    y: Axis
    boxes: list[tuple[str, float, float, float, str]] = field(default_factory=list)
    paths: list[tuple[str, str]] = field(default_factory=list)
    circles: list[tuple[str, float, float]] = field(default_factory=list)

    side = _SIDE

    @property
    def x_ticks(self) -> list[tuple[float, str]]:
        return [(self._across(at), text) for at, text in self.x.ticks]

    @property
    def y_ticks(self) -> list[tuple[float, str]]:
        return [(self._down(at), text) for at, text in self.y.ticks]

    def band(self, style: str, low: float, high: float, text: str) -> None:
        top = self._down(high)
        self.boxes.append((style, 100, top, round(self._down(low) - top, 1), text))

    def shade_until(self, x: float) -> None:
        self.boxes.append(("before", self._across(x), 0, 100, ""))

    def line(self, style: str, x: Floats, y: Floats) -> None:
        """Broken wherever a value is missing."""
        present = np.flatnonzero(np.isfinite(y))
        pieces = []
        is_whole = len(present) == len(y)
        for run in (
            [present] if is_whole else np.split(present, np.flatnonzero(np.diff(present) > 1) + 1)
        ):
            if len(run):
                points = self._points(x[run], y[run])
                steps = points - np.concatenate((points[:1], points[:-1]))
                pieces.append(f"M{points[0, 0]} {points[0, 1]}l{_numbers(steps)}")
        self.paths.append((style, "".join(pieces)))

    def bars(self, style: str, x: Floats, low: Floats, high: Floats) -> None:
        kept = np.isfinite(low + high)
        feet, heads = self._points(x[kept], low[kept]), self._points(x[kept], high[kept])
        moves = np.column_stack((feet, heads[:, 1] - feet[:, 1]))
        moves[1:, :2] -= heads[:-1]
        self.paths.append((style, _each_row("m%d %dv%d", moves)))

    def dots(self, style: str, x: Floats, y: Floats) -> None:
        """Many small points, less those that another would hide."""
        cells = np.unique(self._points(x, y) // 6 @ (_SIDE, 1))
        points = np.column_stack(np.divmod(cells, _SIDE)) * 6 + 3
        self.paths.append((style, _each_row("M%d %dh.1", points)))

    def mark(self, style: str, x: float, y: float) -> None:
        self.circles.append((style, self._across(x), self._down(y)))

    def _points(self, x: Floats, y: Floats) -> Integers:
        shares = np.array((self.x.share(x), 1 - self.y.share(y))).T
        return np.asarray(np.rint(_SIDE * shares), np.int64)

    def _across(self, x: float) -> float:
        return round(100 * self.x.share_of_one(x), 2)

    def _down(self, y: float) -> float:
        return round(100 - 100 * self.y.share_of_one(y), 1)


def _numbers(values: Integers) -> str:
    return _each_row("%d %d ", values)[:-1].replace(" -", "-")


def _each_row(shape: str, rows: Integers) -> str:
    return shape * len(rows) % tuple(rows.ravel().tolist())
