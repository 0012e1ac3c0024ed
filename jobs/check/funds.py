"""What `check` says of a fund's rule, and of the scenarios."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date

from jobs.cycle.update import FundInputs
from jobs.plan import Plans, PortfolioPlan
from monitor.errors import InputError, VarmonError
from monitor.limits.use import DAYS, HISTORY_ASKED
from monitor.portfolios.stress.scenarios import Scenario, check_names
from storage.disk.database import open_history
from storage.reading.prices import price_spans

Spans = Mapping[str, tuple[date, int]]  # each series' first day, and how many prices it has


def with_recorded(plans: Plans, fetched: Spans) -> Spans:
    """`check` asks a vendor only for the last few days, so the record may know more."""
    with suppress(VarmonError), open_history(plans.settings.folder) as db:
        return {**fetched, **price_spans(db)}
    return fetched


def rule_facts(
    plan: PortfolioPlan, fund: FundInputs, today: date, returns: int | None
) -> Iterator[str]:
    """`returns` is how many its holdings have, if that is known. Raises what stops the limit."""
    rules = plan.rules
    if (nav := fund.navs.on(today)) is None or nav.amount <= 0:
        raise InputError("Its NAV is missing or not above zero, so its limit cannot be checked.")
    kind = f"twice the VaR of {rules.reference}" if rules.reference else "20% of the NAV"
    dated = f" on {nav.day}" if nav.day else ""
    is_modelled = rules.horizon == DAYS and rules.has_holdings
    how = "each model's own horizon" if is_modelled else "the square root"
    if rules.var_file:
        how += " (your own VaR is read for one day, and scaled by the square root)"
    yield f"rule {rules.rule}: {kind}, with 20 days by {how}"
    yield f"NAV {nav.amount:,.0f}{dated}"
    asked = HISTORY_ASKED[str(rules.rule)]
    for label, model in plan.models.items():
        if model is None:
            continue
        sizes = [
            n for n in (model.sample_size(plan.terms.schedule.window), returns) if n is not None
        ]
        if sizes and min(sizes) < asked:
            yield (
                f"warning: the history of {label} is {min(sizes):,} days, shorter than the "
                f"{asked} that the rule asks for"
            )
        elif model.forgets_quickly:
            yield (
                f"note: {label} weighs the last weeks most, which a supervisor may not accept; "
                f"historical(window={asked}) weighs all days alike"
            )


def scenario_fact(scenario: Scenario, plans: Plans, spans: Spans, today: date) -> str:
    """Raises InputError for one that no portfolio could be put through."""
    check_names(scenario, plans.series)
    if not (scenario.first and scenario.last):
        rest = "stand still" if scenario.holds_others else "move by their covariance"
        return f"shocks to {', '.join(scenario.shocks or ())}; the others {rest}"
    lacking = [name for name, (first, _) in spans.items() if first > scenario.first]
    if scenario.last > today or len(lacking) == len(plans.series):
        raise InputError(f"From {scenario.first} to {scenario.last} lies outside the history.")
    said = f"a replay from {scenario.first} to {scenario.last}"
    return said + (f"; no prices then for {', '.join(lacking)}" if lacking else "")
