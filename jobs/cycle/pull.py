"""Step one for a series: bring its recorded prices up to date."""

from collections.abc import Mapping, Set
from datetime import date, timedelta
from typing import NamedTuple

from jobs import clock
from jobs.cycle.plan import Plan
from jobs.prices.download import SourceError
from jobs.prices.findings import findings
from jobs.prices.intake import Patience, take_in
from jobs.prices.market import Moment
from jobs.prices.returns import take_returns
from jobs.prices.sources import BEGINNING, Sources
from monitor.prices import Prices
from storage.ledger import Ledger, PriceBatch
from storage.rows import AbsenceRow, IssueRow

# Long enough to catch most revisions, and to hold the last close whatever the holidays.
_OVERLAP = timedelta(days=14)


class Pulled(NamedTuple):
    """`newest` is the source's last close, ahead of `prices` while a late one is awaited."""

    prices: Prices
    newest: date | None


def is_due(plan: Plan, stored: Prices, moment: Moment) -> bool:
    """A file is always read; Yahoo is asked only when a market has closed since the last price."""
    if plan.series.file is not None or not len(stored):
        return True
    return plan.market.day_after(stored.day) <= plan.market.cutoff(moment)


def pull_prices(
    plan: Plan,
    stored: Prices,
    lacked_on: Mapping[date, Set[date]],
    sources: Sources,
    moment: Moment,
    ledger: Ledger,
) -> Pulled:
    calendar, cutoff = plan.market.calendar, plan.market.cutoff(moment)
    first = min(stored.last_day, cutoff) - _OVERLAP if stored.last_day else BEGINNING
    download = sources.fetch(plan.series, first, cutoff)
    reading = take_returns(download, calendar, cutoff)
    if not len(stored) and not len(reading.prices):
        raise SourceError(
            f"{download.source} has no closing price on or before {cutoff}. Check the source, and "
            "the date if you gave --as-of."
        )

    patience = Patience(plan.series.late_wait_days, moment.today, lacked_on)
    intake = take_in(stored, reading, download.tick, patience)
    added = intake.revised + intake.new
    if len(added):
        ledger.prices.append(PriceBatch(plan.name, download.source, clock.stamp(), added))
    ledger.rows += [AbsenceRow(plan.name, day, moment.today) for day in intake.late]
    ledger.rows += [IssueRow(plan.name, *f) for f in findings(stored, reading, intake, calendar)]
    prices = (stored + added).current()
    return Pulled(prices, reading.prices.last_day if intake.late else prices.last_day)
