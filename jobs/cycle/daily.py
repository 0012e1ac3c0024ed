"""One cycle: every closed trading day not yet processed, then the mail."""

from collections.abc import Callable
from datetime import date

from jobs.alerts.heartbeat import beat
from jobs.cycle.check_limits import check_limits
from jobs.cycle.deliver_alerts import deliver_alerts
from jobs.cycle.file_reads import FileReads
from jobs.cycle.find_news import find_news
from jobs.cycle.forecast import forecast
from jobs.cycle.frame import all_or_nothing, guarded_run
from jobs.cycle.pull_prices import pull_prices
from jobs.cycle.queue_alerts import queue_alerts
from jobs.cycle.receipt import Receipt
from jobs.cycle.run import Run
from jobs.cycle.score import score
from jobs.cycle.store import store
from jobs.cycle.stress import stress
from jobs.cycle.update_backtests import update_backtests
from jobs.cycle.write_reports import write_reports
from jobs.settings.schema import Settings


def run_cycle(
    settings: Settings,
    as_of: date | None = None,
    on_series: Callable[[], None] = lambda: None,
    files: FileReads | None = None,
) -> Receipt:
    """If the cycle fails as a whole, the recipients are alerted and VarmonError is raised."""
    with guarded_run(settings, as_of) as run:
        receipt = take_steps(run, files or FileReads(settings, as_of), on_series)
    beat(settings, all_is_well=not receipt.failures)
    return receipt


def take_steps(run: Run, files: FileReads, on_series: Callable[[], None] = lambda: None) -> Receipt:
    with all_or_nothing(run):  # a zone change is stored with its mail, or neither is
        prices = pull_prices(run, files)
        forecasts = forecast(run, prices)  # refits when due
        outcomes = score(run, forecasts)
        backtests = update_backtests(run, outcomes)
        limits = check_limits(run, backtests)
        stressed = stress(run, limits)
        summary = store(run, stressed, files, on_series)
        news = find_news(run, summary)
        reports = write_reports(run, news)
        queue_alerts(run, summary, news, reports)
    receipt = deliver_alerts(run, summary, reports)
    files.save(receipt.head)
    return receipt
