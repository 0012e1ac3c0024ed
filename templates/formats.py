"""How numbers, times and users' text are written, the same in mail and pages."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

UNKNOWN = "–"


def percent(fraction: float) -> str:
    return f"{fraction:.2%}" if math.isfinite(fraction) else UNKNOWN


def level(confidence: float) -> str:
    return f"{confidence * 100:g}%"


def money(amount: float | None) -> str:
    """No currency is known. Small amounts keep their cents."""
    if amount is None or not math.isfinite(amount):
        return UNKNOWN
    return f"{amount:,.0f}" if abs(amount) >= 1000 else f"{amount:,.2f}"


def multiple(ratio: float) -> str:
    return f"{ratio:.2f}×" if math.isfinite(ratio) else UNKNOWN


def p_value(p: float) -> str:
    if p < 0.001:
        return "p < 0.001"
    # Just under the line, three decimals would show a failed test as 0.050.
    return f"p = {math.floor(p * 1e4) / 1e4:.4f}" if 0.0495 <= p < 0.05 else f"p = {p:.3f}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 or noun.endswith("s") else f"{number:,} {noun}s"


def moment(instant: datetime) -> str:
    return f"{instant.astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def age(elapsed: timedelta) -> str:
    for unit, seconds in (("day", 86_400), ("hour", 3_600), ("minute", 60)):
        if elapsed.total_seconds() >= seconds:
            return f"{count(int(elapsed.total_seconds() // seconds), unit)} old"
    return "up to date"


def label(kind: str) -> str:
    return kind.replace("_", " ").capitalize()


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
