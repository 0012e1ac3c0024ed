"""One portfolio track, taken through each run of days with the same holdings."""

from collections.abc import Iterable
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
from monitor.errors import InputError, VarmonError
from monitor.portfolios.alignment import Leg, Panel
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

    def legs(self, held: Iterable[str]) -> tuple[Leg, ...]:
        return tuple(map(self.currencies.leg, held))


class _Issued(NamedTuple):
    forecast: ForecastRow
    held: list[HoldingRow]


class _Sale(NamedTuple):
    """From `day` the book does without the `awaited` series, which lack `first_missed`."""

    day: date
    awaited: list[str]
    first_missed: date


class BookTrack:
    """After `advance`, `fault` is whatever stopped it. The work up to there stands."""

    def __init__(self, run: Run, book: Book, track: TrackKey, model: PortfolioModel) -> None:
        self._book, self._model, self._state = book, model, run.tracks.get(track)
        self._work, self._today, self._monitored = Work(track), run.moment.today, run.plans.series
        self._last: _Issued | None = None
        self._last_fit = self._state.latest.fit if self._state else None
        self.fault: VarmonError | None = None
        if self._state is not None:
            forecast = self._state.latest.forecast
            self._last = _Issued(forecast, load_holdings(run.db, track, forecast.as_of))

    def advance(self) -> Work:
        work, state = self._work, self._state
        try:
            self._note_revised_positions()
            resume = self._first_day() if state is None else state.closed_on or self._close_last()
            while resume is not None and (valuation := self._next_valuation(resume)) is not None:
                self._forecast(valuation)
                resume = self._close_last()
        except VarmonError as error:
            self.fault = error
        work.outcomes = numbered(work.outcomes, state.scored_days if state else 0)
        return work

    def _note(self, day: date, kind: str, detail: str) -> None:
        self._work.other_rows.append(IssueRow(self._book.plan.name, day, kind, detail))

    def _note_revised_positions(self) -> None:
        holdings = self._book.holdings
        if self._last is None or holdings.file_name is None:
            return
        as_of, units = self._last.forecast.as_of, {h.holding: h.units for h in self._last.held}
        if as_of >= holdings.days[0] and holdings.at(as_of) != units:
            detail = f"{holdings.file_name} now has other positions for this close."
            self._note(as_of, "revision", f"{detail} The forecast that was issued stands.")

    def _first_day(self) -> date | None:
        book, holdings, start = self._book, self._book.holdings, self._book.plan.rules.start
        if start is not None and start < holdings.days[0]:
            raise InputError(
                f"{holdings.file_name} has no positions from start = {start} until "
                f"{holdings.days[0]}. Add them, or move the start."
            )
        dated = zip(holdings.days, holdings.books, strict=True)
        books = [held for day, held in dated if held and day <= self._today]
        if start is not None and holdings.at(start):
            books = [holdings.at(start)]
        # A new listing has too few days to count the backfill by, so look at the books before it.
        firsts = []
        for names in dict.fromkeys(map(tuple, reversed(books))):
            if not all(name in self._monitored for name in names):
                continue
            legs = book.legs(names)
            panel, next_day = book.quotes.panel(legs), book.quotes.next_day(legs)
            first = first_forecast(book.plan, panel.day[1:], panel.span[1:], next_day)
            if first < len(panel.day):
                firsts.append(panel.day[first].item())
            elif start is None:
                firsts += panel.day[:1].tolist()  # too short as yet, which is then noted
            if np.count_nonzero(panel.span[first + 1 :] == 1) >= book.plan.rules.backtest_days:
                break
        return min(firsts, default=start or holdings.days[0])

    def _next_valuation(self, day: date) -> Valuation | None:
        """From the first close on or after `day` at which something is held and can be valued."""
        book, holdings = self._book, self._book.holdings
        if self._last is not None and day < holdings.days[0]:
            detail = f"{holdings.file_name} has no positions from this day until {holdings.days[0]}"
            self._note(day, "missing_var", f"{detail}, so those closes have no forecast.")
        while day <= self._today:
            if not (held := holdings.at(day)):
                day = holdings.next_change(day)
                continue
            legs = book.legs(held)
            panel = book.quotes.panel(legs)
            first = self._first_row(legs, panel, day)
            if first >= len(panel.day):
                if (sale := self._sale_of_awaited(legs, day)) is None:
                    return None
                day = sale.day
            elif (change := holdings.next_change(day)) <= (close := panel.day[first].item()):
                day = change
            elif holdings.is_known_on(close):
                next_day = book.quotes.next_day(legs)
                return value_from(first, legs, panel, holdings, book.currencies, next_day)
            elif close < holdings.days[-1]:
                raise InputError(
                    f"{holdings.file_name} has positions for nearly every day, but none for "
                    f'{close}. Add that day, or set positions_every = "change" to carry the last '
                    "positions over. If the desk was shut, give the portfolio its calendar."
                )
            else:
                return None
        return None

    def _first_row(self, legs: tuple[Leg, ...], panel: Panel, day: date) -> int:
        first = int(panel.day.searchsorted(np.datetime64(day)))
        if first < FEWEST_RETURNS and day > date.min:
            detail = f"{self._book.quotes.youngest(legs)} is too new: the portfolio has no forecast"
            self._note(day, "short_history", f"{detail} until it has {FEWEST_RETURNS} returns.")
        return max(first, FEWEST_RETURNS)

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
        before = self._last.held if self._last else []
        work.other_rows += split_warnings(book.plan.name, valuation, book.holdings, before)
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
        legs = legs_of(held)
        panel = self._book.quotes.panel(legs) if legs else None
        if panel is not None and panel.row(forecast.as_of) + 1 < len(panel.day):
            outcome = score_book(forecast, held, panel, missing_is_hit=rules.missing_is_hit)
            lacking = panel.lacking.get(outcome.day, "A holding")
        elif sale := self._sale_of_awaited(legs, forecast.as_of + timedelta(1)):
            outcome = OutcomeRow(
                *forecast.track, forecast.as_of, sale.first_missed, hit=rules.missing_is_hit or None
            )
            lacking = ", ".join(sale.awaited) or "A holding"
        else:
            return None
        self._work.outcomes.append(outcome)
        if outcome.pnl is None:
            detail = f"{lacking} has no price for this day, so the portfolio has no one-day P&L."
            self._note(outcome.day, "missing_price", detail)
        return outcome.day

    def _sale_of_awaited(self, legs: tuple[Leg, ...], since: date) -> _Sale | None:
        """A delisted holding must not block the portfolio once it has left the book."""
        book = self._book
        awaited = book.quotes.laggards(legs) if legs else []
        # The days on which its market is shut are no part of the wait.
        priced_to = min(book.quotes.settled(legs).values(), default=since - timedelta(1))
        wait = _WAIT_FOR_SOLD if all(name in self._monitored for name in awaited) else 1
        for day, held in book.holdings.since(since):
            if day > self._today:
                break
            later = book.legs(held)
            if later and set(awaited).isdisjoint(book.quotes.settled(later)):
                panel = book.quotes.panel(later)
                closes = panel.day[panel.row(priced_to) + 1 :]
                return _Sale(day, awaited, closes[0].item()) if len(closes) >= wait else None
        return None


def _margin_fallback(failed: list[str], stretch: BookStretch, day: int) -> str | None:
    if failed:
        return f"EWMA stands in for the margins that could not be fitted: {', '.join(failed)}."
    if stretch.margins_replaced[day]:
        return "EWMA stands in for a margin whose volatility was implausible."
    return None
