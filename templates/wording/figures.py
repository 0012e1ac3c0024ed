"""A track's headline numbers, and what a portfolio's VaR is made of."""

from typing import NamedTuple

from monitor.models.ranges.tail import bad_bars_note
from monitor.record import Holding
from templates.views import TrackView
from templates.wording import limits
from templates.wording.amounts import with_currency
from templates.wording.formats import UNKNOWN, count, known, loss, multiple, percent
from templates.wording.scored import actual_decides, both_counts, window_start

_METHODS = {"square root": "the square-root rule", "closed form": "formula"}


class Figure(NamedTuple):
    title: str
    value: str
    detail: str = ""

    def __str__(self) -> str:
        return f"{self.value} ({self.detail})" if self.detail else self.value


class Remark(NamedTuple):
    """A `warning` is set apart from the text around it."""

    text: str
    warning: bool = False


def next_var(track: TrackView) -> Figure:
    outlook = track.outlook
    return _risk(track, "Next-day VaR", *((outlook.var, outlook.var_amount) if outlook else ()))


def next_es(track: TrackView) -> Figure:
    outlook = track.outlook
    return _risk(track, "Next-day ES", *((outlook.es, outlook.es_amount) if outlook else ()))


def headline(track: TrackView) -> list[Figure]:
    figures = [each for each in (next_var(track), next_es(track)) if each.value != UNKNOWN]
    if window := track.assessment:
        span = f"in {count(window.observations, 'day')}"
        which = ", on actual P&L" if actual_decides(track) else ""
        figures.insert(0, Figure("Hits", str(window.hits), span + which))
    return figures


def remarks(track: TrackView) -> list[Remark]:
    """The small print under the headline numbers, warnings first."""
    uses = [Remark(limits.standing(track, use), bool(use.days_in_breach)) for use in track.uses]
    return sorted(
        [*_forecast(track), *uses, *_record(track)], key=lambda remark: not remark.warning
    )


def holdings(track: TrackView) -> list[Holding]:
    """Those that add most to VaR first."""
    return sorted(
        track.breakdown.holdings if track.breakdown else (),
        key=lambda each: -each.var_part if known(each.var_part) else 0.0,
    )


def diversification(track: TrackView) -> list[Remark]:
    total = track.outlook.var_amount if track.outlook else None
    if track.breakdown is None or not known(total):
        return []
    said = []
    alone = [each.standalone_var for each in track.breakdown.holdings]
    if len(alone) > 1 and all(map(known, alone)):
        summed = sum(filter(None, alone))
        text = f"Taken one by one, the holdings' VaRs add up to {with_currency(summed, track)}"
        gap = with_currency(abs(summed - total), track)
        if not track.breakdown.subadditive:
            text += f", which is {gap} less than the portfolio's: VaR is not sub-additive today."
            said.append(Remark(text, warning=True))
        elif summed > max(total, 0):
            said.append(
                Remark(f"{text}, so diversification saves {gap} ({1 - total / summed:.0%}).")
            )
    if known(error := track.breakdown.simulation_error):
        error_text = with_currency(error, track)
        said.append(Remark(f"The VaR is simulated, with a standard error of {error_text}."))
    return said


def _risk(
    track: TrackView, title: str, fraction: float | None = None, amount: float | None = None
) -> Figure:
    written = (
        [percent(fraction) if track.portfolio else loss(fraction, track.short)]
        if known(fraction)
        else []
    )
    if known(amount):
        written.insert(0 if track.portfolio else 1, with_currency(amount, track))
    return Figure(title, *(written or [UNKNOWN]))


def _forecast(track: TrackView) -> list[Remark]:
    outlook = track.outlook
    if outlook is None:
        return [Remark("There is no forecast for the next day.")]
    fitted = f", fitted on {track.fitted_on}" if track.fitted_on else ""
    said = [Remark(f"Forecast for {outlook.day} from the close of {outlook.as_of}{fitted}.")]
    if track.portfolio and known(outlook.var):
        said.append(Remark("Percentages are of gross exposure."))
    if outlook.horizon_days and (method := outlook.horizon_method):
        var = _risk(track, "", outlook.horizon_var, outlook.horizon_var_amount)
        es = _risk(track, "", outlook.horizon_es, outlook.horizon_es_amount)
        days, method = count(outlook.horizon_days, "day"), _METHODS.get(method, method)
        said.append(Remark(f"Over {days}, by {method}: VaR {var}, ES {es}."))
    if known(factor := outlook.correction_factor):
        text = f"Correction factor: the model scaled its VaR and ES by {multiple(factor)}"
        said.append(Remark(f"{text} for its own past hits, so its zone says less about its parts."))
    if track.bad_bars:
        said.append(Remark(bad_bars_note(*track.bad_bars)))
    return said + _capital(track)


def _capital(track: TrackView) -> list[Remark]:
    if (charge := track.capital) is None:
        return []
    text = f"Indicative capital charge: {with_currency(charge.capital, track)} by the 1996 formula"
    if known(charge.total):
        stressed, total = (with_currency(x, track) for x in (charge.stressed_var, charge.total))
        text += (
            f", and {total} with the 10-day stressed VaR of {stressed}, from the days "
            f"{charge.stress_from} to {charge.stress_to}"
        )
        if charge.uncovered:
            text += f", for which {with_currency(charge.uncovered, track)} of exposure lacks prices"
    return [Remark(f"{text}; no regulator has approved it.")]


def _record(track: TrackView) -> list[Remark]:
    said = []
    if counts := both_counts(track):
        text = f"Hits on hypothetical P&L: {counts[0]}. On actual P&L: {counts[1]}."
        said.append(Remark(f"{text} The larger count sets the zone."))
    # A gap that has left the window is still listed on the page, but is no longer a warning.
    start = window_start(track)
    gaps = [gap for gap in track.gaps if not start or gap.day > track.days[start - 1].item()]
    for missing in dict.fromkeys(gap.missing for gap in gaps):
        days = [gap.day for gap in gaps if gap.missing == missing]
        when = f"on {count(len(days), 'day')}, the latest {max(days)}"
        said.append(Remark(f"No {missing} {when if len(days) > 1 else f'on {days[0]}'}.", True))
    return said
