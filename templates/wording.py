"""Sentences that the HTML mail, the text mail and the pages have in common."""

from monitor.backtests.zones import zone_thresholds
from templates import facts
from templates.formats import count, label, level, money, multiple, percent
from templates.verdicts import SIGNIFICANCE
from templates.views import TrackView, ZoneChange

GLOSSARY = (
    "VaR is the one-day loss that should be exceeded only as often as its level allows: one day "
    "in a hundred at 99%. ES is the average loss on such days. A hit is a loss beyond that day's "
    f"VaR. A test fails when p is below {SIGNIFICANCE}. Percentages are log returns."
)
UNTIL_RESOLVED = "Each problem is reported once, and once more when it is resolved."

_MEANINGS = {
    "green": "The number of hits gives no sign that the VaR is too low.",
    "yellow": "There are more hits than a sound model usually has. It may be bad luck, "
    "but the model deserves a review.",
    "red": "There are far more hits than bad luck explains. The VaR has understated the risk.",
}

_PROBLEMS = {
    "stale_prices": "Stale prices",
    "source_failed": "Price source failure",
    "fit_failed": "Model fit failure",
    "series_failed": "Processing failure",
    "report_failed": "Report failure",
    "cycle_failed": "Daily cycle failure",
}


def problem(kind: str) -> str:
    return _PROBLEMS.get(kind, label(kind))


def zone_name(zone: str | None) -> str:
    return zone or "no zone yet"


def position(track: TrackView) -> str:
    return f"{level(track.level)} VaR" + (", short position" if track.short else "")


def meaning(track: TrackView) -> str:
    """What the current zone says about the model."""
    window = track.assessment
    if window is None:
        return "No forecast has been scored yet, so there is no zone."
    sentence = _MEANINGS[window.zone]
    if window.kupiec_p < SIGNIFICANCE and window.hits < facts.expected_hits(track):
        sentence = "The zone is green, but so few hits suggest that the VaR overstates the risk."
    if not window.provisional:
        return sentence
    return (
        f"{sentence} The zone is provisional: the window holds "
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


def chart_key(track: TrackView) -> str:
    returns = "the short position's daily returns" if track.short else "daily returns"
    key = f"Bars are {returns}, the line is VaR as a loss, and dots are hits."
    if facts.window_start(track):
        key += " Shaded days have left the window and no longer count."
    return key


def cause(track: TrackView, change: ZoneChange) -> str:
    """The loss that entered the window on the day of a change, or the one that left it."""
    sentences = []
    if hit := facts.hit_on(track, change.day):
        amount = "" if hit.amount is None else f" ({money(hit.amount)})"
        sentences.append(
            f"A loss of {percent(hit.loss)}{amount} was {multiple(hit.ratio)} "
            f"that day's VaR of {percent(hit.var)}."
        )
    if change.expired:
        old = facts.hit_on(track, change.expired)
        loss = f", a loss of {percent(old.loss)}," if old else ""
        sentences.append(f"The hit of {change.expired}{loss} left the window.")
    sentences.append(f"That made {count(change.hits, 'hit')}.")
    return " ".join(sentences)
