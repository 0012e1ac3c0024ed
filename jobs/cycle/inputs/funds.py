"""Gathering what a fund's rule rests on: its net assets and its reference."""

from datetime import date

import numpy as np

from jobs.cycle.inputs.parts import load_parts, sighted
from jobs.cycle.update import FundInputs
from jobs.plan import Plans, PortfolioPlan
from jobs.sources.fetching import Sources
from jobs.sources.portfolio_files import load_navs, load_own_var
from monitor.errors import InputError, suggest
from monitor.limits.navs import Navs
from monitor.limits.reference import GivenReference
from monitor.portfolios.positions import Part, Positions
from storage.disk.database import Database


def load_fund(
    db: Database | None, plans: Plans, plan: PortfolioPlan, sources: Sources, today: date
) -> FundInputs | None:
    """None for a portfolio that is under no rule. Raises InputError if the rule lacks something."""
    rules = plan.rules
    if rules.rule is None:
        is_reference = any(each.rules.reference == plan.name for each in plans.portfolios.values())
        if rules.reference or ((rules.nav is not None or rules.nav_file) and not is_reference):
            raise InputError('It has a NAV or a reference, but no rule, such as rule = "ucits".')
        return None
    if (navs := load_navs(rules, sources)) is None:
        raise InputError(
            f"The rule {rules.rule} needs the fund's NAV. Give it a nav or a nav_file."
        )
    if (name := rules.reference) is None:
        return FundInputs(navs)
    if name in plans.series:
        return FundInputs(navs, [Part(name, Positions([date.min], [{name: 1.0}], in_units=False))])
    if (other := plans.portfolios.get(name)) is None or other is plan:
        hint = suggest(name, plans.everything.keys() - {plan.name})
        raise InputError(f"Its reference '{name}' is no other series or portfolio.{hint}")
    theirs = other.rules
    if rules.has_holdings and not (theirs.has_holdings or rules.var_file):
        raise InputError(f"Its reference '{name}' has no holdings for the fund's model to measure.")
    worth = load_navs(theirs, sources) or (Navs(np.array([theirs.value])) if theirs.value else None)
    parts = sighted(load_parts(db, plans, name, sources), today)[0] if theirs.has_holdings else []
    given = None
    if rules.var_file and (var := load_own_var(theirs, sources)):
        given = GivenReference(name, var, theirs.levels[0], theirs.var_dated == "as_of", worth)
    return FundInputs(navs, parts, worth, given)
