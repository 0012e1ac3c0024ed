"""Sentences that the HTML mail, the text mail and the pages have in common."""

from collections.abc import Sequence

from monitor.backtests.zones import zone_thresholds
from monitor.record import ZoneChange
from templates.views import SeriesView, TrackView
from templates.wording import facts, figures
from templates.wording.amounts import in_currency
from templates.wording.formats import (
    UNKNOWN,
    clip,
    count,
    known,
    label,
    level,
    multiple,
    sentence,
)
from templates.wording.hits import Hit, hit_on
from templates.wording.scored import Scored, actual_decides
from templates.wording.verdicts import SIGNIFICANCE, verdicts

GLOSSARY = (
    "VaR is the one-day loss that should be exceeded only as often as its level allows: one day "
    "in a hundred at 99%. ES is the average loss on such days. A hit is a loss beyond that day's "
    f"VaR. A test fails when p is below {SIGNIFICANCE}. A series' percentages are of the "
    "position's value, and a portfolio's of its gross exposure unless they name its NAV."
)
PINBALL = (
    "Pinball loss charges both for hits and for a needlessly high VaR; lower is better. "
    "varmon never changes a model by itself."
)
MODEL_TESTS = (
    "A small Diebold-Mariano p means that a gap in loss is more than chance. The confidence set "
    "holds the models that may be the best, with 90% confidence; its p-values are in brackets."
)
UNTIL_RESOLVED = "There are no reminders. A problem that lasts is mailed again when it ends."

_MEANINGS = {
    "green": "The number of hits gives no sign that the VaR is too low.",
    "yellow": "There are more hits than a sound model usually has. It may be bad luck, "
    "but the model deserves a review.",
    "red": "There are far more hits than bad luck explains. The VaR has understated the risk.",
}

_PROBLEMS = {
    "stale_prices": "Stale prices",
    "source_failed": "Price source failure",
    "currency_changed": "Change of currency",
    "history_mismatch": "Mismatched price history",
    "carried_prices": "Carried prices",
    "fit_failed": "Model fit failure",
    "series_failed": "Processing failure",
    "limit_unchecked": "Unchecked limit",
    "limit_restated": "Restated limit",
    "stale_nav": "Old NAV",
    "scenario_skipped": "Skipped scenario",
    "report_failed": "Report failure",
    "cycle_failed": "Daily cycle failure",
}


def problem(kind: str) -> str:
    return _PROBLEMS.get(kind, label(kind))


def waiting(series: SeriesView) -> str:
    return f"Waiting for {series.waits_for}, so there is no VaR for the next day yet."


def zone_name(zone: str | None) -> str:
    return zone or "no zone yet"


def position(track: TrackView) -> str:
    return f"{level(track.level)} VaR" + (", short position" if track.short else "")


def meaning(track: TrackView) -> str:
    """What the current zone says about the model."""
    window = track.assessment
    if window is None:
        return "No forecast has been scored yet, so there is no zone."
    text = _MEANINGS[window.zone]
    if window.hits < facts.expected_hits(track) and verdicts(track)[0].failed:
        text = "The zone is green, but so few hits suggest that the VaR overstates the risk."
    if window.zone == "yellow" and verdicts(track)[0].failed:
        text = "There are more hits than bad luck is likely to explain. Review the model."
    if facts.too_many_hits(track):
        text = "There are too many hits for the days so far, so the VaR may well be too low."
    if not window.provisional:
        return text
    return (
        f"{text} The zone is provisional: the window holds "
        f"{window.observations:,} of its {window.window_days:,} days."
    )


def rules(track: TrackView) -> str:
    """Where the zones begin, and what the hits cost in capital."""
    window = track.assessment
    if window is None:
        return ""
    yellow, red = zone_thresholds(window.window_days, track.level)
    limits = f"In {window.window_days:,} days, yellow begins at {count(yellow, 'hit')}"
    limits += f" and red at {red}."
    if window.plus_factor is None:
        return f"{limits} No plus factor: Basel defines it only for 250 days at 99%."
    return (
        f"{limits} The Basel plus factor is {window.plus_factor:.2f}, "
        f"for a capital multiplier of {3 + window.plus_factor:.2f}."
    )


