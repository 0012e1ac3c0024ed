"""What a cycle tells its caller."""

from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True)
class Receipt:
    """`sent` has the subjects mailed, and `failures` is empty when all went well.

    `next_closes` has when each market's next close can be had, and None if one is unknown.
    Before `quiet_until`, only a change of files, settings or day can give another cycle work.
    """

    forecasts: int
    sent: list[str]
    failures: list[str]
    next_closes: set[datetime | None]
    head: str
    quiet_until: datetime
