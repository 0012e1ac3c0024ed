"""The prices, holdings and settings as any past run knew them."""

import json
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from datetime import date
from typing import Any

from jobs.plan import companion_name
from monitor.arrays import Days
from monitor.errors import VarmonError
from monitor.models.base import Model
from monitor.portfolios.currencies import Leg, series_in
from monitor.portfolios.quotes import Quotes
from monitor.portfolios.union_of_days import Panel, align
from monitor.prices.history import Prices
from monitor.record import Forecast, Holding, Track
from storage.disk.database import Database
from storage.reading import recorded
from storage.reading.portfolios import load_days
from storage.reading.prices import PriceLog, load_price_logs
from storage.reading.recorded import TrackRecord
from storage.reading.state import load_holdings

_DAYS_OF_HOLDINGS = 100


class Past:
    """It keeps the last thing of each kind that it loaded, since checks go through in order."""

    def __init__(self, db: Database, names: list[str]) -> None:
        self._db = db
        self._logs = load_price_logs(db, names)
        self._settings_runs = recorded.settings_runs(db)
        self._settings: tuple[int, dict[str, Any]] | None = None
        self._moves: tuple[Prices, Prices] | None = None
        self._panel: tuple[tuple[tuple[Leg, ...], int], Panel] | None = None
        self._quotes: tuple[int, Quotes] | None = None
        self._days: tuple[str, dict[int, Days]] | None = None
        self._proxies: tuple[Any, dict[str, str]] | None = None
        self._held: dict[tuple[Track, date], list[Holding]] = {}

    def logs(self, names: Iterable[str]) -> dict[str, PriceLog]:
        wanted = list(names)
        if new := [name for name in wanted if name not in self._logs]:
            self._logs |= load_price_logs(self._db, sorted(set(new)))
        return {name: self._logs[name] for name in wanted}

    def prices(self, name: str, run_id: int) -> Prices:
        return self.logs([name])[name].known_in(run_id)

    def moves(self, name: str, run_id: int) -> Prices:
        prices = self.prices(name, run_id)
        if self._moves is None or self._moves[0] is not prices:
            self._moves = prices, prices.moves()
        return self._moves[1]

    def unrevised_until(self, names: Iterable[str], run_id: int) -> int:
        return min(log.unrevised_until(run_id) for log in self.logs(names).values())

    def quotes(self, run_id: int) -> Quotes:
        def load(names: list[str]) -> dict[str, Prices]:
            return {name: log.known_in(run_id) for name, log in self.logs(names).items()}

        if self._quotes is None or self._quotes[0] != run_id:
            self._quotes = run_id, Quotes(load)
        return self._quotes[1]

    def days(self, name: str) -> dict[int, Days]:
        """A portfolio's days under each of its calendars. They are only ever added to."""
        if self._days is None or self._days[0] != name:
            self._days = name, load_days(self._db, name)
        return self._days[1]

    def panel(self, legs: tuple[Leg, ...], run_id: int) -> Panel:
        if self._panel is None or self._panel[0] != (legs, run_id):
            prices = {n: log.known_in(run_id) for n, log in self.logs(series_in(legs)).items()}
            if unpriced := [name for name, own in prices.items() if not len(own.usable())]:
                raise VarmonError(f"'{unpriced[0]}' had no price")
            rates = {leg.fx for leg in legs if leg.fx and self._has_calendar(leg.fx, run_id)}
            self._panel = (legs, run_id), align(legs, prices, date.max, rates)
        return self._panel[1]

    def _has_calendar(self, name: str, run_id: int) -> bool:
        if not (entry := self.entry("series", name, run_id)):
            return False
        rules = self.settings(run_id)["defaults"] | entry
        return bool(rules.get("ticker") or rules.get("calendar"))

    def held(self, record: TrackRecord, forecast: Forecast) -> list[Holding]:
        if forecast.gross_exposure is None or forecast.fit_id is None:
            return []
        if (record.track, forecast.as_of) not in self._held:
            at = bisect_left(record.forecasts, forecast.as_of, key=lambda pair: pair[1].as_of)
            days = [row.as_of for _, row in record.forecasts[at : at + _DAYS_OF_HOLDINGS]]
            self._held = {(record.track, day): [] for day in days}
            for row in load_holdings(self._db, record.track, days[0], days[-1]):
                self._held.setdefault((record.track, row.as_of), []).append(row)
        return self._held[record.track, forecast.as_of]

    def settings(self, run_id: int) -> dict[str, Any]:
        version = bisect_right(self._settings_runs, run_id)
        if self._settings is None or self._settings[0] != version:
            self._settings = version, json.loads(recorded.load_settings_text(self._db, run_id))
        return self._settings[1]

    def entry(self, kind: str, name: str, run_id: int) -> dict[str, Any]:
        """What the settings said of a "series" or a "portfolio", without the defaults."""
        entries = self.settings(run_id).get(kind, ())
        return next((entry for entry in entries if entry["name"] == name), {})

    def proxies(self, run_id: int) -> dict[str, str]:
        entries = self.settings(run_id).get("series", ())
        if self._proxies is None or self._proxies[0] is not entries:
            self._proxies = entries, {e["name"]: e["proxy"] for e in entries if e.get("proxy")}
        return self._proxies[1]

    def companion(self, model: Model, run_id: int) -> str | None:
        if model.companion is None:
            return None
        return companion_name(model, (entry["name"] for entry in self.settings(run_id)["series"]))
