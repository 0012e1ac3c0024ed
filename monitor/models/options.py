"""The options in a model string's brackets, as in `garch-t(ar=0)`."""

from collections.abc import Sequence

from monitor.errors import InputError, suggest


class Options:
    """Hands a model its options one by one, and notices those that nobody asked for."""

    def __init__(self, given: dict[str, str]) -> None:
        self.given = given
        self.defaults: dict[str, str] = {}  # of the options asked for so far

    def integer(self, name: str, default: int, low: int, high: int) -> int:
        text = self._take(name, default)
        if text is None:
            return default
        if not (text.isascii() and text.isdigit() and len(text) < 12 and low <= int(text) <= high):
            raise InputError(f"{name} must be a whole number from {low} to {high}, not '{text}'.")
        return int(text)

    def number(self, name: str, default: float, above: float, below: float) -> float:
        text = self._take(name, default)
        if text is None:
            return default
        try:
            if above < float(text) < below:
                return float(text)
        except ValueError:
            pass
        raise InputError(f"{name} must be a number between {above:g} and {below:g}, not '{text}'.")

    def choice(self, name: str, choices: Sequence[str]) -> str:
        """One of `choices`; the first is the default."""
        text = self._take(name, choices[0]) or choices[0]
        if text not in choices:
            raise InputError(f"{name} must be one of {', '.join(choices)}, not '{text}'.")
        return text

    def series(self, name: str) -> str | None:
        """The name of another series; by default there is none."""
        return self._take(name, "")

    def refuse_unknown(self) -> None:
        for name in self.given:
            if name not in self.defaults:
                known = f"Its options: {', '.join(self.defaults) or 'none'}."
                raise InputError(
                    f"it has no option '{name}'.{suggest(name, self.defaults)} {known}"
                )

    def _take(self, name: str, default: object) -> str | None:
        self.defaults[name] = str(default)
        return self.given.get(name)
