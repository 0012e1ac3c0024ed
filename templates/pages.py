"""The static report: index.html, and a page for each series in series/ beside it."""

import hashlib
import re
from collections.abc import Mapping
from datetime import datetime

from templates import facts
from templates.charts.svg import returns_chart, small_chart
from templates.environment import render
from templates.views import Overview, SeriesView


def page_name(series: str) -> str:
    """A readable stem, and a digest that parts the names which the stem or a disk would merge."""
    stem = re.sub(r"[^a-z0-9]+", "-", series.lower())[:40].strip("-") or "series"
    digest = hashlib.sha256(series.encode(errors="surrogatepass")).hexdigest()[:16]
    return f"{stem}-{digest}.html"


def render_series(series: SeriesView, drawn_at: datetime) -> str:
    return render(
        "pages/series.html", series=series, drawn_at=drawn_at, returns_chart=returns_chart
    )


def render_overview(overview: Overview, pages: Mapping[str, datetime]) -> str:
    """`pages` says when each existing series page was drawn. No other is linked."""
    every = sorted(overview.series, key=_worst_first)
    return render(
        "pages/overview.html",
        every=every,
        drawn_at=overview.drawn_at,
        zones=facts.zone_counts(series.tracks[0] if series.tracks else None for series in every),
        pages=pages,
        page_name=page_name,
        small_chart=small_chart,
    )


def _worst_first(series: SeriesView) -> tuple[int, bool, int, float, str]:
    """By the primary track's zone; within it, problems first, then the other tracks' zones."""
    if not series.tracks:
        return 0, False, 0, 0.0, series.name
    zone, _, hits, _ = facts.worst_first(series.tracks[0])
    return zone, not series.problems, -max(map(facts.severity, series.tracks)), hits, series.name
