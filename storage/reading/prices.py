"""Series' recorded prices, as they stand or as any run knew them."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np

from monitor.prices.history import Prices
from storage.disk.database import Database
from storage.reading.arrays import fetch_groups
from storage.tables import SUPPLEMENTED

LOADED_AT_ONCE = 100  # series: few queries, and bounded memory
_WORTH_A_LOOK = 10  # series
_CONSTANT = {
    "gap_start": ("NULL", np.array(["NaT"], "datetime64[D]")),
    "later_splits": ("1", np.ones(1)),
    "revision": ("0", np.zeros(1, np.int32)),
    "span": ("1", np.ones(1, np.int32)),
    "split": ("1", np.ones(1)),
    "currency": ("NULL", np.array([""], object)),
    **dict.fromkeys(("open", "high", "low"), ("NULL", np.full(1, np.nan))),
}
_USUAL = {"adjusted": "close"} | {column: sql for column, (sql, _) in _CONSTANT.items()}
_LATEST_RUN = 2**62
_WANTED = "JOIN unnest(?::VARCHAR[]) WITH ORDINALITY AS wanted(series, position) USING (series)"
_COLUMNS = list(Prices.__dataclass_fields__)
_WITH_SUPPLEMENT = ", ".join(f"{'s' if name in SUPPLEMENTED else 'p'}.{name}" for name in _COLUMNS)


class PriceLog:
    """Every revision of a series' prices, by run and then by day, and their supplements by run."""

    def __init__(self, rows: dict[str, Any], supplements: dict[str, Any]) -> None:
        self.run_id, self.is_correction = rows.pop("run_id"), rows.pop("is_correction")
        self._supplemented_in = supplements.pop("run_id")
        self.rows, self._supplements = Prices(**rows), Prices(**supplements)
        rewrites = self.rows.day[1:] <= np.maximum.accumulate(self.rows.day)[:-1]
        self._rewritten_in = np.union1d(self.run_id[1:][rewrites], self._supplemented_in).tolist()
        self._last: tuple[list[int], Prices] | None = None

    def unrevised_until(self, run_id: int) -> int:
        """The last run up to which the prices known in `run_id` were only added to."""
        later = self._rewritten_in[bisect_right(self._rewritten_in, run_id) :]
        return int(later[0]) - 1 if later else _LATEST_RUN

    def known_in(self, run_id: int) -> Prices:
        counts = [
            int(runs.searchsorted(run_id, "right")) for runs in (self.run_id, self._supplemented_in)
        ]
        if self._last is None or self._last[0] != counts:
            self._last = counts, _current(self.rows[: counts[0]], self._supplements[: counts[1]])
        return self._last[1]


def load_prices(db: Database, names: list[str], since: date = date.min) -> dict[str, Prices]:
    rows = f"FROM record.prices {_WANTED} WHERE day >= ?"
    usual = _usual_columns(db, rows, [names, since]) if len(names) >= _WORTH_A_LOOK else set()
    query = f"SELECT position, {', '.join(c for c in _COLUMNS if c not in usual)} {rows}"
    found, prices = fetch_groups(db, query, [names, since], len(names)), {}
    longest = max((len(own["day"]) for own in found), default=0)
    filled = {c: np.repeat(_CONSTANT[c][1], longest) for c in usual & _CONSTANT.keys()}
    for column in filled.values():
        column.flags.writeable = False  # every series shares it
    for name, own, more in zip(names, found, _supplementing(db, names, since), strict=True):
        own |= {column: values[: len(own["day"])] for column, values in filled.items()}
        own.setdefault("adjusted", own["close"])
        prices[name] = _current(Prices(**own), more)
    return prices


def each_series_prices(db: Database, names: list[str]) -> Iterator[tuple[str, Prices]]:
    for start in range(0, len(names), LOADED_AT_ONCE):
        yield from load_prices(db, names[start : start + LOADED_AT_ONCE]).items()


def are_unchanged_since(db: Database, head: str) -> bool:
    """Whether the chain has that head, and no price was recorded after it."""
    [(run_id,)] = db.execute(
        "SELECT max(run_id) FROM record.links WHERE head = ?", [head]
    ).fetchall()
    later = "FROM record.prices WHERE run_id > ? LIMIT 1"
    return run_id is not None and not db.execute(later, [run_id]).fetchall()


def load_price_logs(db: Database, names: list[str]) -> dict[str, PriceLog]:
    query = f"""
        SELECT position, run_id, source = 'correction' AS is_correction, {", ".join(_COLUMNS)}
        FROM record.prices {_WANTED} ORDER BY run_id, day, revision
    """
    each = zip(
        names, fetch_groups(db, query, [names], len(names)), _supplements(db, names), strict=True
    )
    return {name: PriceLog(rows, more) for name, rows, more in each}


def load_prices_known_in(db: Database, run_id: int, names: list[str]) -> dict[str, Prices]:
    return {name: log.known_in(run_id) for name, log in load_price_logs(db, names).items()}


def load_revisions(db: Database) -> dict[str, list[tuple[int, date]]]:
    """For each series, the runs that revised its prices, and the first day that each touched."""
    revisions = defaultdict(list)
    for series, run_id, day in db.execute(
        "SELECT series, run_id, min(day) FROM record.prices WHERE revision > 0 GROUP BY ALL"
    ).fetchall():
        revisions[series].append((run_id, day))
    return revisions


def load_last_sources(db: Database) -> dict[str, str]:
    query = """
        SELECT series, arg_max(source, day) FROM record.prices
        WHERE revision = 0 AND source <> 'correction' GROUP BY ALL
    """
    return dict(db.execute(query).fetchall())


def price_spans(db: Database) -> dict[str, tuple[date, int]]:
    """Each series' first day, and how many days it has."""
    query = "SELECT series, min(day), count(DISTINCT day) FROM record.prices GROUP BY series"
    return {name: (first, days) for name, first, days in db.execute(query).fetchall()}


def first_day_added(db: Database, names: list[str], after_run: int) -> date | None:
    query = f"SELECT min(day) FROM record.prices {_WANTED} WHERE run_id > ?"
    [(day,)] = db.execute(query, [names, after_run]).fetchall()
    return day if isinstance(day, date) else None


def _usual_columns(db: Database, rows: str, parameters: list[Any]) -> set[str]:
    """Those with their usual value in every row. Looking is quicker than fetching them."""
    tests = ", ".join(f"bool_and({c} IS NOT DISTINCT FROM {sql})" for c, sql in _USUAL.items())
    [alike] = db.execute(f"SELECT {tests} {rows}", parameters).fetchall()
    return {column for column, is_so in zip(_USUAL, alike, strict=True) if is_so}


def _supplements(db: Database, names: list[str], since: date = date.min) -> list[dict[str, Any]]:
    query = f"""
        SELECT position, s.run_id, {_WITH_SUPPLEMENT} FROM record.supplements s {_WANTED}
        JOIN record.prices p USING (series, day, revision) WHERE day >= ? ORDER BY s.run_id
    """
    return fetch_groups(db, query, [names, since], len(names))


def _supplementing(db: Database, names: list[str], since: date) -> list[Prices]:
    """Most records have none, which spares a join with the prices."""
    if not db.execute("FROM record.supplements LIMIT 1").fetchall():
        return [Prices.empty()] * len(names)
    return [Prices(**{c: own[c] for c in _COLUMNS}) for own in _supplements(db, names, since)]


def _current(rows: Prices, supplements: Prices) -> Prices:
    return (rows + supplements if len(supplements) else rows).current()
