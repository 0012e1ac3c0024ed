"""The latest stress results and stressed VaRs."""

from monitor.record import StressedVar, StressResult
from storage.disk.database import Database
from storage.tables import select


def last_results(db: Database, name: str) -> list[StressResult]:
    """Those of the last close that has any, the worst first."""
    clauses = """
        WHERE series = $1 AND as_of = (SELECT max(as_of) FROM record.stress WHERE series = $1)
        ORDER BY pnl, scenario
    """
    return select(db, StressResult, clauses, [name])


def last_stressed_vars(db: Database) -> dict[str, StressedVar]:
    clauses = """
        SEMI JOIN (SELECT series, max(as_of) AS as_of FROM record.stressed_vars GROUP BY series)
        USING (series, as_of)
    """
    return {row.series: row for row in select(db, StressedVar, clauses)}
