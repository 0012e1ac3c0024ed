"""A mail's news for chat, as a few lines, and for a webhook, as events."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from monitor.limits.stages import Stage
from monitor.record import PLAIN
from templates.mail.brief_form import LONGEST_TEXT, Brief, Event, event
from templates.mail.layout import TEXT_ROOM, Layout, lay_out
from templates.views import LimitCrossing, News, TrackView
from templates.wording import facts, limits, sentences
from templates.wording.formats import clip, count, label, level, one_line
from templates.wording.money_first import Day

log = logging.getLogger(__name__)

_LONGEST_LINE = 300
_LEFT_OUT = "And {}, in the mail."


def brief_of(news: News) -> Brief:
    try:
        return _brief(news)
    except Exception:
        log.exception("The portfolios' day could not be told, so the alert goes without it")
        return _brief(replace(news, portfolios=()))


def _brief(news: News) -> Brief:
    layout = lay_out(news, TEXT_ROOM)
    text = _fitted([clip(one_line(line), _LONGEST_LINE) for line in _lines(news, layout)], news.url)
    return Brief(text, _severity(news, layout), list(_events(news, layout)), news.url, news.head)


def _fitted(lines: list[str], url: str | None) -> str:
    link = [url] if url else []
    room = LONGEST_TEXT - len(url or "") - 2 * len(_LEFT_OUT)
    shown: list[str] = []
    for line in lines:
        if (room := room - len(line) - 1) < 0:
            shown.append(_LEFT_OUT.format(count(len(lines) - len(shown), "more line")))
            break
        shown.append(line)
    return "\n".join(shown + link)


def _lines(news: News, layout: Layout) -> Iterator[str]:
    """Limits come first, so that many zone changes cannot crowd out a breach."""
    for crossing in layout.limits.everything:
        yield f"{_name(crossing.track)}: {limits.crossing(crossing)}"
    in_the_news = {each.track.series for each in news.limits} | {
        e.track.series for e in news.changed
    }
    for day in (
        Day(series) for series in layout.portfolios.everything if series.name in in_the_news
    ):
        yield f"{clip(day.series.name)}: {day.pnl.title}, {day.pnl}. {day.who}".rstrip()
    for entry in layout.changed.everything:
        yield f"{_standing(entry.track)} {entry.setting or ''}".rstrip()
    for problem in layout.problems.everything:
        yield f"{problem.series or 'The service'}: {problem.detail}"
    for hit in layout.hits.everything:
        yield f"{_name(hit.track)}: a hit on {hit.day}."
    yield from (_standing(entry.track) for entry in layout.started.everything)
    for problem in layout.recoveries.everything:
        yield f"{problem.series or 'The service'}: {problem.detail}"
    for issue in news.issues:
        yield f"{issue.series}: {label(issue.kind)}, {issue.day}. {issue.detail}"
    for series in layout.digest.everything:
        state = _standing(series.tracks[0]) if series.tracks else f"{series.name}: no forecast."
        yield f"{state} {sentences.asides(series)}".rstrip()


def _name(track: TrackView) -> str:
    return f"{clip(track.series)} ({clip(track.model, 30)} at {level(track.level)})"


def _standing(track: TrackView) -> str:
    said = f"{_name(track)}: {sentences.zone_name(facts.zone(track))}"
    if window := track.assessment:
        said += f", {count(window.hits, 'hit')} in {count(window.observations, 'day')}"
    return " ".join([f"{said}.", *(f"{mark}." for mark in sentences.marks(track))])


def _severity(news: News, layout: Layout) -> str:
    tracks = [*(entry.track for entry in news.changed), *news.started]
    worst = max(map(facts.severity, tracks), default=0)
    if worst == 2 or news.problems or any(each.breached for each in layout.limits.everything):
        return "failure"
    is_warned = any(each.is_warning for each in layout.limits.everything)
    if worst or is_warned or news.hits or news.issues or any(map(facts.too_many_hits, tracks)):
        return "warning"
    return "success" if news.changed or news.limits or news.recoveries else "info"


def _events(news: News, layout: Layout) -> Iterator[Event]:
    def about(kind: str, track: TrackView, day: date | None, **figures: object) -> Event:
        stands = _figures(track) | {"url": news.links.get(track.series)}
        return event(kind, track.series, day, **stands | figures)

    for entry in layout.changed.everything:
        track, setting = entry.track, entry.setting
        if not entry.changes:
            zones = {"old_zone": None, "new_zone": facts.zone(track)}
            yield about("zone_change", track, _assessed_on(track, news), **zones, setting=setting)
        for change in entry.changes:
            kind = "zone_change" if change.correction is None else "correction"
            zones = {"old_zone": change.old_zone, "new_zone": change.new_zone}
            yield about(kind, track, change.day, **zones, hits=change.hits, setting=setting)
            setting = None
    for track in news.started:
        yield about("started", track, _assessed_on(track, news))
    for crossing in news.limits:
        yield about("limit", crossing.track, limits.day_of(crossing), **_limit(crossing))
    for hit in news.hits:
        yield about("hit", hit.track, hit.day, **_outcome(hit.track, hit.day))
    for kind, problems in (("problem", news.problems), ("recovery", news.recoveries)):
        for p in problems:
            yield event(kind, p.series, p.day, problem=p.kind, model=p.model, detail=p.detail)
    for issue in news.issues:
        yield event("data_issue", issue.series, issue.day, issue=issue.kind, detail=issue.detail)
    for series in layout.digest.everything:
        figures = _figures(series.tracks[0]) if series.tracks else {}
        troubles = [problem.kind for problem in series.problems]
        yield event("digest", series.name, series.last_close, **figures, problems=troubles)


def _assessed_on(track: TrackView, news: News) -> date:
    day: date = getattr(track.assessment, "day", news.day)
    return day


def _figures(track: TrackView) -> dict[str, object]:
    """Where the track stands now."""
    window = ("zone", "hits", "observations", "provisional")
    outlook = ("var", "es", "var_amount", "es_amount")
    return {
        "model": track.model,
        "level": track.level,
        "primary": track.primary,
        **{name: getattr(track.assessment, name, None) for name in window},
        "too_many_hits": bool(facts.severity(track)) or facts.too_many_hits(track),
        **{name: getattr(track.outlook, name, None) for name in outlook},
        "currency": track.currency,
        "limit": next((use.threshold for use in track.uses if use.rule == PLAIN), None),
        "over_limit": facts.over_limit(track),
    }


def _limit(crossing: LimitCrossing) -> dict[str, object]:
    use, stage = crossing.use, "warning" if crossing.is_warning else "cure"
    if crossing.breached:
        stage = "overdue" if crossing.stage is Stage.OVERDUE else "breach"
    names = ("rule", "measure", "threshold", "utilisation", "days_in_breach", "var_amount")
    in_money = use.threshold * (use.reference_var or use.nav or 1)
    figures = {name: getattr(use, name) for name in names}
    return figures | {"stage": stage, "limit": in_money, "over_limit": crossing.breached}


def _outcome(track: TrackView, day: date) -> dict[str, object]:
    """That day's figures, in place of the next day's."""
    at = track.days.tolist().index(day)
    names = ("realized", "pnl", "var", "es", "var_amount", "es_amount")
    columns = {name: getattr(track, name) for name in names}
    columns["actual_pnl"] = track.actual.pnl if track.actual else None
    return {name: None if c is None else float(c[at]) for name, c in columns.items()}
