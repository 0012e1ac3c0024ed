"""Scoring each forecast again, as its outcome's run and each correction saw the prices."""

from collections.abc import Iterator

from jobs.audit.check_forecasts import UNCOMPUTABLE
from jobs.audit.comparing import difference
from jobs.audit.past import Past, series_in
from jobs.books.quotes import legs_of
from jobs.books.scoring import score_book
from jobs.cycle.plan import EXTERNAL
from jobs.cycle.scoring import numbered, score
from storage.findings import Finding
from storage.recorded import TrackRecord
from storage.rows import AmendmentRow, ForecastRow, OutcomeRow

Result = OutcomeRow | AmendmentRow


def check_outcomes(past: Past, record: TrackRecord) -> Iterator[Finding]:
    forecasts = {row.as_of: row for _, row in record.forecasts}
    for table, rows in (("outcomes", record.outcomes), ("amendments", record.amendments)):
        for run_id, row in rows:
            forecast = forecasts.get(row.as_of)
            if forecast and (fault := _fault(past, record, forecast, row, run_id)):
                yield Finding.at(table, run_id, row, fault)

    closed, expected = set(), numbered((row for _, row in record.outcomes), 0)
    for run_id, row in record.outcomes:
        if row.as_of in closed:
            yield Finding.at("outcomes", run_id, row, "is a second outcome of one forecast")
        closed.add(row.as_of)
    for run_id, forecast in record.forecasts[:-1]:
        if forecast.as_of not in closed:
            yield Finding.at("forecasts", run_id, forecast, "has lost its outcome")
    for (run_id, row), proper in zip(record.outcomes, expected, strict=True):
        if fault := difference(row, {"scored_number": proper.scored_number}):
            yield Finding.at("outcomes", run_id, row, fault)
            break  # every later number is out too


def _fault(
    past: Past, record: TrackRecord, forecast: ForecastRow, row: Result, run_id: int
) -> str | None:
    names = ("realized", "hit", "pnl", *(["day"] if isinstance(row, OutcomeRow) else []))
    money, fault = forecast.gross_exposure or forecast.value, "has no prices behind it"
    try:
        for outcome in _rescored(past, record, forecast, row, run_id):
            found = difference(row, {name: getattr(outcome, name) for name in names}, money)
            if found is None:
                return None
            fault = found
    except UNCOMPUTABLE as error:
        return f"cannot be recomputed: {error}"
    return fault


def _rescored(
    past: Past, record: TrackRecord, forecast: ForecastRow, row: Result, run_id: int
) -> Iterator[OutcomeRow]:
    """The outcomes that the run could rightly have recorded, the cheapest to find first."""
    name, unscored = forecast.series, OutcomeRow(*row[:5])
    held = past.held(record, forecast)
    is_book = forecast.gross_exposure is not None or forecast.model == EXTERNAL
    book = past.entry("portfolio", name, run_id) if is_book or row.realized is None else {}
    counts = bool(book.get("missing_is_hit"))
    if forecast.model == EXTERNAL:
        var, pnl, gross = forecast.var_amount, row.pnl, forecast.gross_exposure
        hit = (counts or None) if var is None or pnl is None else pnl < -var
        realized = pnl / gross if pnl is not None and gross else None
        yield unscored._replace(realized=realized, hit=hit, pnl=pnl)
    elif held and (book or isinstance(row, AmendmentRow)):
        legs = legs_of(held)
        for known_in in (past.unrevised_until(series_in(legs), run_id), run_id):
            panel = past.panel(legs, known_in)
            if panel.row(forecast.as_of) + 1 < len(panel.day):
                yield score_book(forecast, held, panel, missing_is_hit=counts)
        ends = (past.prices(series, run_id).usable().last_day for series in series_in(legs))
        if any(end is None or end < row.day for end in ends):
            # The run gave up waiting for a price, or a correction took the last one away.
            yield unscored._replace(hit=counts or None)
    elif book and isinstance(row, OutcomeRow):
        yield unscored._replace(hit=counts or None)  # a series' name has passed to a portfolio
    else:
        for known_in in (past.unrevised_until([name], run_id), run_id):
            moves = past.moves(name, known_in)
            if moves.last_day is not None and moves.last_day > forecast.as_of:
                yield score(forecast, moves)
            elif isinstance(row, AmendmentRow):
                yield unscored
