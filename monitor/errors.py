"""Errors whose text is written for the user."""

import difflib
from collections.abc import Iterable


class VarmonError(Exception):
    """A failure whose message names the cause and the remedy, shown without a traceback."""


class InputError(VarmonError):
    """Bad usage, settings or input."""


class FitError(VarmonError):
    """A model could not be estimated, or the estimate makes no sense."""


def suggest(word: str, known: Iterable[str]) -> str:
    """Return " Did you mean 'x'?" for the nearest known word, or nothing when none is near."""
    nearest = difflib.get_close_matches(word, list(known), n=1)
    return f" Did you mean '{nearest[0]}'?" if nearest else ""
