"""Recording the P&L that was really booked, whenever it arrives."""

import math
from collections.abc import Iterable, Mapping
from datetime import date

from jobs.books.desk_days import desk_calendar
from jobs.cycle.plan import BookPlan
from jobs.files.pnl import Pnl
from storage.rows import ActualRow, IssueRow


def new_actuals(
    plan: BookPlan,
    pnl: Pnl,
    recorded: Mapping[date, ActualRow],
    scored: Iterable[date],
    today: date,
) -> tuple[list[ActualRow], list[IssueRow]]:
    """A scored day has no actual P&L, rather than a late one, once the file has gone past it."""
    pairs = zip(pnl.days.tolist(), pnl.actual.tolist(), strict=True)
    booked = {day: amount for day, amount in pairs if day <= today and not math.isnan(amount)}
    rows, issues = [], []
    for day, amount in booked.items():
        old = recorded.get(day)
        if old is None or old.pnl is None or not math.isclose(old.pnl, amount):
            rows.append(ActualRow(plan.name, day, amount, counts_as_hit=False))
            if old is not None:
                detail = f"The actual P&L is now {amount:,.2f}. The hit count follows it."
                issues.append(IssueRow(plan.name, day, "revision", detail))

    known = booked.keys() | recorded.keys()
    first, last = min(known, default=date.max), max(known, default=date.min)
    counts, desk = plan.rules.missing_is_hit, desk_calendar(plan, pnl.days)
    for day in sorted(set(scored) - known):
        if first < day < last and len(desk.sessions(day, day)):
            rows.append(ActualRow(plan.name, day, None, counts_as_hit=counts))
            detail = "The file has no actual P&L for this day." + " It counts as a hit." * counts
            issues.append(IssueRow(plan.name, day, "missing_pnl", detail))
    return rows, issues
