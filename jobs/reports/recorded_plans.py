"""A run's plans, from the record alone: no settings file, source or secret."""

import json

from jobs.plan import Plans, make_plans
from jobs.settings.monitored import Defaults, Portfolio, Series
from jobs.settings.scenarios import Scenario
from jobs.settings.schema import Settings
from storage.disk.database import Database
from storage.integrity.chain import last_link
from storage.reading.recorded import load_settings_text, tracks_begun


def recorded_plans(db: Database, run_id: int | None = None) -> Plans:
    """By default, the last run's."""
    run_id = last_link(db).run_id if run_id is None else run_id
    given = json.loads(load_settings_text(db, run_id))
    settings = Settings().model_copy(
        update={
            "defaults": Defaults(**given.get("defaults", {})),
            "series": [Series(**each) for each in given.get("series", ())],
            "portfolio": [Portfolio(**each) for each in given.get("portfolio", ())],
            "scenario": [Scenario(**each) for each in given.get("scenario", ())],
        }
    )
    plans = make_plans(settings) if settings.entries() else Plans(settings, {}, {})
    plans.keep_recorded_labels(tracks_begun(db, run_id))
    return plans
