"""Each hit, with its size and what else is known of its day."""

import math
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from templates.views import TrackView
from templates.wording.amounts import amount
from templates.wording.formats import clip, percent, sentence, some_of
from templates.wording.scored import Scored, scored

_NOTE_LENGTH = 300


@dataclass(frozen=True)
class Hit:
    """`loss` and `var` are written in the track's unit, and `amount` is the loss in money beside
    a loss in percent. `ratio` is NaN on a day that counts as a hit for want of a figure. `basis`
    names the P&L, where the track has two.
    """

    day: date
    loss: str
    var: str
    amount: str | None
    ratio: float
    others: tuple[str, ...]
    in_doubt: bool
    notes: tuple[str, ...]
    in_money: bool
    basis: str | None


def window_hits(track: TrackView) -> list[Hit]:
    """The hits that count today, newest first."""
    record = scored(track).as_read
    found = record.start + np.flatnonzero(record.hit[record.start :])
    return [_hit(track, record, index) for index in found[::-1].tolist()]


def hit_on(track: TrackView, day: date) -> Hit | None:
    """A hit on the P&L that sets the zone or, failing that, on the other."""
    record = scored(track).as_read
    for each in (record, *_other_pnl(track, record)):
        if len(found := np.flatnonzero((each.days == np.datetime64(day)) & each.hit)):
            return _hit(track, each, int(found[0]))
    return None


def back_to_back_hits(track: TrackView) -> int:
    window = scored(track).window.hit
    return int(np.count_nonzero(window[1:] & window[:-1]))


def _other_pnl(track: TrackView, record: Scored) -> list[Scored]:
    if track.actual is None or not record.in_money:
        return []
    return [
        replace(record, outcome=track.pnl, hit=track.hit),
        replace(record, outcome=track.actual.pnl, hit=track.actual.hit),
    ]


def _hit(track: TrackView, record: Scored, index: int) -> Hit:
    day: date = record.days[index].item()
    loss, var, pnl = (float(each[index]) for each in (record.outcome, record.var, track.pnl))
    others = tuple(name for name in track.series_hit.get(day, ()) if name != track.series)
    fallback, doubt = track.fallbacks.get(day), track.doubts.get(day)
    notes = []
    if not math.isfinite(loss + var):
        notes.append(f"Counted as a hit for want of a {'P&L' if math.isnan(loss) else 'VaR'}.")
    if others:
        notes.append(f"Also hit: {some_of(others)}.")
    if fallback:
        notes.append(f"Fallback: {sentence(clip(fallback, _NOTE_LENGTH))}")
    if doubt:
        notes.append(f"Data in doubt: {sentence(clip(doubt, _NOTE_LENGTH))}")
    if said := track.annotations.get(day):
        note = f" {sentence(clip(said.note, _NOTE_LENGTH))}" if said.note else ""
        notes.append(f"Cause: {sentence(clip(said.cause))}{note} Noted by {clip(said.author)}.")
    written = [amount(each, track) if record.in_money else percent(each) for each in (-loss, var)]
    basis = None
    if track.actual:
        basis = "actual" if record.hit is track.actual.hit else "hypothetical"
    return Hit(
        day=day,
        loss=written[0],
        var=written[1],
        amount=amount(-pnl, track) if math.isfinite(pnl) and not record.in_money else None,
        ratio=-loss / var if var > 0 else math.nan,
        others=others,
        in_doubt=bool(fallback or doubt) and math.isfinite(loss + var),
        notes=tuple(notes),
        in_money=record.in_money,
        basis=basis,
    )
