"""Rows with the runs that recorded them, from which any past state can be rebuilt."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter
from typing import Any, TypeAlias, TypeVar

import numpy as np

from monitor.errors import InputError, suggest
from monitor.record import (
    ActualPnl,
    Amendment,
    Forecast,
    LimitUse,
    Outcome,
    StoredFit,
    StressedVar,
    StressResult,
    Track,
    TrackAssessment,
    ZoneChange,
)
from storage.disk.database import Database
from storage.integrity.findings import Finding
from storage.tables import TABLES, columns

Row = TypeVar("Row")
WithRuns: TypeAlias = list[tuple[int, Row]]

_FORECASTS_AT_ONCE = 25_000
_SERIES_AT_ONCE = 50
_NAMED = "series IN (SELECT unnest(?::VARCHAR[]))"
_TRACK_OF = attrgetter("series", "model", "level")


@dataclass
class TrackRecord:
    """Each list is oldest first. `fits` and `actuals` are those of the whole series."""

    track: Track
    fits: dict[str, StoredFit]
    actuals: WithRuns[ActualPnl]
    forecasts: WithRuns[Forecast] = field(default_factory=list)
    outcomes: WithRuns[Outcome] = field(default_factory=list)
    amendments: WithRuns[Amendment] = field(default_factory=list)
    assessments: WithRuns[TrackAssessment] = field(default_factory=list)
    changes: WithRuns[ZoneChange] = field(default_factory=list)
    limits: WithRuns[LimitUse] = field(default_factory=list)
    stress: WithRuns[StressResult] = field(default_factory=list)
    stressed_vars: WithRuns[StressedVar] = field(default_factory=list)


def series_sizes(db: Database) -> dict[str, int]:
    """Every series and portfolio on record, monitored or not, with its number of forecasts."""
    others = ("prices", "assessments", "changes")
    return dict(
        db.execute(f"""
            SELECT series, sum(size) FROM (
                SELECT series, count(*) AS size FROM record.forecasts GROUP BY series
                {" ".join(f"UNION ALL SELECT DISTINCT series, 0 FROM record.{t}" for t in others)}
            ) GROUP BY series ORDER BY series
        """).fetchall()
    )


def batches(sizes: dict[str, int]) -> Iterator[list[str]]:
    """As many series at a time as fit in memory with ease."""
    least = _FORECASTS_AT_ONCE // _SERIES_AT_ONCE
    totals = np.cumsum([max(size, least) for size in sizes.values()]) // _FORECASTS_AT_ONCE
    for _, members in groupby(zip(sizes, totals, strict=True), lambda pair: pair[1]):
        yield [name for name, _ in members]


def load_track_records(db: Database, names: list[str]) -> list[TrackRecord]:
    fits: dict[str, dict[str, StoredFit]] = defaultdict(dict)
    actuals: dict[str, WithRuns[ActualPnl]] = defaultdict(list)
    for _, fit in rows_of(db, StoredFit, names, "as_of"):
        fits[fit.series][fit.fit_id] = fit
    for run_id, actual in rows_of(db, ActualPnl, names, "run_id, day"):
        actuals[actual.series].append((run_id, actual))

    records: dict[tuple[str, str, float], TrackRecord] = {}
    for name, row_type, order in (
        ("forecasts", Forecast, "as_of, run_id"),
        ("outcomes", Outcome, "as_of, run_id"),
        ("amendments", Amendment, "run_id, as_of"),
        ("assessments", TrackAssessment, "day, revision"),
        ("changes", ZoneChange, "day, run_id"),
        ("limits", LimitUse, "run_id, as_of"),
        ("stress", StressResult, "as_of, scenario"),
        ("stressed_vars", StressedVar, "as_of"),
    ):
        rows = rows_of(db, row_type, names, f"series, model, level, {order}")
        for key, own in groupby(rows, lambda pair: _TRACK_OF(pair[1])):
            blank = TrackRecord(Track(*key), fits[key[0]], actuals[key[0]])
            setattr(records.setdefault(key, blank), name, list(own))
    return list(records.values())


def rows_of(db: Database, row_type: Any, names: list[str], order: str) -> WithRuns[Any]:
    rows = db.execute(
        f"SELECT run_id, {columns(row_type, 'r')} FROM {TABLES[row_type]} r "
        f"WHERE {_NAMED} ORDER BY {order}",
        [names],
    )
    return [(row[0], row_type(*row[1:])) for row in rows.fetchall()]


def settings_runs(db: Database) -> list[int]:
    """The runs in which the settings changed."""
    rows = db.execute("SELECT run_id FROM record.settings ORDER BY run_id").fetchall()
    return [run_id for (run_id,) in rows]


def load_settings_text(db: Database, run_id: int) -> str:
    query = "SELECT arg_max(settings, run_id) FROM record.settings WHERE run_id <= ?"
    [(text,)] = db.execute(query, [run_id]).fetchall()
    return str(text or "{}")


def tracks_begun(db: Database, run_id: int) -> list[Track]:
    query = "SELECT DISTINCT series, model, level FROM record.forecasts WHERE run_id <= ?"
    return [Track(*row) for row in db.execute(f"{query} ORDER BY ALL", [run_id]).fetchall()]


def orphans(db: Database, most: int) -> Iterator[Finding]:
    for table, day in (("outcomes", "day"), ("amendments", "day"), ("holdings", "NULL")):
        rows = db.execute(
            f"""
            SELECT DISTINCT run_id, series, model, level, as_of, {day} FROM record.{table}
            ANTI JOIN record.forecasts USING (series, model, level, as_of) ORDER BY ALL LIMIT ?
            """,
            [most],
        )
        yield from (Finding("has no forecast", table, *row) for row in rows.fetchall())


def unbalanced_outcomes(db: Database, most: int) -> Iterator[Finding]:
    keys = "run_id, series, model, level, as_of"
    for table in ("outcomes", "amendments"):
        rows = db.execute(
            f"""
            SELECT {keys}, day FROM record.{table} LEFT JOIN (
                SELECT {keys}, sum(pnl) AS parts, sum(abs(pnl)) AS size
                FROM record.holding_pnl GROUP BY ALL
            ) USING ({keys})
            WHERE carried NOT NULL AND pnl NOT NULL
                AND NOT coalesce(abs(parts - pnl) <= 1e-9 * size + 1e-3, false)
            ORDER BY ALL LIMIT ?
            """,
            [most],
        )
        problem = "is not the sum of its holdings' P&L"
        yield from (Finding(problem, table, *row) for row in rows.fetchall())


def check_names(names: Iterable[str], known: Iterable[str]) -> None:
    for name in sorted(set(names).difference(known)):
        raise InputError(f"There is no series named '{name}' on record.{suggest(name, known)}")
