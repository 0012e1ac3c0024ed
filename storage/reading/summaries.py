"""What the report on a period says, as rows for each series. Outcomes are as corrected."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from monitor.record import Track
from storage.disk.database import Database
from storage.reading.context import Record, records
from storage.reading.rewinding import list_planned

_TRACK = "series, model, level"
_NAMED = "(len($3::VARCHAR[]) = 0 OR series IN (SELECT unnest($3::VARCHAR[])))"
# A model that was added later was not in use on the days that it went back over.
_BACKFILLED = f"""
    CREATE OR REPLACE TEMP TABLE backfilled AS
    SELECT {_TRACK}, as_of, day FROM record.forecasts WHERE model <> 'external'
    QUALIFY run_id = min(run_id) OVER (PARTITION BY {_TRACK})
        AND as_of < max(as_of) OVER (PARTITION BY {_TRACK}, run_id)
        AND run_id > min(run_id) OVER (PARTITION BY series, as_of)
"""
_IN_USE = f"({_TRACK}, {{0}}) NOT IN (SELECT ({_TRACK}, {{0}}) FROM backfilled)"
_DAYS, _CLOSES = (
    f"{column} BETWEEN $1 AND $2 AND {_NAMED} AND {_IN_USE.format(column)}"
    for column in ("day", "as_of")
)
_PLACED = f"LEFT JOIN planned USING ({_TRACK})"
# The tracks whose hits are listed: each day's primary one, and the user's own VaR.
_LEADING = f"""
    SELECT {_TRACK}, day FROM record.results {_PLACED} WHERE {_DAYS}
    QUALIFY model = 'external'
        OR row_number() OVER (PARTITION BY series, day ORDER BY position, model, level) = 1
