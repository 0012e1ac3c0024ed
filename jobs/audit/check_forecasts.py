"""Checking a track's forecasts, as many at a time as share a fit and a revision of the prices."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from jobs.audit import recompute
from jobs.audit.comparing import agree, difference, forecast_difference
from jobs.audit.past import Past
from jobs.audit.recompute import Redone
from monitor.errors import VarmonError
from monitor.models.catalogue import parse_model
from monitor.portfolios.currencies import cash_currency, legs_of, series_in
from monitor.portfolios.history import Recipe
from monitor.portfolios.models.base import PortfolioStretch
from monitor.portfolios.quotes import Quotes
from monitor.portfolios.union_of_days import Panel
from monitor.record import EXTERNAL, Forecast, Holding
from monitor.tracks.figures import own_var_figures, portfolio_figures, row_of, series_columns
from storage.integrity.findings import Finding
from storage.reading.recorded import TrackRecord, WithRuns

# What a model makes of a fit or of prices that were edited by hand.
UNCOMPUTABLE = (VarmonError, ArithmeticError, AttributeError, LookupError, TypeError, ValueError)
_MOST_AT_ONCE = 50
_INDEPENDENT_TOLERANCE = 1e-6
_PENNY = 0.01


@dataclass
class SecondOpinion:
    """How many forecasts arch refiltered, and the largest relative difference in VaR or ES."""

    covered: int = 0
    largest: float = 0.0

    def __call__(self, redone: Redone, rows: WithRuns[Forecast]) -> Iterator[Finding]:
        from monitor.models.garch.independent import refiltered

        stretch, level = redone.stretch, rows[0][1].level
        fit, first = stretch.refit.fit, stretch.first - stretch.refit.start
        other = refiltered(redone.model, fit, redone.returns, first, level, redone.trading)
        for i, (run_id, row) in enumerate(rows):
            if other is None or stretch.replaced[i]:
                continue
            var, es = other.var[i], other.es[i]
            gap = max(abs(var - stretch.var[i]), abs(es - stretch.es[i])) / abs(stretch.es[i])
            self.covered += 1
            self.largest = max(self.largest, float(gap))
            if not gap <= _INDEPENDENT_TOLERANCE:
                problem = f"differs from arch, which gives var = {var:.9g} and es = {es:.9g}"
                yield Finding.at("forecasts", run_id, row, problem)


def check_forecasts(
    past: Past, record: TrackRecord, second_opinion: SecondOpinion | None
) -> Iterator[Finding]:
    before = 0
    for run_id, row in record.forecasts:
        if row.number != before + 1:
            problem = f"is number {row.number} of its track, but follows number {before}"
            yield Finding.at("forecasts", run_id, row, problem)
        before = row.number
    if record.track.model == EXTERNAL:
        yield from _check_external(record)
        return

    def basis(pair: tuple[int, Forecast]) -> tuple[Any, ...]:
        run_id, row = pair
        legs = legs_of(past.held(record, row))
        recipe = Recipe.of(record.fits.get(row.fit_id or "")) if legs else None
        names = series_in(legs) + (recipe.proxies if recipe else [])
        until = past.unrevised_until(names or _series_read(past, row, run_id), run_id)
        return until, row.fit_id, row.is_short, row.horizon_days, legs, row.number // _MOST_AT_ONCE

    made = []
    for run_id, row in record.forecasts:
        if row.fit_id is not None:
            made.append((run_id, row))
        elif fault := difference(row, dict.fromkeys(("var", "es", "var_amount", "es_amount"))):
            yield Finding.at("forecasts", run_id, row, f"has no fit, yet {fault}")
    for (until, *_), alike in groupby(made, basis):
        rows = list(alike)
        faults, redone = _attempt(past, record, rows, until)
        if faults:
            # The shortcut may be at fault, so judge each row on just what its own run knew.
            for pair in rows:
                faults, redone = _attempt(past, record, [pair], pair[0])
                yield from faults
                if second_opinion and redone and not faults:
                    yield from second_opinion(redone, [pair])
        elif second_opinion and redone:
            yield from second_opinion(redone, rows)


def _series_read(past: Past, row: Forecast, run_id: int) -> list[str]:
    try:
        other = past.companion(parse_model(row.model), run_id)
    except UNCOMPUTABLE:
        other = None  # recomputing the forecast says why
    return [row.series, other] if other else [row.series]


def _attempt(
    past: Past, record: TrackRecord, rows: WithRuns[Forecast], known_in: int
) -> tuple[list[Finding], Redone | None]:
    forecasts = [row for _, row in rows]
    try:
        if forecasts[0].gross_exposure is not None:
            return list(_portfolio_faults(past, record, rows, known_in)), None
        redone = recompute.redo_series(past, record, forecasts, known_in)
        values = {row.value for row in forecasts}
        columns = {value: series_columns(redone.stretch, value) for value in values}
        faults = [
            Finding.at("forecasts", run_id, row, fault)
            for i, (run_id, row) in enumerate(rows)
            if (fault := forecast_difference(row, row_of(columns[row.value], i)))
        ]
    except UNCOMPUTABLE as error:
        cause = str(error).rstrip(".") if isinstance(error, VarmonError) else repr(error)
        return [Finding.at("forecasts", *rows[0], f"cannot be recomputed: {cause}")], None
    return faults, redone


def _portfolio_faults(
    past: Past, record: TrackRecord, rows: WithRuns[Forecast], known_in: int
) -> Iterator[Finding]:
    stretch = recompute.redo_portfolio(past, record, [row for _, row in rows], known_in)
    for i, (run_id, row) in enumerate(rows):
        held = past.held(record, row)
        if fault := forecast_difference(row, portfolio_figures(stretch, i, held)):
            yield Finding.at("forecasts", run_id, row, fault)
        for column, holding in enumerate(held):
            if holding.carried is None:
                quotes = _format_2_quotes(
                    past.panel(legs_of(held), known_in), stretch.first + i, column
                )
            else:
                quotes = _quotes(past.quotes(known_in), holding)
            figures = _holding_figures(holding, *quotes, stretch, i, column)
            if fault := difference(
                holding, figures, row.gross_exposure, simulated=row.simulation_error is not None
            ):
                yield Finding.at("holdings", run_id, row, f"for {holding.holding} {fault}")


def _quotes(quotes: Quotes, holding: Holding) -> tuple[list[float], float]:
    [leg], price = legs_of([holding]), 1.0
    if not cash_currency(leg.holding):
        quote = quotes.of(leg.holding)
        price = float(quote.price[quote.row(holding.as_of)])
    return [price], quotes.rate(leg, holding.as_of)


def _format_2_quotes(panel: Panel, row: int, column: int) -> tuple[list[float], float]:
    """Fixed units were valued at the restated close, and dated ones at the close as quoted."""
    close, rate = float(panel.close[row, column]), float(panel.fx_rate[row, column])
    return [close, close * float(panel.later_splits[row, column])], rate


def _holding_figures(
    holding: Holding,
    prices: list[float],
    rate: float,
    stretch: PortfolioStretch,
    i: int,
    column: int,
) -> dict[str, float]:
    # A quote may be in pence.
    price, rate = _either(holding.price, prices), _either(holding.fx_rate, (rate, rate * _PENNY))
    worth = (holding.multiplier or 1) * price * rate
    return {
        "price": price,
        "fx_rate": rate,
        "exposure": holding.exposure if holding.units is None else holding.units * worth,
        "var_part": float(stretch.var_parts[i, column]),
        "es_part": float(stretch.es_parts[i, column]),
        "standalone_var": float(stretch.standalone[i, column]),
    }


def _either(recorded: float, candidates: Sequence[float]) -> float:
    return next((value for value in candidates if agree(recorded, value)), candidates[0])


def _check_external(record: TrackRecord) -> Iterator[Finding]:
    """The user's own figures are inputs: only their conversion to fractions can be checked."""
    for run_id, row in record.forecasts:
        figures = own_var_figures(row.var_amount, row.es_amount, row.gross_exposure)
        if fault := difference(row, figures):
            yield Finding.at("forecasts", run_id, row, fault)
