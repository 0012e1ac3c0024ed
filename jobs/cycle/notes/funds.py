"""Alerting when a limit cannot be checked, a NAV is old, or a scenario cannot be run."""

import logging

from jobs.cycle.run import Run
from jobs.cycle.update import PortfolioInputs, Update

log = logging.getLogger(__name__)


def note_fund(run: Run, update: Update) -> None:
    name, problems, inputs = update.plan.name, run.problems, update.inputs
    if update.stress_faults is not None:
        detail = " ".join(update.stress_faults)
        problems.keep_up("scenario_skipped", name, detail or None, "Every scenario runs again.")
        if detail:
            log.warning("%s: %s", name, detail)
    if not isinstance(inputs, PortfolioInputs) or not (update.days or update.limit_fault):
        return
    problems.keep_up("limit_unchecked", name, update.limit_fault, "Its limit is checked again.")
    closes = [days.last.as_of for days in update.days if days.last]
    if (fund := inputs.fund) and closes and (since := fund.navs.stale_since(max(closes))):
        detail = f"There is no NAV after {since}, so the limit is checked against that one."
        problems.keep_up("stale_nav", name, detail, "")
    elif not update.limit_fault:
        problems.end("stale_nav", name, "Its NAV is up to date again.")
