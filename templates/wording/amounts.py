"""A track's amounts of money, all to the same precision."""

import numpy as np

from templates.views import TrackView
from templates.wording.formats import clip, known, money


def amount(value: float | None, track: TrackView) -> str:
    """Without the currency, for a table whose heading gives it."""
    return money(value, _typical(track))


def with_currency(value: float | None, track: TrackView) -> str:
    return in_currency(amount(value, track), track) if known(value) else amount(value, track)


def in_currency(written: str, track: TrackView) -> str:
    return f"{written} {clip(track.currency, 12)}" if track.currency else written


def _typical(track: TrackView) -> float:
    if track.outlook and known(track.outlook.var_amount):
        return track.outlook.var_amount
    past = track.pnl if track.var_amount is None else track.var_amount
    limited = max((use.var_amount for use in track.uses), default=0.0)
    return float(np.fmax.reduce(np.abs(past), initial=limited))
