"""The rules of `monitor`, taken from day to day with what the record would keep held in memory."""

from collections import defaultdict
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np

from jobs import clock
from jobs.sources.calendars import TradingCalendar
from monitor.models.catalogue import parse_model
from monitor.portfolios.closes import Closes
from monitor.portfolios.currencies import Listing
from monitor.portfolios.ground import chosen_calendar, lay_ground
from monitor.portfolios.models.catalogue import parse_portfolio_model
from monitor.portfolios.positions import Part, Positions
from monitor.portfolios.quotes import Quotes
from monitor.portfolios.units import new_sightings, with_sightings
from monitor.portfolios.valuation import Inventory
from monitor.prices.appending import appended
from monitor.prices.checking import Checks, check_download, first_day_wanted
from monitor.prices.download import Download
from monitor.prices.history import Prices
from monitor.prices.intake import Patience
from monitor.prices.market import Market, Moment
from monitor.prices.repricing import is_implausible, on_recorded_basis, repriced
from monitor.prices.units import unit_of
from monitor.record import (
    Correction,
    DataIssue,
    Forecast,
    Holding,
    Outcome,
    PortfolioCalendar,
    Sighting,
    StoredFit,
    Track,
    TrackAssessment,
)
from monitor.tracks.assessing import assess_track
from monitor.tracks.new_days import NewDays
from monitor.tracks.portfolio import advance_portfolio
from monitor.tracks.scoring import score_days
from monitor.tracks.series import advance_series, series_walks
from monitor.tracks.state import Latest, ScoredDay, TrackState
from monitor.tracks.terms import Terms
from monitor.walk import FEWEST_RETURNS

ISSUED_AT = datetime.fromisoformat("2024-01-01")


def market_of(calendar=None, closed_days=()):
    return Market(calendar and TradingCalendar(calendar, frozenset(closed_days)), timedelta(0))


def download_of(closes, adjusted=None, **details):
    closes = closes.dropna()
    days, close = np.array(closes.index, "datetime64[D]"), closes.to_numpy(float)
    adjusted = close if adjusted is None else adjusted[closes.index].to_numpy(float)
    return Download("test", days, close, adjusted, **details)


class Tracker:
    """One track. `rows` has everything that it would have stored."""

    def __init__(self, market, model="ewma", level=0.99, **terms):
        self.track, self.terms = Track("A", model, level), Terms(market, **terms)
        self.state, self.rows, self.new_hits = None, [], []

    def of(self, kind):
        return [row for row in self.rows if isinstance(row, kind)]

    def begin(self):
        return NewDays(self.track, self.terms, self.state, ISSUED_AT)

    def finish(self, days, actuals=None):
        outcomes = score_days(days)
        assessed = assess_track(days, outcomes, actuals, self.scored, alerts=bool(self.state))
        self.rows += [*days.forecasts, *outcomes, *days.details, *assessed.rows]
        self.new_hits += assessed.new_hits
        if last := days.last:
            fit = next((fit for fit in self.of(StoredFit) if fit.fit_id == last.fit_id), None)
            closed = {outcome.as_of: outcome.day for outcome in self.of(Outcome)}
            self.state = TrackState(
                Latest(last, fit, next(reversed(self.of(TrackAssessment)), None)),
                closed.get(last.as_of),
                len(self.scored()),
                {o.scored_number: o.day for o in self.of(Outcome) if o.hit},
            )

    def scored(self):
        var = {forecast.as_of: forecast.var_amount for forecast in self.of(Forecast)}
        return [
            ScoredDay(o.day, o.hit, var[o.as_of]) for o in self.of(Outcome) if o.hit is not None
        ]

    @property
    def reached(self):
        return self.state.latest.forecast.as_of

    @property
    def hit_days(self):
        return [outcome.day for outcome in self.of(Outcome) if outcome.hit]

    @property
    def unscored_days(self):
        return [outcome.day for outcome in self.of(Outcome) if outcome.hit is None]

    @property
    def mailed(self):
        return sorted({(issue.day, issue.kind) for issue in self.of(DataIssue) if issue.material})

    @property
    def issues(self):
        return sorted({(issue.day, issue.kind) for issue in self.of(DataIssue)})