def chart_key(track: TrackView, record: Scored) -> str:
    bars = "the short position's daily returns" if track.short else "daily returns"
    if record.in_money:
        kind = ("actual " if actual_decides(track) else "hypothetical ") if track.actual else ""
        bars = f"daily {kind}P&L" + (f" in {clip(track.currency, 12)}" if track.currency else "")
    key = f"Bars are {bars}, the line is VaR as a loss, and dots are hits."
    if (record.hit & ~record.complete).any():
        key += " A day that counts as a hit for want of a figure has a dot too."
    if record.start:
        key += " Shaded days have left the window and no longer count."
    return key


def loss(track: TrackView, hit: Hit | None) -> str:
    if hit is None:
        return "The loss went beyond that day's VaR."
    if not known(hit.ratio):
        return "The day counts as a hit, as it has no usable VaR or P&L."
    money = f" ({in_currency(hit.amount, track)})" if hit.amount else ""
    size = f"{_with_unit(track, hit, hit.loss)}{money}" + (
        f" in {hit.basis} P&L" if hit.basis else ""
    )
    var = _with_unit(track, hit, hit.var)
    return f"A loss of {size} was {multiple(hit.ratio)} that day's VaR of {var}."


def _with_unit(track: TrackView, hit: Hit, written: str) -> str:
    return in_currency(written, track) if hit.in_money else written


def hits_title(track: TrackView, hits: Sequence[Hit]) -> str:
    basis = f", on {hits[0].basis} P&L" if hits and hits[0].basis else ""
    unit = (
        f", in {clip(track.currency, 12)}" if hits and hits[0].in_money and track.currency else ""
    )
    return f"Hits in the window{basis}{unit}"


def cause(track: TrackView, change: ZoneChange) -> str:
    """A correction, the loss that entered the window that day, or the one that left it."""
    said = []
    if change.correction is not None:
        reason = f" {sentence(clip(change.correction, 300))}" if change.correction else ""
        said.append(f"A price was corrected.{reason}")
    elif hit := hit_on(track, change.day):
        said.append(loss(track, hit))
    if change.expired:
        old = hit_on(track, change.expired)
        size = (
            f", a loss of {_with_unit(track, old, old.loss)}," if old and known(old.ratio) else ""
        )
        said.append(f"The hit of {change.expired}{size} left the window.")
    if not said and change.day in track.days.tolist():
        said.append("No hit came or left that day: late P&L or a new setting changed the window.")
    said.append(f"That made {count(change.hits, 'hit')}.")
    return " ".join(said)


def forecast(track: TrackView) -> str:
    """With its date, since a stale series' next day is long past."""
    if track.outlook is None:
        return "There is no forecast for the next day."
    es = figures.next_es(track)
    risk = f"VaR {figures.next_var(track)}" + (f", ES {es}" if es.value != UNKNOWN else "")
    return f"Next day, {track.outlook.day}: {risk}."


def marks(track: TrackView) -> list[str]:
    """What a row says in a word or two, and a card in a sentence."""
    said = ["Over its limit"] if facts.over_limit(track) else []
    if facts.too_many_hits(track):
        said.append("Too many hits for the days so far")
    if track.outlook and known(track.outlook.correction_factor):
        said.append(f"Correction factor {multiple(track.outlook.correction_factor)}")
    return said


def trackless(series: SeriesView) -> str:
    return "Prices only" if series.prices_only else "No forecast yet"


def asides(series: SeriesView) -> str:
    """What a digest says of a series beyond its primary track."""
    said = [f"{problem(notice.kind)}: {notice.detail}" for notice in series.problems]
    for track in series.tracks[1:]:
        states = [f"is {facts.zone(track)}"] if facts.severity(track) else []
        states += ["is over its limit"] if facts.over_limit(track) else []
        if states:
            name = f"{clip(track.model)} {level(track.level)} VaR"
            said.append(f"Its {name} {' and '.join(states)}.")
    return " ".join(said)
