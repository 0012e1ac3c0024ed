"""A fund's net assets from day to day."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from monitor.arrays import Days, Floats
from monitor.limits.use import Nav
from monitor.readings import Reading

_STALE_AFTER_DAYS = 7


@dataclass(frozen=True, eq=False)
class Navs:
    """Each stands from its day until the next. A fixed one has no `days`."""

    amounts: Floats
    days: Days | None = None
    reading: Reading | None = None
    currency: str | None = None

    def on(self, day: date) -> Nav | None:
        if self.days is None:
            return Nav(float(self.amounts[0]))
        row = int(self.days.searchsorted(np.datetime64(day), side="right")) - 1
        return Nav(float(self.amounts[row]), self.days[row].item()) if row >= 0 else None

    def stale_since(self, day: date) -> date | None:
        """The date of the NAV in use, if it is over a week old and the usual gaps are shorter."""
        if self.days is None or not len(known := self.days[self.days <= np.datetime64(day)]):
            return None
        usual = float(np.median(np.diff(known[-20:]).astype(int))) if len(known) > 1 else 0
        last: date = known[-1].item()
        return last if (day - last).days > max(_STALE_AFTER_DAYS, 1.5 * usual) else None
