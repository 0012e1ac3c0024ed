"""Commands that set the monitor up and run it."""

from datetime import date
from importlib.resources import files
from typing import TYPE_CHECKING, Annotated

import typer

from jobs.cli.options import Cluster, Config, day_option
from jobs.cli.terminal import complain, progress_bar, say
from jobs.logs import start_logging
from jobs.process import tune_for_one_job
from jobs.settings.load import DEFAULT_FILE, load_settings
from jobs.settings.schema import Settings
from monitor.errors import InputError

if TYPE_CHECKING:
    from jobs.cycle.receipt import Receipt


def init(config: Config = None) -> None:
    """Write a commented settings file."""
    path = config or DEFAULT_FILE
    if path.exists():
        raise InputError(f"{path} already exists and was left alone. Name another with --config.")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(files("jobs.settings").joinpath("starter.toml").read_bytes())
    say(f"Wrote {path}. Edit it, then try it with `varmon check`.")


def check(
    config: Config = None,
    send_test_mail: Annotated[
        bool, typer.Option("--send-test-mail", help="Send a test mail to each destination.")
    ] = False,
) -> None:
    """Try the settings, each source and each way of alerting."""
    settings = load_settings(config)
    from jobs.check.trials import try_everything

    failed = False
    for trial in try_everything(settings, send_test_mail):
        say(f"{'ok' if trial.passed else 'FAILED':6} {trial.subject}: {trial.detail}")
        failed |= not trial.passed
    raise typer.Exit(int(failed))


def run(
    config: Config = None,
    as_of: Annotated[date | None, day_option("--as-of", "Act as if DATE had just ended.")] = None,
    cluster: Cluster = None,
) -> None:
    """Process every closed trading day that is due, then send the mail."""
    tune_for_one_job()
    settings = load_settings(config)
    from jobs.cluster import helped_by
    from jobs.cycle.when_due import run_when_due

    with helped_by(cluster), progress_bar("Series", len(settings.series)) as advance:
        result = run_when_due(settings, as_of, advance)
    say(f"New forecasts: {result.forecasts}.")
    finish(settings, result)


def finish(settings: Settings, result: "Receipt") -> None:
    """Say what was mailed and what failed, and exit 1 if anything did."""
    for subject in result.sent:
        say(f"{'Mailed' if settings.email else f'Written to {settings.folder.mail}'}: {subject}")
    for failure in result.failures:
        complain(failure)
    raise typer.Exit(int(bool(result.failures)))


def serve(config: Config = None) -> None:
    """Run a cycle now and after each market's close, until stopped."""
    from jobs.scheduler.serve import Service

    start_logging(timestamps=True)
    Service(config).serve()
