"""A mail's kind, subject line and headline.

People filter mail on zone words, so a subject has at most one, and none of its own words contains
one: a problem is "resolved", because "recovered" ends in "red".
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from monitor.limits.stages import Stage
from monitor.record import Problem
from templates.mail.layout import crossings_by_track, digested
from templates.views import ChangedTrack, News, SeriesView, TrackView
from templates.wording import facts, sentences
from templates.wording.formats import clip, count, level, listing, one_line

MAX_LENGTH = 240
_MOST_NAMES = 3
_NAME_LENGTH = 56  # three of these and the zone fit in a subject
_MODEL_LENGTH = 20
_SIDES = (
    "VaR still over the limit after five business days",
    "VaR over the limit",
    "warning: VaR near the limit",
    "VaR back within the limit",
)


def kind_of(news: News) -> str:
    for kind, content in (
        ("zone_change", not all(map(_corrected, news.changed))),
        ("correction", news.changed),
        ("started", news.started),
        ("limit", news.limits),
        ("problem", news.problems),
        ("hit", news.hits),
        ("data_issue", any(issue.material for issue in news.issues)),
        ("recovery", news.recoveries),
        ("digest", news.digest),
    ):
        if content:
            return kind
    return "data_issue"


def subject_of(news: News) -> str:
    material = tuple(issue for issue in news.issues if issue.material)
    if material or kind_of(news) != "data_issue":
        news = replace(news, issues=material)  # the others only go along with the news
    subject = f"[varmon] {'; '.join(clauses(news))}"
    if len(subject) > MAX_LENGTH:
        subject = f"[varmon] {'; '.join([clauses(news)[0], *clauses(news, most_names=0)[1:]])}"
    if len(subject) > MAX_LENGTH and _limits(news, 0)[1]:  # so that the zone is not cut off
        subject = f"[varmon] {'; '.join(clauses(news, most_names=0))}"
    # A mail library would decode "=?charset?…?=" in a name, line breaks and all.
    subject = one_line(subject).replace("=?", "= ?")
    return subject if len(subject) <= MAX_LENGTH else f"{subject[: MAX_LENGTH - 1]}…"


def clauses(news: News, most_names: int = _MOST_NAMES) -> list[str]:
    """One short phrase for each sort of news, the most important first."""
    limits, is_urgent = _limits(news, most_names)
    phrases = [*limits] * is_urgent
    if news.changed:
        phrases.append(_changed(news, most_names))
    if news.started:
        phrases.append(_started(news, most_names))
    phrases += [*limits] * (not is_urgent)
    if news.problems:
        phrases.append(_problems(news.problems, most_names))
    if news.hits:
        names = _track_names([hit.track for hit in news.hits], most_names)
        losses = {(hit.track.series, hit.day) for hit in news.hits}  # one may hit several models
        phrases.append(f"{count(len(losses), 'new hit')} for {names}")
    if news.recoveries:
        phrases.append(f"resolved: {_problems(news.recoveries, most_names)}")
    if news.digest:
        phrases.append(_digest(news.digest.period, digested(news)))
    if news.issues:
        names = _names((issue.series for issue in news.issues), most_names)
        phrases.append(f"{count(len(news.issues), 'data issue')} for {names}")
    return phrases


def _limits(news: News, most_names: int) -> tuple[list[str], bool]:
    """Also whether a portfolio has broken one, which comes before all else."""
    latest = [events[-1] for events in crossings_by_track(news).values()]
    sides: dict[str, list[TrackView]] = {side: [] for side in _SIDES}
    for event in latest:
        place = Stage.OVERDUE - event.stage if event.breached or event.is_warning else -1
        sides[_SIDES[place]].append(event.track)
    phrases = [
        f"{side} for {_track_names(tracks, most_names)}" for side, tracks in sides.items() if tracks
    ]
    return phrases, any(event.breached and event.track.portfolio for event in latest)


def _changed(news: News, most_names: int) -> str:
    tracks = sorted((changed.track for changed in news.changed), key=facts.worst_then_primary)
    names, zone = _track_names(tracks, most_names), facts.zone(tracks[0])
    why = " after a price correction" if all(map(_corrected, news.changed)) else ""
    if all(entry.setting and len(entry.changes) < 2 for entry in news.changed):
        why = " after a change of settings"
    if doubt := _no_all_clear(tracks):
        what = f"zone changes for {names}" if tracks[1:] else f"{names} changed zone"
        return f"{what}{why}, {doubt}"
    if len(tracks) > 1:
        whose = "" if _title(tracks[0]) in names else _whose(tracks[0])
        return f"zone changes for {names}{why}, {_standing(tracks)} now {zone}{whose}"
    if any(first.old_zone == zone for first in news.changed[0].changes[:1]):
        return f"{names} changed zone and is {zone} again{why}"
    return f"{names} is now in the {zone} zone{why}"


def _no_all_clear(tracks: Sequence[TrackView]) -> str | None:
    """What stands in for "green" while a window that is still filling has too many hits."""
    if any(map(facts.severity, tracks)) or not any(map(facts.too_many_hits, tracks)):
        return None
    return "with too many hits so far"


def _started(news: News, most_names: int) -> str:
    tracks = sorted(news.started, key=facts.worst_then_primary)
    phrase = f"monitoring started for {_names((track.series for track in tracks), most_names)}"
    zone = facts.zone(tracks[0])
    doubt = _no_all_clear(tracks)
    if news.changed:
        return f"{phrase} (needs attention)" if facts.severity(tracks[0]) or doubt else phrase
    if doubt:
        return f"{phrase}, {doubt}"
    if zone is None:
        return phrase
    if len(tracks) == 1:
        return f"{phrase}, in the {zone} zone{_whose(tracks[0])}"
    return f"{phrase}, {_standing(tracks)} {zone}{_whose(tracks[0])}"


def _digest(period: str, every: Sequence[SeriesView]) -> str:
    """With no zone word, so that a filter for alerts does not catch it."""
    troubled = sum(
        facts.troubled(series) or any(map(facts.severity, series.tracks[:1])) for series in every
    )
    state = f"{troubled} to look at" if troubled else "all well"
    if not troubled and any(facts.severity(t) for series in every for t in series.tracks):
        state = "primary models all well"
    return f"{period} digest of {count(len(every), 'series')}, {state}"


def _corrected(entry: ChangedTrack) -> bool:
    return {change.correction is not None for change in entry.changes} == {True}


def _standing(tracks: Sequence[TrackView]) -> str:
    return "all" if len(facts.zone_counts(tracks)) == 1 else "the worst"


def _model(track: TrackView) -> str:
    return f"{clip(track.model, _MODEL_LENGTH)} at {level(track.level)}"


def _title(track: TrackView) -> str:
    """A bare name means the series' primary track."""
    if track.primary:
        return clip(track.series, _NAME_LENGTH)
    return f"{clip(track.series, _NAME_LENGTH // 2)} ({_model(track)})"


