"""One portfolio track, taken through each run of days with the same holdings."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from jobs.books.currencies import Currencies
from jobs.books.holdings import Holdings
from jobs.books.quotes import Quotes, legs_of
from jobs.books.rows import book_rows
from jobs.books.scoring import score_book
from jobs.books.valuation import Valuation, split_warnings, value_from
from jobs.cycle.context import Run
from jobs.cycle.fits import fit_row
from jobs.cycle.forecasting import FEWEST_RETURNS, first_forecast, resumed
from jobs.cycle.plan import BookPlan
from jobs.cycle.scoring import numbered
from jobs.cycle.work import Work
from monitor.errors import InputError
from monitor.portfolios.alignment import Leg
from monitor.portfolios.base import BookStretch, PortfolioModel
from monitor.portfolios.copula_model import failed_margins
from monitor.portfolios.walk import walk_book
from monitor.walk import Progress
from storage.rows import ForecastRow, HoldingRow, IssueRow, OutcomeRow, TrackKey
from storage.standing import Latest
from storage.state import load_holdings

# How many closes a forecast waits for the price of something that has since been sold.
_WAIT_FOR_SOLD = 3


@dataclass(frozen=True)
class Book:
    plan: BookPlan
    holdings: Holdings
    currencies: Currencies
    quotes: Quotes

    def legs(self, held: dict[str, float]) -> tuple[Leg, ...]:
        return tuple(map(self.currencies.leg, held))


class _Issued(NamedTuple):
    forecast: ForecastRow
    held: list[HoldingRow]


class BookTrack:
    """After `advance`, `gap` is the day of any hole in the positions file that stopped it."""

    def __init__(self, run: Run, book: Book, track: TrackKey, model: PortfolioModel) -> None:
        self._book, self._model, self._state = book, model, run.tracks.get(track)
        self._work, self._today = Work(track), run.moment.today
        self._last: _Issued | None = None
        self._last_fit = self._state.latest.fit if self._state else None
        self.gap: date | None = None
        if self._state is not None:
            forecast = self._state.latest.forecast
            self._last = _Issued(forecast, load_holdings(run.db, track, forecast.as_of))

    def advance(self) -> Work:
        work, state = self._work, self._state
        resume = self._first_day() if state is None else state.closed_on or self._close_last()
        while resume is not None and (valuation := self._next_valuation(resume)) is not None:
            self._forecast(valuation)
            resume = self._close_last()
        work.outcomes = numbered(work.outcomes, state.scored_days if state else 0)
        return work

    def _first_day(self) -> date | None:
        book, holdings, start = self._book, self._book.holdings, self._book.plan.rules.start
        if start is not None and start < holdings.days[0]:
            raise InputError(
                f"{holdings.file_name} has no positions from start = {start} until "
                f"{holdings.days[0]}. Add them, or move the start."
            )
        held_so_far = zip(holdings.days, holdings.books, strict=True)
        books = [held for day, held in held_so_far if held and day <= self._today]
        if not books:
            return None
        legs = book.legs((holdings.at(start) if start else None) or books[-1])
        panel = book.quotes.panel(legs)
        if len(panel.day) <= FEWEST_RETURNS:
            return None
        first = first_forecast(book.plan, panel.day[1:], panel.span[1:], book.quotes.next_day(legs))
        return panel.day[first].item() if first < len(panel.day) else None

    def _next_valuation(self, day: date) -> Valuation | None:
        """From the first close on or after `day` at which something is held and can be valued."""
        book, holdings = self._book, self._book.holdings
        while True:
            day, held = next(((d, held) for d, held in holdings.since(day) if held), (day, {}))
            if not held:
                return None
            legs = book.legs(held)
            panel = book.quotes.panel(legs)
            first = max(int(panel.day.searchsorted(np.datetime64(day))), FEWEST_RETURNS)
            if first >= len(panel.day):
                return None
            day = panel.day[first].item()
            if not holdings.is_known_on(day):
                self.gap = day if day < holdings.days[-1] else None
                return None
            if holdings.at(day).keys() == held.keys():
                next_day = book.quotes.next_day(legs)
                return value_from(first, legs, panel, holdings, book.currencies, next_day)

    def _forecast(self, valuation: Valuation) -> None:
        work, book, panel = self._work, self._book, valuation.panel
        returns = panel.model_returns()[: valuation.first + len(valuation.exposures) - 1]
        stretches = walk_book(
            self._model,
            returns,
            valuation.exposures,
            work.track.level,
            book.plan.schedule,
            valuation.first,
            self._progress(valuation),
        )
        work.other_rows += split_warnings(book.plan.name, valuation, book.holdings)
        for stretch in stretches:
            fit = fit_row(work.track, stretch.refit, panel.day[1:])
            work.other_rows.append(fit)
            number = self._last.forecast.number + 1 if self._last else 1
            rows = book_rows(
                book.plan, work.track, stretch, valuation, number, fit.fit_id, book.currencies.base
            )
            failed = [
                valuation.legs[column].holding for column in failed_margins(stretch.refit.fit)
            ]
            for i, (forecast, held) in enumerate(rows):
                if stretch.first + i > valuation.first:
                    self._close_last()
                in_part = _margin_fallback(failed, stretch, i)
                work.issue(
                    forecast, stretch.refit, replaced=bool(stretch.replaced[i]), in_part=in_part
                )
                work.other_rows += held
                self._last = _Issued(forecast, held)
            self._last_fit = fit

    def _progress(self, valuation: Valuation) -> Progress:
        if self._last is None:
            return Progress()
        if self._last_fit is None or legs_of(self._last.held) != valuation.legs:
            return Progress(self._last.forecast.number)
        latest = Latest(self._last.forecast, self._last_fit, None)
        return resumed(self._book.plan, latest, valuation.panel.day[1:])

    def _close_last(self) -> date | None:
        """Score the last forecast if its day has come, and give that day."""
        if self._last is None:
            return None
        (forecast, held), rules = self._last, self._book.plan.rules
        panel = self._book.quotes.panel(legs_of(held)) if held else None
        if panel is not None and panel.row(forecast.as_of) + 1 < len(panel.day):
            outcome = score_book(forecast, held, panel, missing_is_hit=rules.missing_is_hit)
            lacking = panel.lacking.get(outcome.day, "A holding")
        elif given_up := self._give_up(forecast, held):
            day, lacking = given_up
            outcome = OutcomeRow(
                *forecast.track, forecast.as_of, day, hit=rules.missing_is_hit or None
            )
        else:
            return None
        self._work.outcomes.append(outcome)
        if outcome.pnl is None:
            detail = f"{lacking} has no price for this day, so the portfolio has no one-day P&L."
            self._work.other_rows.append(IssueRow(rules.name, outcome.day, "missing_price", detail))
        return outcome.day

    def _give_up(self, forecast: ForecastRow, held: list[HoldingRow]) -> tuple[date, str] | None:
        """A delisted holding must not block the portfolio once it has left the book."""
        book = self._book
        awaited = book.quotes.laggards(legs_of(held)) if held else []
        for _, later in book.holdings.since(forecast.as_of + timedelta(1)):
            legs = book.legs(later)
            if later and not set(awaited) & set(book.quotes.settled(legs)):
                panel = book.quotes.panel(legs)
                closes = panel.day[panel.row(forecast.as_of) + 1 :]
                if len(closes) < _WAIT_FOR_SOLD:
                    return None
                return closes[0].item(), ", ".join(awaited) or "A holding"
        return None


def _margin_fallback(failed: list[str], stretch: BookStretch, day: int) -> str | None:
    if failed:
        return f"EWMA stands in for the margins that could not be fitted: {', '.join(failed)}."
    if stretch.margins_replaced[day]:
        return "EWMA stands in for a margin whose volatility was implausible."
    return None
