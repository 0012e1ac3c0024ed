"""What every price source delivers."""

from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Any, Self

from monitor.arrays import Days, Flags, Floats, Integers
from monitor.errors import VarmonError


class SourceError(VarmonError):
    """A source gave no usable reply. The message names the cause and the remedy."""


class NoSeriesError(SourceError):
    """The source is working, but has nothing usable for this series, as after a delisting."""


@dataclass(frozen=True)
class Download:
    """One reply from a source, unchecked. Days ascend without repeats; a null bar is left out.

    A return may only be taken between two `adjusted` prices of the same download, because
    dividends and splits restate every earlier one.
    """

    source: str
    days: Days
    close: Floats
    adjusted: Floats
    currency: str | None = None
    splits: dict[date, float] = field(default_factory=dict)
    tick: float = 0.0  # the step to which the prices are rounded, if they are
    served_at: datetime | None = None  # by the source's own clock
    last_trade_at: datetime | None = None
    bars: Floats | None = None  # open, high and low beside each `close`; NaN where unknown
    may_lag: bool = False  # the source is known to date some closes of this kind a day late

    def rows(self, kept: Flags | Integers | slice) -> Self:
        columns = {"days": self.days, "close": self.close, "adjusted": self.adjusted}
        picked: dict[str, Any] = {name: column[kept] for name, column in columns.items()}
        return replace(self, **picked, bars=None if self.bars is None else self.bars[kept])
