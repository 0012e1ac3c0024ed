"""Something odd about one day's price."""

from datetime import date
from typing import NamedTuple


class Finding(NamedTuple):
    day: date
    kind: str
    detail: str
