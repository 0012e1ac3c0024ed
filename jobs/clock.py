"""The one place that reads the wall clock."""

from datetime import UTC, datetime


def now() -> datetime:
    return datetime.now(UTC)


def stamp(moment: datetime | None = None) -> datetime:
    """A moment, by default this one, as the database keeps it: UTC without a zone."""
    return (moment or now()).astimezone(UTC).replace(tzinfo=None)
