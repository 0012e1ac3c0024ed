"""The settings resolved into models and calendars, so that mistakes show before any work."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta

from jobs.prices.calendars import TradingCalendar
from jobs.prices.market import Market
from jobs.prices.tickers import infer_calendar
from jobs.settings.schema import Series, Settings
from monitor.errors import InputError
from monitor.models.base import Model
from monitor.models.catalogue import model_label, parse_model
from monitor.walk import Schedule
from storage.rows import TrackKey


@dataclass(frozen=True)
class Plan:
    """One series, and the models that run on it with their labels, the primary one first."""

    series: Series
    market: Market
    models: dict[Model, str]

    @property
    def name(self) -> str:
        return self.series.name

    @property
    def schedule(self) -> Schedule:
        window = self.series.window
        return Schedule(None if window == "expanding" else window, self.series.refit_every)

    @property
    def levels(self) -> list[float]:
        return list(dict.fromkeys(self.series.levels))

    @property
    def tracks(self) -> list[TrackKey]:
        labels = self.models.values()
        return [TrackKey(self.name, label, level) for label in labels for level in self.levels]

    def alerts_on(self, track: TrackKey) -> bool:
        return self.series.alert == "all" or track == self.tracks[0]


def make_plans(settings: Settings) -> list[Plan]:
    if not settings.series:
        raise InputError(
            "There is nothing to monitor. Add a [[series]] to the settings file (`varmon init` "
            "writes one), or set VARMON_TICKERS."
        )
    delay = timedelta(minutes=settings.schedule.close_delay_minutes)
    plans = []
    for series in settings.monitored():
        try:
            models = {parse_model(text): model_label(text) for text in series.models}
            market = Market(_calendar(series), delay, series.stale_after_days)
        except InputError as error:
            raise InputError(f"Bad settings for series '{series.name}': {error}") from None
        plans.append(Plan(series, market, models))
    return plans


def keep_recorded_labels(plans: list[Plan], recorded: Iterable[TrackKey]) -> None:
    """Respelling a model, as `ewma` to `ewma(lambda=0.94)`, goes on with the same track."""
    by_name = {plan.name: plan for plan in plans}
    for track in recorded:
        if track.series in by_name:
            models = by_name[track.series].models
            if (model := parse_model(track.model)) in models:
                models[model] = track.model


def _calendar(series: Series) -> TradingCalendar | None:
    name = series.calendar or (infer_calendar(series.ticker) if series.ticker else None)
    if name is not None:
        return TradingCalendar(name, frozenset(series.closed_days), frozenset(series.open_days))
    if series.ticker is not None:
        raise InputError(
            f"cannot tell which exchange the ticker '{series.ticker}' trades on. Check its "
            'spelling, or name a calendar, such as calendar = "XNYS".'
        )
    return None
