"""Facts read off a track: its zone, and how it ranks against others."""

from collections.abc import Iterable

from monitor.backtests.zones import ZONES, zone_of
from templates.views import SeriesView, TrackView

SIGNIFICANCE = 0.05


def zone(track: TrackView) -> str | None:
    return track.assessment.zone if track.assessment else None


def severity(track: TrackView) -> int:
    """0 for green, or for no zone yet; 1 for yellow; 2 for red."""
    return ZONES.index(track.assessment.zone) if track.assessment else 0


def expected_hits(track: TrackView) -> float:
    return track.assessment.observations * (1 - track.level) if track.assessment else 0.0


def too_many_hits(track: TrackView) -> bool:
    """Green only by the thresholds of a window that it has yet to fill, so no all-clear."""
    window, expected = track.assessment, expected_hits(track)
    if window is None or not window.provisional or severity(track) or window.hits <= expected:
        return False
    so_far = zone_of(window.hits, window.observations, track.level)
    p = window.kupiec_exact_p or window.kupiec_p
    return p < SIGNIFICANCE or (expected >= 1 and so_far != "green")


def worst_first(track: TrackView) -> tuple[int, bool, float, str]:
    """A sort key. Within a zone, hits count against the number that a full window allows for."""
    verdict = track.assessment
    excess = verdict.hits / (verdict.window_days * (1 - track.level)) if verdict else 0.0
    return -severity(track), verdict is None, -excess, track.series


def worst_then_primary(track: TrackView) -> tuple[int, bool, bool, float, str]:
    worst, unscored, hits, series = worst_first(track)
    return worst, unscored, not track.primary, hits, series


def key(track: TrackView) -> tuple[str, str, float]:
    return track.series, track.model, track.level


def zone_counts(tracks: Iterable[TrackView | None]) -> dict[str | None, int]:
    """How many are in each occupied zone, worst first. A missing track has no zone."""
    zones = [zone(track) if track else None for track in tracks]
    return {name: zones.count(name) for name in (*reversed(ZONES), None) if name in zones}


def over_limit(track: TrackView) -> bool:
    return any(use.days_in_breach for use in track.uses)


def troubled(series: SeriesView) -> bool:
    is_unproven = any(map(too_many_hits, series.tracks[:1]))
    return bool(series.problems) or is_unproven or any(map(over_limit, series.tracks))


def idle(series: SeriesView) -> bool:
    """It only supplies prices, and does so without trouble."""
    return series.prices_only and not series.problems


def worst_series_first(series: SeriesView) -> tuple[int, bool, int, float, str]:
    """By the primary track's zone; within it, the troubled first, then the other tracks' zones."""
    if not series.tracks:
        return int(idle(series)), False, 0, 0.0, series.name
    worst, _, hits, _ = worst_first(series.tracks[0])
    return worst, not troubled(series), -max(map(severity, series.tracks)), hits, series.name


def worst_portfolio_first(
    series: SeriesView,
) -> tuple[bool, bool, tuple[int, bool, int, float, str]]:
    """Those over a limit, then those whose last day was a hit."""
    was_hit = any(
        track.hit[-1:].any() or (track.actual and track.actual.hit[-1:].any())
        for track in series.tracks[:1]
    )
    return not any(map(over_limit, series.tracks)), not was_hit, worst_series_first(series)


def primaries(every: Iterable[SeriesView]) -> list[TrackView | None]:
    return [
        series.tracks[0] if series.tracks else None for series in every if not series.prices_only
    ]
