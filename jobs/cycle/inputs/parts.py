"""What a portfolio holds, itself and through others, by its settings, files and record."""

from datetime import date

from jobs.plan import Plans
from jobs.sources.fetching import Sources
from jobs.sources.portfolio_files import load_positions
from monitor.portfolios.positions import Part
from monitor.portfolios.units import new_sightings, with_sightings
from monitor.record import Sighting
from storage.disk.database import Database
from storage.reading import portfolios


def load_parts(db: Database | None, plans: Plans, name: str, sources: Sources) -> list[Part]:
    parts = []
    for plan in plans.included(name):
        positions = load_positions(plan.rules, plan.market.calendar, plans.series, sources)
        part = Part(plan.name, positions, plan.rules.currency, plan.rules.cash)
        if db is not None:
            if (upgraded := portfolios.last_format_2_close(db, plan.name)) and positions.file_name:
                part = part._replace(splits_after=upgraded)
            elif upgraded:
                part = with_sightings(part, portfolios.format_2_sightings(db, plan.name, upgraded))
            part = with_sightings(part, portfolios.load_sightings(db, plan.name))
        parts.append(part)
    return parts


def sighted(parts: list[Part], today: date) -> tuple[list[Part], list[Sighting]]:
    """With the fixed units that are new today. Also gives the first part's, for the record."""
    seen = [new_sightings(part, today) for part in parts]
    return [with_sightings(*pair) for pair in zip(parts, seen, strict=True)], seen[0]
