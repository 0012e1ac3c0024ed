"""What a cycle's process tells the scheduler."""

from datetime import datetime

from pydantic import BaseModel


class Verdict(BaseModel):
    """Without `next_due`, the scheduler tries again after the retry interval."""

    next_due: datetime | None = None
    error: str | None = None
    is_input_error: bool = False
    is_alarm_raised: bool = False
