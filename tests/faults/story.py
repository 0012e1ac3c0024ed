"""One series that is green at START, and has turned yellow by CHANGE."""

from tests.support.desk import calm, new_york_days

DAYS = new_york_days()
PRICES = calm(330, crashes=(150, 190, 230, 270, 310))
START, CHANGE = DAYS[300], DAYS[312]

YELLOW, FAILED, RESOLVED = "yellow", "cycle failed", "resolved"


def topics(messages):
    """What each subject speaks of."""
    return [
        [topic for topic in (YELLOW, FAILED, RESOLVED) if topic in message["Subject"]]
        for message in messages
    ]


def litter(desk):
    kept = {".bookmarks", ".lock", ".reserve", "monitor.duckdb", "history.duckdb"}
    files = (path for path in desk.data.rglob("*") if path.is_file())
    return [f.name for f in files if f.name not in kept and f.suffix not in (".html", ".eml")]