"""


def _spread(column: str) -> str:
    return f"[min({column}), max({column}), avg({column}), median({column})] AS {column}"


_QUERIES = {
    "tracks": f"""
        SELECT {_TRACK}, count(var_amount) > 0 AS in_money, {_spread("share")},
            {_spread("var_amount")}, count(nav) > 0 AS of_nav, count(corrected_hit) AS days,
            count_if(corrected_hit) AS hits, count_if(actual_hit) AS actual_hits,
            count(fallback) AS fallbacks,
            list(DISTINCT currency) FILTER (currency NOT NULL) AS currencies,
            bool_or(is_portfolio) AS is_portfolio, bool_or(value < 0) AS short
        FROM (
            SELECT * REPLACE (
                    if(gross_exposure = 0 AND fit_id IS NULL, 0, var_amount) AS var_amount,
                    if(gross_exposure = 0 AND fit_id IS NULL, NULL, fallback) AS fallback
                ), gross_exposure NOT NULL OR fit_id IS NULL AS is_portfolio,
                CASE WHEN count(nav) OVER (PARTITION BY series) > 0
                        THEN if(gross_exposure = 0 AND fit_id IS NULL, 0, var_amount) / nav
                    WHEN is_portfolio THEN var WHEN value < 0 THEN exp(var) - 1
                    ELSE 1 - exp(-var) END AS share
            FROM record.results LEFT JOIN (
                SELECT series, as_of, arg_max(nav, run_id) AS nav FROM record.limits GROUP BY ALL
            ) USING (series, as_of)
            WHERE {_DAYS}
        ) {_PLACED} GROUP BY {_TRACK}, position ORDER BY position, model, level
    """,
    "days": f"""
        SELECT {_TRACK}, list(day ORDER BY day) AS days, list(corrected_hit ORDER BY day) AS hit,
            list(corrected_realized ORDER BY day) AS realized, list(var ORDER BY day) AS var,
            list(corrected_pnl ORDER BY day) AS pnl, list(var_amount ORDER BY day) AS var_amount,
            list(var_amount / used ORDER BY day) AS allowed
        FROM record.results SEMI JOIN ({_LEADING}) USING ({_TRACK})
        LEFT JOIN (
            SELECT {_TRACK}, as_of, nullif(max(utilisation), 0) AS used
            FROM limit_history GROUP BY ALL
        ) USING ({_TRACK}, as_of)
        WHERE {_DAYS} AND corrected_hit NOT NULL GROUP BY {_TRACK}
    """,
    "zones": f"""
        SELECT {_TRACK}, arg_max(corrected_zone, day) AS zone FROM backtest_history
        WHERE {_DAYS} GROUP BY {_TRACK}
    """,
    "limits": f"""
        SELECT {_TRACK}, rule, reference, {_spread("utilisation")}, {_spread("measure")},
            median(var_amount / nav) AS of_nav,
            list(DISTINCT method) AS methods, count(*) AS days, count_if(days_in_breach > 0) AS over
        FROM limit_history {_PLACED} WHERE {_CLOSES}
        GROUP BY {_TRACK}, position, rule, reference ORDER BY position, model, level, rule
    """,
    "breaches": f"""
        SELECT {_TRACK}, rule, min(as_of) AS began, max(days_in_breach) AS days,
            max(utilisation) AS highest, arg_max_null(cured, as_of) AS cured,
            min(as_of) FILTER (rule = 'sec-18f-4' AND days_in_breach > 5) AS overdue
        FROM (
            SELECT *, count(*) FILTER (days_in_breach = 0) OVER own AS spell,
                lead(as_of) OVER own AS cured
            FROM limit_history WHERE as_of <= $2 AND {_NAMED} AND {_IN_USE.format("as_of")}
            WINDOW own AS (PARTITION BY {_TRACK}, rule = 'limit' ORDER BY as_of)
        )
        WHERE days_in_breach > 0 GROUP BY {_TRACK}, rule, spell HAVING max(as_of) >= $1
        ORDER BY began, model, level
    """,
    "hits": f"""
        SELECT {_TRACK}, day, corrected_realized AS realized, var, corrected_pnl AS pnl, var_amount,
            corrected_hit AS hit, actual_pnl, actual_hit, value < 0 AS short,
            losers, cause, note, author
        FROM record.results SEMI JOIN ({_LEADING}) USING ({_TRACK}, day)
        LEFT JOIN (
            SELECT series, as_of, list((holding, part) ORDER BY part)[:3] AS losers FROM (
                SELECT series, as_of, holding, min(corrected_pnl) AS part FROM holding_history
                WHERE as_of BETWEEN $1 - 31 AND $2 AND {_NAMED} GROUP BY ALL
            ) WHERE part < 0 GROUP BY series, as_of
        ) USING (series, as_of)
        LEFT JOIN (
            FROM record.annotations QUALIFY run_id = max(run_id) OVER (PARTITION BY series, day)
        ) USING (series, day)
        WHERE {_DAYS} AND (corrected_hit OR actual_hit) ORDER BY day, model
    """,
    "changes": f"FROM zone_changes WHERE {_DAYS} ORDER BY day, run_id, model, level",
    "stress": f"""
        SELECT series, scenario, min(pnl) AS worst, arg_min(as_of, (pnl, as_of)) AS worst_on,
            median(pnl) AS median, arg_max(pnl, as_of) AS last, max(as_of) AS last_on,
            max(uncovered_exposure) AS uncovered
        FROM stress_history WHERE as_of BETWEEN $1 AND $2 AND {_NAMED}
        GROUP BY series, scenario ORDER BY worst
    """,
    "corrections": f"""
        SELECT DISTINCT r.series, c.series AS corrected, day, reason
        FROM record.corrections c JOIN (
            SELECT series, holding FROM record.holdings WHERE as_of BETWEEN $1 AND $2 AND {_NAMED}
            UNION SELECT series, series FROM record.corrections WHERE {_NAMED}
        ) r ON r.holding = c.series WHERE day BETWEEN $1 AND $2 ORDER BY day, corrected
    """,
    "capital": f"""
        FROM capital_history SEMI JOIN ({_LEADING}) USING ({_TRACK}) WHERE {_CLOSES}
        QUALIFY as_of = max(as_of) OVER (PARTITION BY {_TRACK}) ORDER BY model
    """,
}


def period_rows(
    db: Database, first: date, last: date, names: Sequence[str], order: Sequence[Track]
) -> dict[str, dict[str, list[Record]]]:
    """By series, then by kind of row. No `names` means every series."""
    list_planned(db, order)
    db.execute(_BACKFILLED)
    found: dict[str, dict[str, list[Record]]] = defaultdict(lambda: {kind: [] for kind in _QUERIES})
    for kind, query in _QUERIES.items():
        for row in records(db, query, [first, last, list(names)]):
            found[row["series"]][kind].append(row)
    return {name: rows for name, rows in found.items() if rows["tracks"]}


def settings_by_day(db: Database) -> list[tuple[date, str]]:
    """Each version of the settings as JSON, with the day of the run that first had it."""
    query = """
        SELECT coalesce(as_of, started_at::DATE), settings FROM record.settings
        JOIN record.runs USING (run_id) ORDER BY run_id
    """
    return [(day, text) for day, text in db.execute(query).fetchall()]
