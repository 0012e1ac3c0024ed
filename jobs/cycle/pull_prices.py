"""The first step: fetch each series' new prices, then gather what each portfolio rests on."""

from collections.abc import Iterator
from datetime import date
from functools import partial
from typing import cast

from jobs.cycle.file_reads import FileReads
from jobs.cycle.inputs.portfolios import gather
from jobs.cycle.puller import Puller
from jobs.cycle.run import Run
from jobs.cycle.update import PortfolioInputs, SeriesInputs, Update, attempt
from jobs.plan import companion_name
from jobs.sources.fetching import BEGINNING, Sources, open_sources
from monitor.prices.checking import first_day_wanted
from monitor.prices.history import Prices
from storage.reading.prices import (
    LOADED_AT_ONCE,
    each_series_prices,
    load_prices,
    load_revisions,
)


def pull_prices(run: Run, files: FileReads) -> Iterator[Update]:
    """Whatever reads another series' prices comes after every series."""
    with open_sources(run.settings, partial(_first_wanted, run)) as sources:
        yield from _pull_from(sources, files, run)


def _pull_from(sources: Sources, files: FileReads, run: Run) -> Iterator[Update]:
    plans, were_too_short = list(run.plans.series.values()), set()
    down, withheld, puller = set[str](), set[str](), Puller(run, sources, files)
    for start in range(0, len(plans), LOADED_AT_ONCE):
        for update in puller.pull(plans[start : start + LOADED_AT_ONCE]):
            yield update
            if cast("SeriesInputs", update.inputs).was_too_short:
                were_too_short.add(update.plan.name)
            if update.is_down or update.is_void:
                down.add(update.plan.name)
            if update.is_withheld:
                withheld.add(update.plan.name)
    run.ledger.flush()
    revised = load_revisions(run.db)
    for plan in plans:
        for label, model in plan.models.items():
            if model.companion is not None:
                other = companion_name(model, run.plans.series)
                recorded = _recorded(run, list({plan.name, other}))
                own, is_short = recorded[plan.name], plan.name in were_too_short
                inputs = SeriesInputs(own, own, None, is_short, recorded[other])
                yield Update(plan, inputs, label, revisions=revised)
    step = partial(gather, sources=sources, down=down, withheld=withheld)
    for portfolio in run.plans.portfolios.values():
        yield attempt(step, run, Update(portfolio, PortfolioInputs(), revisions=revised))


def _recorded(run: Run, names: list[str]) -> dict[str, Prices]:
    run.ledger.flush()
    return load_prices(run.db, names)


def _first_wanted(run: Run, names: list[str]) -> date:
    return min(
        first_day_wanted(stored, run.plans.series[name].market.cutoff(run.moment)) or BEGINNING
        for name, stored in each_series_prices(run.db, names)
    )
