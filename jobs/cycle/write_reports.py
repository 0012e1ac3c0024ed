"""The step that redraws the pages. It comes before the mail, which tells of its failure."""

import logging
from collections.abc import Collection
from typing import NamedTuple

from jobs.cycle.find_news import Findings
from jobs.cycle.run import Run
from jobs.reports.pages import write_pages
from storage.reading import standing

log = logging.getLogger(__name__)

# Drawing is the slowest thing that a cycle does. Beyond this many series with models, only a few
# of the pages without news are drawn each time; `varmon report` and `varmon web` draw any.
ALL_PAGES_UP_TO, _PAGES_BEYOND = 50, 10


class Reports(NamedTuple):
    """`pages` are those that a mail may carry, by series."""

    pages: dict[str, str]
    failures: list[str]


def write_reports(run: Run, found: Findings, also: Collection[str] = ()) -> Reports:
    """Every portfolio, whatever is mailed, and `also` are always drawn."""
    folder, gatherer, plans = run.settings.folder.reports, found.gatherer, run.plans
    modelled = {name for name, plan in plans.series.items() if plan.models}
    issues = standing.material_issues(run.db, run.id)
    mailed = {track.series for track in found.tracks} | {issue.series for issue in issues}
    mailed |= {problem.series for problem in run.problems.news if problem.series}
    due = {*plans.portfolios, *also, *mailed}
    if len(modelled) <= ALL_PAGES_UP_TO:
        due |= set(plans.series) if len(plans.series) <= ALL_PAGES_UP_TO else modelled
    try:
        pages = write_pages(folder, gatherer, due, _PAGES_BEYOND, gatherer.attached(found.tracks))
    except Exception as error:
        log.debug("The reports failed", exc_info=True)
        detail = f"The reports in {folder} could not be written: {error}. Forecasts and mail go on."
        run.problems.begin("report_failed", None, detail)
        return Reports({}, [detail])
    run.problems.end("report_failed", None, "The reports are being written again.")
    return Reports(pages, [])
