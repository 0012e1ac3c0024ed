"""The settings resolved into models and calendars, so that mistakes show before any work."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import timedelta
from functools import cached_property
from typing import Any, Generic, TypeVar

from jobs.settings.monitored import Portfolio, Series
from jobs.settings.schema import Settings
from jobs.sources.calendars import TradingCalendar
from jobs.sources.symbols import with_every_symbol
from jobs.sources.tickers import infer_calendar
from monitor.errors import InputError, suggest
from monitor.limits.use import LEVEL
from monitor.models.base import Model
from monitor.models.catalogue import parse_model
from monitor.models.strings import model_label
from monitor.portfolios.currencies import Listing
from monitor.portfolios.models.base import PortfolioModel
from monitor.portfolios.models.catalogue import parse_portfolio_model
from monitor.portfolios.stress.scenarios import OWN_WORST, Scenario
from monitor.prices.market import Market
from monitor.record import EXTERNAL, Track
from monitor.tracks.terms import Terms
from monitor.walk import Schedule

Rules = TypeVar("Rules", Series, Portfolio)
Parsed = TypeVar("Parsed")


@dataclass(frozen=True)
class Plan(Generic[Rules, Parsed]):
    """A series or portfolio, and its models by label, the primary one first."""

    rules: Rules
    market: Market
    models: dict[str, Parsed] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.rules.name

    @cached_property
    def terms(self) -> Terms:
        rules = self.rules
        window = None if rules.window == "expanding" else rules.window
        return Terms(
            self.market,
            Schedule(window, rules.refit_every, rules.horizon),
            **rules.model_dump(include=set(Terms.__dataclass_fields__)),
        )

    @cached_property
    def tracks(self) -> list[Track]:
        return [track for label in self.models for track in self.tracks_of(label)]

    def tracks_of(self, label: str) -> list[Track]:
        # A user's own VaR has one level.
        levels = self.rules.levels[:1] if label == EXTERNAL else self.rules.levels
        return [Track(self.name, label, level) for level in dict.fromkeys(levels)]

    def alerts_on(self, track: Track) -> bool:
        return self.rules.alert == "all" or track == self.tracks[0]

    @property
    def ruled_tracks(self) -> list[Track]:
        """One for each model of a fund with a rule: at the rule's level, or else the highest."""
        if not getattr(self.rules, "rule", None):
            return []
        each = (self.tracks_of(label) for label in self.models)
        return [max(own, key=lambda track: (track.level == LEVEL, track.level)) for own in each]

    def alerts_on_rule(self, track: Track) -> bool:
        """A fund that brings its own VaR answers for that one too."""
        models = self.models if self.rules.alert == "all" else (self.tracks[0].model, EXTERNAL)
        return track in self.ruled_tracks and track.model in models


SeriesPlan = Plan[Series, Model]
PortfolioPlan = Plan[Portfolio, PortfolioModel | None]  # None is the user's own VaR
AnyPlan = Plan[Any, Any]


@dataclass(frozen=True)
class Plans:
    """`settings` has an entry for each series, whichever way the settings file named it."""

    settings: Settings
    series: dict[str, SeriesPlan]
    portfolios: dict[str, PortfolioPlan]

    @cached_property
    def everything(self) -> dict[str, AnyPlan]:
        return {**self.series, **self.portfolios}

    @cached_property
    def listings(self) -> dict[str, Listing]:
        keys = set(Listing._fields) - {"market"}
        return {
            name: Listing(market=plan.market, **{key: getattr(plan.rules, key) for key in keys})
            for name, plan in self.series.items()
        }

    @cached_property
    def proxies(self) -> dict[str, str]:
        return {name: plan.rules.proxy for name, plan in self.series.items() if plan.rules.proxy}

    @cached_property
    def scenarios(self) -> tuple[Scenario, ...]:
        given = (
            Scenario(s.name, s.first, s.last, s.shocks, s.hold_others)
            for s in self.settings.scenario
        )
        return tuple(given) or OWN_WORST

    def included(self, name: str, within: tuple[str, ...] = ()) -> list[PortfolioPlan]:
        """The portfolio, then each one whose holdings it includes, however deep."""
        if name in within:
            circle = " includes ".join(
                f"'{each}'" for each in (*within[within.index(name) :], name)
            )
            raise InputError(f"Portfolios cannot include each other, but {circle}.")
        if (plan := self.portfolios.get(name)) is None or not plan.rules.has_holdings:
            hint = "" if plan else suggest(name, self.portfolios)
            raise InputError(f"It includes '{name}', which is no portfolio with holdings.{hint}")
        inner = dict.fromkeys(plan.rules.includes)
        return [plan, *(part for each in inner for part in self.included(each, (*within, name)))]

    def keep_recorded_labels(self, recorded: Iterable[Track]) -> None:
        """Respelling a model, as `ewma` to `ewma(lambda=0.94)`, goes on with the same track."""
        plans = self.everything
        for series, label, _ in recorded:
            if series in plans and label not in plans[series].models and label != EXTERNAL:
                models, parse = plans[series].models, _parser(plans[series].rules)
                try:
                    old = parse(label)
                except InputError:
                    continue  # the name was once a portfolio's, and is now a series'
                renamed = {label if model == old else key: model for key, model in models.items()}
                models.clear()
                models.update(renamed)
                vars(plans[series]).pop("tracks", None)