class Feed(Tracker):
    """A series. Unless it `is_file`, its source answers for the days asked for, as Yahoo does."""

    def __init__(self, calendar="XNYS", closed_days=(), checks=None, *, is_file=False, **terms):
        super().__init__(market_of(calendar, closed_days), **{"backtest_days": 20, **terms})
        self.prices, self.checks = Prices.empty(), {"is_file": is_file, **(checks or {})}
        self.mismatches, self._lacked_on = [], defaultdict(set)

    def take(self, closes, *days, **details):
        for day in days:
            self.take_download(download_of(closes, **details), day)
        return self

    def take_download(self, download, day):
        calendar, stored = self.terms.market.calendar, self.prices
        first = first_day_wanted(stored, day, is_new_source=self.checks.get("is_new_source"))
        if first and not self.checks["is_file"]:
            listed = {on: ratio for on, ratio in download.splits.items() if on >= first}
            download = replace(download.rows(download.days >= np.datetime64(first)), splits=listed)
        today = calendar.session_up_to(day) if calendar else day
        checks = Checks(
            "A",
            calendar,
            Patience(3, today, self._lacked_on),
            slip_is_known=lambda: any(kind == "unit_slip" for _, kind in self.issues),
            **self.checks,
        )
        given = download, stored, day, checks
        checked = appended(*given) or check_download(*given)
        self.checks["is_new_source"] = False
        for late in checked.late:
            self._lacked_on[late].add(today)
        self.checks |= {"seam": checked.seam} if checked.seam else {}
        self.mismatches += [checked.mismatch.kind] if checked.mismatch else []
        self.prices, moves = checked.prices, checked.prices.moves()
        self.rows += checked.issues
        if self.track.model:
            [walk] = series_walks(self.terms, [parse_model(self.track.model)], moves)
            was_too_short = len(stored) > 0 and len(stored.moves()) < FEWEST_RETURNS
            self.finish(advance_series(self.begin(), walk, moves, was_too_short=was_too_short))

    def correct(self, day, close=None, **how):
        close = close and on_recorded_basis(self.prices, day, close)
        made = Correction("A", day, None, close, "", "", **how)
        rows, supplements = repriced("A", self.prices, made, self.terms.market.calendar)
        self.rows += [DataIssue("A", day, "warned", "", True)] * is_implausible(self.prices, rows)
        self.prices = (self.prices + supplements + rows).current()
        self.checks["corrections"] = [*self.checks.get("corrections", ()), made]
        return self

    @property
    def quotes(self):
        """Each day's price as quoted, in whole units of its currency."""
        worth = self.prices.quoted * [unit_of(code) for code in self.prices.currency]
        return dict(zip(self.prices.day.tolist(), worth.tolist(), strict=True))

    @property
    def returns(self):
        daily = self.prices[self.prices.span == 1]
        return dict(zip(daily.day.tolist(), daily.move.tolist(), strict=True))


class Fund(Tracker):
    """A portfolio. `held` is fixed units, or units by date; with `weights`, it is money."""

    def __init__(
        self, held, model="delta-normal", calendar=None, *, weights=False, cash=None, **terms
    ):
        super().__init__(market_of(calendar), model, **{"backtest_days": 20, **terms})
        self.held, self._in_units, self._cash = held, not weights, cash or {}
        self.feeds, self.listings, self._served = {}, {}, {}
        self.chosen = calendar and PortfolioCalendar("A", 1, date.min, calendar, None)
        self._days, self.down, self.splits_after = np.empty(0, "datetime64[D]"), set(), date.min

    def serve(self, name, closes, calendar="XNYS", splits=None, **listing):
        if name not in self.feeds:
            self.feeds[name] = Feed(calendar, model=None, is_file=True)
            self.listings[name] = Listing(name, self.feeds[name].terms.market, **listing)
        self._served[name] = closes, splits or {}
        return self

    def run(self, *days):
        for day in days:
            for name, (closes, splits) in self._served.items():
                if closes.index[0] <= day:
                    self.feeds[name].take(closes, day, splits=splits)
            self._run(day)
        return self

    def _run(self, today):
        if all(isinstance(key, date) for key in self.held) and self.held:
            positions = Positions(list(self.held), list(self.held.values()), True, "held.csv")
        else:
            positions = Positions([date.min], [self.held], self._in_units)
        part = Part("A", positions, self.terms.currency, self._cash, splits_after=self.splits_after)
        self.rows += new_sightings(with_sightings(part, self.of(Sighting)), today)
        quotes = Quotes(lambda names: {name: self.feeds[name].prices for name in names})
        parts = [with_sightings(part, self.of(Sighting))]
        inventory = Inventory(parts, self.terms.currency, self.listings, quotes, date.min)
        self.chosen = self.chosen or chosen_calendar("A", inventory, self.terms.start, today)
        closes = Closes(inventory, Moment(clock.now(), today), self.down)
        calendar = self.chosen.calendar and TradingCalendar(self.chosen.calendar)
        ground, days = lay_ground(closes, self.chosen, calendar, self._days), self.begin()
        held = [row for row in self.of(Holding) if row.as_of == self.reached] if self.state else []
        self.halt = advance_portfolio(days, ground, parse_portfolio_model(self.track.model), held)
        self._days = ground.history.days
        self.finish(days)

    @property
    def pnl(self):
        return {o.day: o.pnl for o in self.of(Outcome) if o.pnl is not None}

    @property
    def var(self):
        return {forecast.as_of: forecast.var_amount for forecast in self.of(Forecast)}

    def holding(self, name, field):
        return {h.as_of: getattr(h, field) for h in self.of(Holding) if h.holding == name}
