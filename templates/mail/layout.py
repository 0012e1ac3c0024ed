"""What a mail shows in full, as a row, or by name alone, in the room that it has."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from sys import maxsize
from typing import Generic, TypeVar

from monitor.record import DataIssue, Problem
from templates.views import ChangedTrack, LimitCrossing, NewHit, News, SeriesView, TrackView
from templates.wording import facts, sentences
from templates.wording import limits as limit_wording
from templates.wording.formats import clip, label

Item = TypeVar("Item", ChangedTrack, Problem, DataIssue, NewHit, LimitCrossing, SeriesView)
Crossings = dict[tuple[str, str, float, str], list[LimitCrossing]]


@dataclass(frozen=True)
class Room:
    """Upper limits: `cards` in the mail, `lines` in a card's lists, the others in a section."""

    cards: int
    lines: int
    rows: int
    changed_names: int = maxsize
    other_names: int = maxsize


@dataclass(frozen=True)
class Group:
    """Series that are only named, and the number of further ones that are not even that."""

    title: str
    names: list[str]
    unnamed: int


@dataclass(frozen=True)
class Section(Generic[Item]):
    everything: Sequence[Item]
    cards: Sequence[Item]
    rows: Sequence[Item]
    groups: list[Group]


@dataclass(frozen=True)
class Layout:
    """A new track is laid out as a changed one that has no changes.

    `limits` has only the last of each track's `crossings`.
    """

    lines: int
    portfolios: Section[SeriesView]
    changed: Section[ChangedTrack]
    started: Section[ChangedTrack]
    problems: Section[Problem]
    recoveries: Section[Problem]
    issues: Section[DataIssue]
    limits: Section[LimitCrossing]
    hits: Section[NewHit]
    digest: Section[SeriesView]
    crossings: Crossings


TEXT_ROOM = Room(cards=3, lines=maxsize, rows=maxsize)


def shrinking_rooms(news: News) -> Iterator[Room]:
    """Give up detail first, then other names, and the names of changed series last."""
    yield Room(cards=3, lines=25, rows=25)
    yield Room(cards=2, lines=12, rows=20)
    yield Room(cards=1, lines=12, rows=12)
    room = Room(cards=1, lines=10, rows=5)
    yield room
    others = (news.started, news.problems, news.recoveries, news.issues, news.hits, news.limits)
    for names in _dwindling(max(map(len, (*others, digested(news), news.portfolios)))):
        yield replace(room, other_names=names)
    room = Room(cards=1, lines=5, rows=1, other_names=0)
    yield room
    for names in _dwindling(len(news.changed)):
        yield replace(room, changed_names=names)
    yield replace(room, cards=0, changed_names=0)


def lay_out(news: News, room: Room) -> Layout:
    changed = sorted(news.changed, key=lambda entry: _portfolios_then_worst(entry.track))
    crossings = crossings_by_track(news)
    limits = sorted(
        (events[-1] for events in crossings.values()),
        key=lambda event: (not event.breached, not event.track.portfolio),
    )
    portfolios = sorted((s for s in news.portfolios if s.tracks), key=facts.worst_portfolio_first)
    hits = sorted(
        news.hits,
        key=lambda hit: (_primary_then_worst(hit.track), facts.key(hit.track), hit.day),
    )
    digest = sorted(digested(news), key=facts.worst_series_first)
    new = sorted(news.started, key=_primary_then_worst)
    started = [ChangedTrack(track, ()) for track in new]
    spare_cards = max(room.cards - len(changed), 0)
    names = room.other_names
    return Layout(
        lines=room.lines,
        portfolios=_section(portfolios, 0, room.rows, names, _by_standing),
        changed=_section(changed, room.cards, room.rows, room.changed_names, _by_zone),
        started=_section(started, spare_cards, room.rows, names, _by_zone),
        problems=_section(_service_first(news.problems), 0, room.rows, names, _by_problem),
        recoveries=_section(_service_first(news.recoveries), 0, room.rows, names, _by_problem),
        issues=_section(news.issues, 0, room.rows, names, _by_issue),
        limits=_section(limits, 0, room.rows, names, _by_side),
        hits=_section(hits, 0, room.rows, names, _by_hit),
        digest=_section(digest, 0, room.rows, names, _by_standing),
        crossings=crossings,
    )


def crossings_by_track(news: News) -> Crossings:
    """Oldest first: a track that crossed twice while catching up is where it crossed last."""
    found: Crossings = {}
    for event in sorted(news.limits, key=lambda event: event.use.day):
        found.setdefault((*facts.key(event.track), event.use.rule), []).append(event)
    return found


def digested(news: News) -> list[SeriesView]:
    return [s for s in news.digest.series if not facts.idle(s)] if news.digest else []


def _portfolios_then_worst(track: TrackView) -> tuple[bool, tuple[int, bool, bool, float, str]]:
    return not track.portfolio, facts.worst_then_primary(track)


def _primary_then_worst(track: TrackView) -> tuple[bool, tuple[int, bool, float, str]]:
    """Where no zone has changed, a secondary model must not crowd out the one in use."""
    return not track.primary, facts.worst_first(track)


def _dwindling(number: int) -> Iterator[int]:
    while number:
        number = number * 3 // 4
        yield number


def _section(
    items: Sequence[Item],
    cards: int,
    rows: int,
    names: int,
    title_and_name: Callable[[Item], tuple[str, str]],
) -> Section[Item]:
    rest = items[cards:]
    grouped: dict[str, list[str]] = {}
    for title, name in dict.fromkeys(map(title_and_name, rest[rows:])):
        grouped.setdefault(title, []).append(name)
    groups = []
    for title, members in grouped.items():
        named = members[:names]
        names -= len(named)
        groups.append(Group(title, named, len(members) - len(named)))
    return Section(items, items[:cards], rest[:rows], groups)


def _service_first(problems: Sequence[Problem]) -> list[Problem]:
    return sorted(problems, key=lambda problem: problem.series is not None)


def _by_zone(entry: ChangedTrack) -> tuple[str, str]:
    zone = facts.zone(entry.track)
    doubt = ", but with too many hits so far" if facts.too_many_hits(entry.track) else ""
    return f"Also {zone}{doubt}" if zone else "No zone yet", _name(entry.track)


def _by_problem(problem: Problem) -> tuple[str, str]:
    return sentences.problem(problem.kind), problem.series or "the service"


def _by_issue(issue: DataIssue) -> tuple[str, str]:
    return label(issue.kind), issue.series


def _by_side(event: LimitCrossing) -> tuple[str, str]:
    return limit_wording.title(event), _name(event.track)


def _by_hit(hit: NewHit) -> tuple[str, str]:
    return "More hits", _name(hit.track)


def _by_standing(series: SeriesView) -> tuple[str, str]:
    title = sentences.trackless(series)
    if series.tracks:
        title = sentences.zone_name(facts.zone(series.tracks[0])).capitalize()
    if facts.troubled(series):
        title += ", with a problem or over a limit"
    return title, series.name


def _name(track: TrackView) -> str:
    return track.series if track.primary else f"{track.series} ({clip(track.model, 30)})"