def _whose(track: TrackView) -> str:
    return "" if track.primary else f" (secondary model {_model(track)})"


def _track_names(tracks: Sequence[TrackView], most_names: int) -> str:
    """Each series once, however many of its tracks there are."""
    by_series: dict[str, dict[tuple[str, float], TrackView]] = {}
    for track in tracks:
        by_series.setdefault(track.series, {})[track.model, track.level] = track
    if len(by_series) <= most_names:
        return listing([_joint_title(list(own.values())) for own in by_series.values()])
    names = _names(by_series, most_names)
    return names if any(track.primary for track in tracks) else f"secondary models of {names}"


def _joint_title(tracks: Sequence[TrackView]) -> str:
    if len(tracks) == 1:
        return _title(tracks[0])
    models = len({track.model for track in tracks})
    several = count(models, "model") if models > 1 else count(len(tracks), "level")
    return f"{clip(tracks[0].series, _NAME_LENGTH // 2)} ({several})"


def _problems(problems: Sequence[Problem], most_names: int) -> str:
    phrases = []
    if service := {problem.kind for problem in problems if problem.series is None}:
        phrases.append(listing([sentences.problem(kind).lower() for kind in sorted(service)]))
    if kinds := {problem.kind for problem in problems if problem.series is not None}:
        what = sentences.problem(kinds.pop()).lower() if len(kinds) == 1 else "problems"
        series = (problem.series for problem in problems if problem.series is not None)
        phrases.append(f"{what} for {_names(series, most_names)}")
    return ", ".join(phrases)


def _names(series: Iterable[str], most_names: int) -> str:
    names = list(dict.fromkeys(series))
    if len(names) > most_names:
        return f"{len(names)} series"
    return listing([clip(name, _NAME_LENGTH) for name in names])