def make_plans(settings: Settings) -> Plans:
    if not (settings.series or settings.portfolio):
        raise InputError(
            "There is nothing to monitor. Add a [[series]] to the settings file (`varmon init` "
            "writes one), or set VARMON_TICKERS."
        )
    settings = with_every_symbol(settings)
    delay = timedelta(minutes=settings.schedule.close_delay_minutes)
    names = [series.name for series in settings.series]
    return Plans(
        settings,
        {s.name: _series_plan(s, delay, names) for s in settings.monitored()},
        {p.name: _portfolio_plan(p, delay) for p in settings.portfolios()},
    )


def companion_name(model: Model, names: Iterable[str]) -> str:
    """The series that a model such as `quantreg(with=spx)` reads beside its own."""
    by_label = {model_label(name): name for name in names}
    if model.companion not in by_label:
        hint = suggest(str(model.companion), by_label)
        raise InputError(f"there is no series named '{model.companion}' for `with`.{hint}")
    return by_label[model.companion]


def _series_plan(series: Series, delay: timedelta, names: list[str]) -> SeriesPlan:
    with _blaming(f"series '{series.name}'"):
        if series.limit is not None and series.value is None and series.models:
            raise InputError("a limit is in money, so the series needs a value too.")
        if series.proxy is not None and series.proxy not in names:
            raise InputError(
                f"its proxy '{series.proxy}' is no series.{suggest(series.proxy, names)}"
            )
        if EXTERNAL in map(model_label, series.models):
            raise InputError("your own VaR needs no prices: give a [[portfolio]] a var_file.")
        plan: SeriesPlan = Plan(series, Market(_calendar(series), delay, series.stale_after_days))
        _add_models(plan, series.models)
        for model in plan.models.values():
            if model.companion is not None:
                companion_name(model, names)
    return plan


def _portfolio_plan(portfolio: Portfolio, delay: timedelta) -> PortfolioPlan:
    with _blaming(f"portfolio '{portfolio.name}'"):
        texts = portfolio.models if portfolio.has_holdings else [EXTERNAL]
        if portfolio.var_file is not None and EXTERNAL not in map(model_label, texts):
            texts = [*texts, EXTERNAL]
        calendar = TradingCalendar(portfolio.calendar) if portfolio.calendar else None
        plan: PortfolioPlan = Plan(portfolio, Market(calendar, delay, portfolio.stale_after_days))
        _add_models(plan, texts)
        if not plan.models:
            raise InputError("it needs at least one model.")
        if EXTERNAL in plan.models and portfolio.var_file is None:
            raise InputError("the external model needs a var_file with your own VaR.")
    return plan


def _add_models(plan: AnyPlan, texts: list[str]) -> None:
    for text in texts:
        label = model_label(text)
        model = None if label == EXTERNAL else _parser(plan.rules)(text)
        if model not in plan.models.values():
            plan.models[label] = model
        try:
            for level in plan.rules.levels:
                if model is not None:
                    model.check_level(level, plan.terms.schedule.window)
        except InputError as error:
            raise InputError(f"{label}: {error}") from None


def _parser(rules: Series | Portfolio) -> Callable[[str], Model | PortfolioModel]:
    return parse_model if isinstance(rules, Series) else parse_portfolio_model


@contextmanager
def _blaming(entry: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"Bad settings for {entry}: {error}") from None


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
