"""Recomputing the hash chain, and locating the rows that break it."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise

import numpy as np

from storage.disk.database import Database
from storage.integrity.chain import (
    KEY_COLUMNS,
    NO_HEAD,
    Layout,
    Link,
    LinkHasher,
    current_layout,
    quoted,
    scan,
)
from storage.integrity.findings import Finding
from storage.integrity.fingerprints import tags
from storage.writing.frames import arrays_of, insert_frame

_LINKS_SEARCHED = 10
_ROWS_NAMED = 10
_KEYS = ", ".join(KEY_COLUMNS)


@dataclass
class ChainCheck:
    """`heads` has each link's run by its head, as recomputed from the rows alone."""

    heads: dict[str, int] = field(default_factory=dict)
    rows: int = 0
    findings: list[Finding] = field(default_factory=list)

    @property
    def head(self) -> str:
        return next(reversed(self.heads), NO_HEAD)


@dataclass
class _Span:
    """A link, and what the runs that it covers hold now."""

    link: Link
    after_run: int
    hasher: LinkHasher = field(default_factory=LinkHasher)
    rows: int = 0
    tag_sum: int = 0


def check_chain(db: Database) -> ChainCheck:
    links = [Link(*row) for row in db.execute("FROM record.links ORDER BY ALL").fetchall()]
    spans = [_Span(link, before.run_id) for before, link in pairwise([Link(0, "", ""), *links])]
    present, check = current_layout(db), ChainCheck()
    for text, alike in groupby(spans, lambda span: span.link.layout):
        if layout := _layout(text, present):
            _hash_rows(db, layout, list(alike))

    unlinked = _unlinked_runs(db)
    check.findings += [Finding("was removed", "links", run) for run in unlinked[:_ROWS_NAMED]]
    query = "SELECT run_id, (count(*), sum(tag)) FROM record.seals GROUP BY run_id"
    sealed = dict(db.execute(query).fetchall())
    stored, broken = NO_HEAD, []
    for span in spans:
        run_id, text, head = span.link
        recomputed = span.hasher.head(check.head, run_id, text)
        # Judged from either previous head, so that one fault is not blamed on every later link.
        holds = head in (recomputed, span.hasher.head(stored, run_id, text))
        if not holds or sealed.get(run_id) != (span.rows, span.tag_sum):
            broken.append((span, holds))
        check.heads[recomputed], stored = run_id, head
        check.rows += span.rows

    for span, holds in broken[:_LINKS_SEARCHED]:
        run_id, layout = span.link.run_id, _layout(span.link.layout, present)
        if holds:
            check.findings.append(Finding(f"The seals of run {run_id} were altered, not its rows."))
        elif layout and (rows := list(_locate(db, layout, span))):
            check.findings += rows
        elif not any(span.after_run < run < run_id for run in unlinked):
            problem = "was changed, or else its run's rows were, together with their seals"
            check.findings.append(Finding(problem, "links", run_id))
    if more := len(broken[_LINKS_SEARCHED:]):
        check.findings.append(Finding(f"Later links that are broken too: {more}."))
    check.findings += _outside(db, present, links[-1].run_id if links else 0)
    return check


def _layout(text: str, present: Layout) -> Layout | None:
    """None unless it is a layout whose columns all exist."""
    try:
        layout: Layout = json.loads(text)
        fits = all({"run_id"} <= {*names} <= {*present[table]} for table, names in layout.items())
    except (ValueError, TypeError, KeyError, AttributeError):
        return None
    return layout if fits else None


def _hash_rows(db: Database, layout: Layout, spans: list[_Span]) -> None:
    """One scan serves many links: each link's rows keep their order within the whole."""
    ends = np.array([span.link.run_id for span in spans])
    for chunk in scan(db, layout, spans[0].after_run, spans[-1].link.run_id):
        owner = ends.searchsorted(chunk.columns["run_id"])
        order = np.argsort(owner, kind="stable")
        owners, starts = np.unique(owner[order], return_index=True)
        checksums = tags(chunk.words).astype(np.uint64)
        for i, rows in zip(owners, np.split(order, starts[1:]), strict=True):
            spans[i].hasher.add(chunk.table, chunk.words[rows])
            spans[i].rows += len(rows)
            spans[i].tag_sum += int(checksums[rows].sum())


def _unlinked_runs(db: Database) -> list[int]:
    rows = db.execute("""
        (SELECT run_id FROM record.runs WHERE status IN ('ok', 'partial')
            UNION SELECT run_id FROM record.seals UNION SELECT run_id FROM record.messages)
        EXCEPT SELECT run_id FROM record.links ORDER BY 1
    """)
    return [run_id for (run_id,) in rows.fetchall()]


def _locate(db: Database, layout: Layout, span: _Span) -> Iterator[Finding]:
    """A row that is both missing and surplus under one key was changed."""
    run_id = span.link.run_id
    db.execute("CREATE OR REPLACE TEMP TABLE found AS FROM record.seals LIMIT 0")
    for chunk in scan(db, layout, span.after_run, run_id):
        # This connection may not look Python's variables up by name.
        db.register("frame", arrays_of(seals := chunk.seals()))
        insert_frame(db, "found", seals, run_id)
    rows = db.execute(
        f"""
        SELECT source, {_KEYS}, CASE WHEN min(surplus) > 0 THEN 'inserted'
            WHEN max(surplus) < 0 THEN 'removed' ELSE 'changed' END
        FROM (
            SELECT source, {_KEYS}, tag, sum(side) AS surplus FROM (
                SELECT *, 1 AS side FROM found
                UNION ALL SELECT *, -1 FROM record.seals WHERE run_id > ? AND run_id <= ?
            ) GROUP BY ALL HAVING sum(side) <> 0
        )
        GROUP BY source, {_KEYS} ORDER BY coalesce(day, as_of), source, {_KEYS} LIMIT ?
        """,
        [span.after_run, run_id, _ROWS_NAMED],
    ).fetchall()
    for table, *keys, fate in rows:
        yield Finding(f"was {fate}", table, run_id, *keys)


def _outside(db: Database, present: Layout, last_run: int) -> Iterator[Finding]:
    for table, names in present.items():
        if "run_id" not in names:
            continue
        keys = ", ".join(name if name in names else "NULL" for name in KEY_COLUMNS)
        # A run logs its start and its settings before its work, which may then fail.
        unfinished = "SELECT run_id FROM record.runs WHERE status NOT IN ('ok', 'partial')"
        excused = f"run_id IN ({unfinished})" if table in ("runs", "settings") else "false"
        rows = db.execute(
            f"""
            SELECT run_id, {keys} FROM record.{quoted(table)}
            WHERE run_id IS NULL OR run_id < 1 OR run_id > ? AND NOT {excused} ORDER BY ALL LIMIT ?
            """,
            [last_run, _ROWS_NAMED],
        ).fetchall()
        yield from (Finding("was inserted, or has lost its link", table, *row) for row in rows)
