"""Confidence levels."""

from monitor.errors import InputError


def check_level(level: float) -> float:
    """Refuse a tail probability or a percentage given in place of a confidence level."""
    if 0.5 <= level < 1:
        return level
    hint = ""
    if 0 < level < 0.5:
        hint = f" For the worst {100 * level:g}% of days, write {1 - level:g}."
    elif 50 <= level < 100:
        hint = f" For {level:g}%, write {level / 100:g}."
    raise InputError(f"{level:g} is not a confidence level from 0.5 to below 1.{hint}")
