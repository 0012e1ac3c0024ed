"""How numbers, times and users' text are written, the same in mail and pages."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import TypeGuard

from monitor.money import simple_loss

UNKNOWN = "–"
_WHOLE_FROM = 100
_SPELLINGS = {"pnl": "P&L", "var": "VaR", "fx": "FX"}


def known(value: float | None) -> TypeGuard[float]:
    return value is not None and math.isfinite(value)


def percent(fraction: float | None, decimals: int = 2) -> str:
    return f"{fraction:z.{decimals}%}" if known(fraction) else UNKNOWN


def loss(log_loss: float | None, short: bool) -> str:
    """A series' VaR or ES as a share of the position's value."""
    return percent(simple_loss(log_loss, short=short)) if known(log_loss) else UNKNOWN


def chance(probability: float) -> str:
    if probability < 1e-4:
        return "under 0.01%"
    return percent(probability, 1 if probability >= 0.01 else 2)


def number(value: float | None, digits: int = 4) -> str:
    """So many significant digits, or all of them before the point."""
    if not known(value):
        return UNKNOWN
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.{digits}g}"


def level(confidence: float) -> str:
    return f"{confidence * 100:g}%"


def money(amount: float | None, typical: float) -> str:
    """Amounts that are read together share a `typical` one, so that all or none have cents."""
    return f"{amount:z,.{2 if abs(typical) < _WHOLE_FROM else 0}f}" if known(amount) else UNKNOWN


def multiple(ratio: float) -> str:
    if 1 < ratio < 1.005:  # a narrow hit must not read as exactly the VaR
        return f"{max(ratio, 1.001):.3f}×"
    return f"{ratio:.2f}×" if math.isfinite(ratio) else UNKNOWN


def p_value(p: float) -> str:
    if p < 0.001:
        return "p < 0.001"
    # Just under the line, three decimals would show a failed test as 0.050.
    return f"p = {math.floor(p * 1e4) / 1e4:.4f}" if 0.0495 <= p < 0.05 else f"p = {p:.3f}"


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}" if amount == 1 or noun.endswith("s") else f"{amount:,} {noun}s"


def moment(instant: datetime) -> str:
    return f"{instant.astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def label(kind: str) -> str:
    words = " ".join(_SPELLINGS.get(word, word) for word in kind.split("_"))
    return words[:1].upper() + words[1:]


def one_line(text: str) -> str:
    """Turn line breaks, control characters and direction overrides into spaces."""
    if text.isprintable():
        return text
    return "".join(character if character.isprintable() else " " for character in text)


def clip(text: str, length: int = 80) -> str:
    """Shorten from the middle, since long names often differ only at the end."""
    if len(text) <= length:
        return text
    tail = length // 4
    return f"{text[: length - tail - 1]}…{text[-tail:]}"


def listing(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def some_of(names: Sequence[str], most: int = 3) -> str:
    rest = [count(len(names) - most, "other")] if len(names) > most else []
    return listing([clip(name, 40) for name in names[:most]] + rest)


def sentence(text: str) -> str:
    """End a user's text with a full stop, unless it has its own ending."""
    return text if text.rstrip().endswith((".", "!", "?")) else f"{text}."
