"""A mail's kind, subject line and headline.

People filter mail on zone words, so a subject has at most one, and none of its own words contains
one: a problem is "resolved", because "recovered" ends in "red".
"""

from collections.abc import Iterable, Sequence

from templates import facts, wording
from templates.formats import clip, count, listing, one_line
from templates.views import News, Notice, TrackView

MAX_LENGTH = 240
_MOST_NAMES = 3
_NAME_LENGTH = 56  # three of these and the zone fit in a subject


def kind_of(news: News) -> str:
    for kind, content in (
        ("zone_change", news.changed),
        ("started", news.started),
        ("problem", news.problems),
        ("recovery", news.recoveries),
    ):
        if content:
            return kind
    return "data_issue"


def subject_of(news: News) -> str:
    subject = f"[varmon] {'; '.join(clauses(news))}"
    if len(subject) > MAX_LENGTH:
        subject = f"[varmon] {'; '.join([clauses(news)[0], *clauses(news, most_names=0)[1:]])}"
    # A mail library would decode "=?charset?…?=" in a name, line breaks and all.
    subject = one_line(subject).replace("=?", "= ?")
    return subject if len(subject) <= MAX_LENGTH else f"{subject[: MAX_LENGTH - 1]}…"


def clauses(news: News, most_names: int = _MOST_NAMES) -> list[str]:
    """One short phrase for each sort of news, the most important first."""
    phrases = []
    if news.changed:
        phrases.append(_changed(news, most_names))
    if news.started:
        phrases.append(_started(news, most_names))
    if news.problems:
        phrases.append(_notices(news.problems, most_names))
    if news.recoveries:
        phrases.append(f"resolved: {_notices(news.recoveries, most_names)}")
    if news.issues:
        names = _names((issue.series for issue in news.issues), most_names)
        phrases.append(f"{count(len(news.issues), 'data issue')} for {names}")
    return phrases


def _changed(news: News, most_names: int) -> str:
    tracks = sorted((changed.track for changed in news.changed), key=facts.worst_first)
    names, zone = _names((track.series for track in tracks), most_names), facts.zone(tracks[0])
    if len(tracks) > 1:
        return f"zone changes for {names}, {_standing(tracks)} now {zone}"
    if news.changed[0].changes[0].old_zone == zone:
        return f"{names} changed zone and is {zone} again"
    return f"{names} is now in the {zone} zone"


def _started(news: News, most_names: int) -> str:
    tracks = sorted(news.started, key=facts.worst_first)
    phrase = f"monitoring started for {_names((track.series for track in tracks), most_names)}"
    zone = facts.zone(tracks[0])
    if news.changed:
        return f"{phrase} (needs attention)" if facts.severity(tracks[0]) else phrase
    if zone is None:
        return phrase
    if len(tracks) == 1:
        return f"{phrase}, in the {zone} zone"
    return f"{phrase}, {_standing(tracks)} {zone}"


def _standing(tracks: Sequence[TrackView]) -> str:
    return "all" if len(facts.zone_counts(tracks)) == 1 else "the worst"


def _notices(notices: Sequence[Notice], most_names: int) -> str:
    phrases = []
    if service := {notice.kind for notice in notices if notice.series is None}:
        phrases.append(listing([wording.problem(kind).lower() for kind in sorted(service)]))
    if kinds := {notice.kind for notice in notices if notice.series is not None}:
        what = wording.problem(kinds.pop()).lower() if len(kinds) == 1 else "problems"
        series = (notice.series for notice in notices if notice.series is not None)
        phrases.append(f"{what} for {_names(series, most_names)}")
    return ", ".join(phrases)


def _names(series: Iterable[str], most_names: int) -> str:
    names = list(dict.fromkeys(series))
    if len(names) > most_names:
        return f"{len(names)} series"
    return listing([clip(name, _NAME_LENGTH) for name in names])
