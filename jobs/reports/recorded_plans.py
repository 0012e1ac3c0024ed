"""The plans of the last run, from the record alone: no settings file, source or secret."""

import json

from jobs.plan import Plans, make_plans
from jobs.settings.monitored import Defaults, Portfolio, Series
from jobs.settings.scenarios import Scenario
from jobs.settings.schema import Settings
from monitor.record import Track, WatchedTrack
from storage.disk.database import Database
from storage.integrity.chain import last_link
from storage.reading.recorded import load_settings_text
from storage.tables import select


def recorded_plans(db: Database) -> Plans:
    given = json.loads(load_settings_text(db, last_link(db).run_id))
    settings = Settings().model_copy(
        update={
            "defaults": Defaults(**given.get("defaults", {})),
            "series": [Series(**each) for each in given.get("series", ())],
            "portfolio": [Portfolio(**each) for each in given.get("portfolio", ())],
            "scenario": [Scenario(**each) for each in given.get("scenario", ())],
        }
    )
    plans = make_plans(settings) if settings.entries() else Plans(settings, {}, {})
    plans.keep_recorded_labels(Track(*row[1:4]) for row in select(db, WatchedTrack, ""))
    return plans
