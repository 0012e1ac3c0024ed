"""The static report: index.html, and a page for each series in series/ beside it."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import NamedTuple

from templates.charts.fits import sparkline
from templates.charts.small import small_chart
from templates.environment import render
from templates.pages.choice import Choice
from templates.pages.diagnosis import diagnose, drift
from templates.views import Overview, SeriesView
from templates.wording import facts
from templates.wording.formats import count
from templates.wording.review import Review

# The others have their figures and stored tests alone, which bounds a page's size and cost.
_TRACKS_IN_DEPTH = 4


def page_name(series: str) -> str:
    """A readable stem, and a digest that parts the names which the stem or a disk would merge."""
    digest = hashlib.sha256(series.encode(errors="surrogatepass")).hexdigest()[:16]
    return f"{_stem(series).lower()}-{digest}.html"


def attachment_names(series: Iterable[str], day: date) -> dict[str, str]:
    """File names to save a mail's reports under. They need to differ only within that mail."""
    names: dict[str, str] = {}
    for name in series:
        file = f"{_stem(name)}-{day}.html"
        taken = file.lower() in map(str.lower, names.values())
        names[name] = f"{_stem(name)}-{day}_{len(names) + 1}.html" if taken else file
    return names


def _stem(series: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "-", series)[:40].strip("-") or "series"


class Stamp(NamedTuple):
    """What a page was drawn from: its last close, and a digest of its zones and troubles."""

    close: str
    standing: str


def stamp_of(series: SeriesView) -> Stamp:
    tracks = [(*facts.key(t), facts.zone(t), facts.over_limit(t)) for t in series.tracks]
    standing = repr((tracks, [problem.kind for problem in series.problems], bool(series.waits_for)))
    return Stamp(str(series.last_close), hashlib.sha256(standing.encode()).hexdigest()[:12])


def stamp_in(start_of_page: str) -> Stamp | None:
    found = re.search(r'<meta name="varmon" content="([\w-]+) (\w+)">', start_of_page)
    return Stamp(*found.groups()) if found else None


def render_series(
    series: SeriesView, drawn_at: datetime, period: tuple[date, date] | None = None, query: str = ""
) -> str:
    """`query` goes on the link to the overview."""
    # The models of a level are compared once, against the first of them.
    leads = {track.level: track for track in reversed(series.tracks)}
    reviews = [Review(t, series.tracks if t is leads[t.level] else None) for t in series.tracks]
    in_depth = reviews[:1] + sorted(reviews[1:], key=lambda review: -facts.severity(review.track))
    return render(
        "pages/series.html",
        series=series,
        reviews=reviews,
        in_depth=in_depth[:_TRACKS_IN_DEPTH],
        stamp=" ".join(stamp_of(series)),
        query=query,
        diagnose=diagnose,
        drift=drift,
        sparkline=sparkline,
        period=period,
        drawn_at=drawn_at,
    )


def standalone(page: str) -> str:
    """A series' page without its link to the overview, for a mail's attachment."""
    return re.sub('<nav id="up">.*?</nav>', "", page, count=1)


def render_overview(
    overview: Overview,
    pages: Mapping[str, str],
    period: tuple[date, date] | None = None,
    choice: Choice | None = None,
) -> str:
    """`pages` has the series to link to, and for each a remark if its page is behind.

    Only a served overview has a `choice`.
    """
    portfolios = sorted(
        (s for s in overview.series if s.is_portfolio), key=facts.worst_portfolio_first
    )
    every = sorted((s for s in overview.series if not s.is_portfolio), key=facts.worst_series_first)
    sizes = {"portfolio": len(portfolios), "series": len(facts.primaries(every))}
    return render(
        "pages/overview.html",
        portfolios=choice.of(portfolios) if choice else portfolios,
        every=choice.of(every) if choice else every,
        counted=[count(size, noun) for noun, size in sizes.items() if size] or ["0 series"],
        zones=facts.zone_counts(facts.primaries(overview.series)),
        over_limit=sum(any(map(facts.over_limit, series.tracks)) for series in overview.series),
        suppliers=sum(series.prices_only for series in every),
        troubled=sum(bool(series.problems) for series in overview.series),
        drawn_at=overview.drawn_at,
        pages=pages,
        period=period,
        choice=choice,
        page_name=page_name,
        small_chart=small_chart,
    )
