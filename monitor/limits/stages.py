"""The stages through which a limit goes, each of which people hear about once."""

from enum import IntEnum

from monitor.limits.use import SEC
from monitor.record import LimitUse

DAYS_TO_CURE = 5  # under the SEC's rule: business days after that of the breach
# A use that hovers at the warning line would otherwise warn every other day.
_CLEAR_OF_WARNING = 0.95


class Stage(IntEnum):
    WITHIN = 0
    NEAR = 1
    OVER = 2
    OVERDUE = 3


def stage_after(before: Stage, use: LimitUse, warn_at: float | None) -> Stage:
    if use.days_in_breach:
        is_overdue = use.rule == SEC and use.days_in_breach > DAYS_TO_CURE
        return Stage.OVERDUE if is_overdue else Stage.OVER
    line = warn_at and warn_at * (_CLEAR_OF_WARNING if before else 1)
    return Stage.NEAR if line and use.utilisation >= line else Stage.WITHIN


def is_news(before: Stage, now: Stage) -> bool:
    """Each step up, and the end of a breach."""
    return now > before or now < Stage.OVER <= before
