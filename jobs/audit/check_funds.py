"""Checking a track's limits, stress results and stressed VaRs."""

import json
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import Any, TypeAlias

import numpy as np

from jobs.audit.check_forecasts import UNCOMPUTABLE
from jobs.audit.comparing import agree, difference
from jobs.audit.past import Past
from monitor.errors import VarmonError
from monitor.limits.reference import (
    FIT_PREFIX,
    OWN_DAYS,
    held_by_reference,
    own_history,
    reference_var,
)
from monitor.limits.use import Nav, ReferenceVar, ruled_use
from monitor.portfolios.currencies import legs_of, series_in
from monitor.portfolios.history import History, Recipe
from monitor.portfolios.models.catalogue import parse_portfolio_model
from monitor.portfolios.stress import scenarios, stressed_var
from monitor.portfolios.stress.moves import Moves
from monitor.record import Forecast, LimitUse, StressedVar, StressResult
from storage.integrity.findings import Finding
from storage.reading.recorded import TrackRecord, WithRuns

_Check: TypeAlias = Callable[[Any, int, int], str | None]

# A reference may be simulated in single precision, and a holding's part is kept to ten digits.
_REFERENCE_TOLERANCE, _PART_TOLERANCE = 1e-5, 1e-8


def check_funds(past: Past, record: TrackRecord) -> Iterator[Finding]:
    if not (record.limits or record.stress or record.stressed_vars):
        return
    checker = FundChecker(past, record)
    checks: list[tuple[str, Sequence[tuple[int, Any]], _Check]] = [
        ("limits", record.limits, checker.limit),
        ("stress", record.stress, checker.stress),
        ("stressed_vars", record.stressed_vars, checker.stressed_var),
    ]
    for table, rows, check in checks:
        for run_id, row in rows:
            try:
                # The latest prices serve for many rows at once. Failing that, the run's own decide.
                fault = checker.is_in_doubt(check, row, run_id) and check(row, run_id, run_id)
            except UNCOMPUTABLE as error:
                fault = f"cannot be recomputed: {error!r}"
            if fault:
                yield Finding.at(table, run_id, row, fault)


def _rows_before(limits: WithRuns[LimitUse]) -> Iterator[tuple[tuple[int, date], LimitUse | None]]:
    """For each row, that of the close before as its run knew it."""
    standing: list[LimitUse] = []
    for run_id, use in limits:
        place = bisect_left(standing, use.as_of, key=lambda each: each.as_of)
        yield (run_id, use.as_of), standing[place - 1] if place else None
        is_restated = place < len(standing) and standing[place].as_of == use.as_of
        standing[place : place + is_restated] = [use]


class FundChecker:
    """Each check takes a row, its run, and the run whose prices to use, and says what is wrong."""

    def __init__(self, past: Past, record: TrackRecord) -> None:
        self._past, self._record = past, record
        self._forecasts = {row.as_of: row for _, row in record.forecasts}
        self._before = dict(_rows_before(record.limits))
        self._moves: tuple[tuple[Any, ...], Moves] | None = None
        self._pasts: tuple[Any, stressed_var.Past] | None = None

    def is_in_doubt(
        self, check: _Check, row: Any, run_id: int, known_in: int | None = None
    ) -> bool:
        """By default, on the latest prices that were only added to since its run."""
        try:
            held = self._past.held(self._record, self._forecasts[row.as_of])
            names = series_in(legs_of(held)) or [row.series]
            return (
                check(row, run_id, known_in or self._past.unrevised_until(names, run_id))
                is not None
            )
        except UNCOMPUTABLE:
            return True

    def limit(self, row: LimitUse, run_id: int, known_in: int) -> str | None:
        """A file's NAV, and a reference's VaR that the user gave, are inputs."""
        rules = self._past.entry("portfolio", row.series, run_id)
        fixed = row.nav if row.nav_day else rules.get("nav")
        if (row.rule, row.nav) != (rules.get("rule"), fixed):
            return "has another rule or NAV than its run's settings"
        forecast, reference = self._forecasts[row.as_of], None
        if row.reference is not None:
            reference = ReferenceVar(row.reference, row.reference_var or 0, *row[-2:])
        if row.reference_holdings is not None:
            again = self._reference_var(row, row.reference_holdings, forecast, known_in)
            if not agree(row.reference_var, again, _REFERENCE_TOLERANCE):
                return f"has reference_var = {row.reference_var} (recomputed: {again})"
        nav = Nav(row.nav or 0, row.nav_day)
        return difference(
            row,
            ruled_use(
                forecast, row.rule, nav, reference, self._before[run_id, row.as_of]
            )._asdict(),
        )

    def stress(self, row: StressResult, run_id: int, known_in: int) -> str | None:
        moves, exposure = self._holdings(row.as_of, run_id, known_in)
        shocks = json.loads(row.shocks) if row.shocks else None
        shift = scenarios.shift_of(moves, row.first_day, row.last_day, shocks)
        parts, gross = exposure * shift.returns, float(np.abs(exposure).sum())
        again = dict(zip((leg.holding for leg in moves.legs), parts.tolist(), strict=True))
        recorded = scenarios.parts_of(row)
        for name in recorded | again:
            if not agree(recorded.get(name), again.get(name), _PART_TOLERANCE, gross / 1000):
                return f"for {name} has pnl = {recorded.get(name)} (recomputed: {again.get(name)})"
        proxied, uncovered = scenarios.coverage(shift, exposure)
        return difference(
            row, {"pnl": float(parts.sum()), "proxied": proxied, "uncovered": uncovered}, gross
        )

    def stressed_var(self, row: StressedVar, run_id: int, known_in: int) -> str | None:
        if (value := self._forecasts[row.as_of].value) is None:
            moves, exposure = self._holdings(row.as_of, run_id, known_in)
            history = stressed_var.Past.of_portfolio(moves)
        else:
            prices, exposure = self._past.moves(row.series, known_in), np.array([value])
            if self._pasts is None or self._pasts[0] is not prices:
                self._pasts = prices, stressed_var.Past.of_series(prices)
            history = self._pasts[1]
        start = int(history.days.searchsorted(np.datetime64(row.first_day)))
        again = stressed_var.over_period(self._record.track, row.as_of, history, exposure, start)
        return difference(row, again._asdict(), float(np.abs(exposure).sum()))

    def _holdings(self, as_of: date, run_id: int, known_in: int) -> tuple[Moves, Any]:
        past, forecast = self._past, self._forecasts[as_of]
        held, recipe = (
            past.held(self._record, forecast),
            Recipe.of(self._record.fits[forecast.fit_id or ""]),
        )
        days = past.days(forecast.series)
        calendar, proxies = recipe.calendar if recipe else min(days), past.proxies(run_id)
        key = legs_of(held), calendar, known_in, proxies
        if self._moves is None or self._moves[0] != key:
            self._moves = key, Moves(past.quotes(known_in), days[calendar], proxies, legs_of(held))
        return self._moves[1], np.array([each.exposure for each in held])

    def _reference_var(
        self, row: LimitUse, holdings: str, forecast: Forecast, known_in: int
    ) -> float:
        fit, quotes = self._record.fits[row.reference_fit or ""], self._past.quotes(known_in)
        (legs, exposure), recipe = held_by_reference(holdings), Recipe.of(fit)
        if recipe is None or fit.as_of > row.as_of:
            raise VarmonError("its reference's fit is none that could have been used")
        if recipe.calendar == OWN_DAYS:
            history = own_history(quotes, legs)
        else:
            history = History(quotes, recipe.calendar, self._past.days(row.series)[recipe.calendar])
        model = parse_portfolio_model(fit.model.removeprefix(FIT_PREFIX))
        return reference_var(model, history, fit, legs, exposure, forecast)
