import csv
import hashlib
import json
import math

import duckdb

from tests.jobs.audit.conftest import CRASH, DAYS, NOTE, WRONG
from tests.jobs.audit.test_clients import VIEWS


def table(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_csv_holds_the_period_exactly_and_keeps_text_as_text(copy, varmon):
    out, first, last = copy.folder / "it's out", DAYS[305], DAYS[308]
    assert varmon("export --series A --from", first, "--to", last, "--dir", out).status == 0
    manifest = json.loads((out / "manifest.json").read_text())
    assert manifest["head"] == copy.one("SELECT arg_max(head, run_id) FROM chain_history")
    assert manifest["files"] == {
        str(path.relative_to(out)): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in out.rglob("*.*")
        if path.name != "manifest.json"
    }
    assert {path.stem for path in out.glob("*.csv")} == set(copy.column(VIEWS))

    rows = table(out / "var_history.csv")
    query = "FROM var_history WHERE series = 'A' AND day BETWEEN ? AND ? ORDER BY model, day"
    stored = copy.sql(f"SELECT var, realized {query}", first, last)
    assert [(float(row["var"]), float(row["realized"])) for row in rows] == stored
    assert {r["fit_id"] for r in table(out / "fit_history.csv")} == {r["fit_id"] for r in rows}
    assert {r["run_id"] for r in table(out / "run_history.csv")} >= {r["run_id"] for r in rows}
    assert [row["note"] for row in table(out / "annotation_history.csv")] == [f"'{NOTE}"]


def test_the_report_knows_nothing_after_the_periods_end(copy, varmon):
    assert varmon("export --format parquet --out out --to", DAYS[WRONG - 2]).status == 0
    out = copy.folder / "out"
    query = "SELECT * FROM {} WHERE day <= ? ORDER BY ALL"
    with duckdb.connect() as db:
        found = db.execute(query.format(f"'{out}/var_history.parquet'"), [DAYS[WRONG - 2]])
        assert found.fetchall() == copy.sql(query.format("var_history"), DAYS[WRONG - 2])
    pages = [path.read_text() for path in out.rglob("*.html")]
    assert len(pages) == 1 + len(["A", "B", "C", "old", "book", "own"])
    for page in pages:
        assert f"to {DAYS[WRONG - 2]}, as it stood" in page
        assert [text for text in (str(DAYS[CRASH]), "a bad tick") if text in page] == []
    query = "SELECT var FROM var_history WHERE model = 'gjr-t' AND day = ?"
    assert (
        f"{1 - math.exp(-copy.one(query, DAYS[WRONG - 1])):.2%}"
        in (out / "report/index.html").read_text()
    )


def test_other_files_are_never_overwritten(copy, varmon):
    out = copy.folder / "out"
    out.mkdir()
    (out / "notes.txt").write_text("mine")
    assert [varmon("export --series own --out out").status for _ in range(2)] == [0, 0]
    (out / "var_history.csv").write_text("edited")
    before = {path: path.read_bytes() for path in out.rglob("*.*")}
    done = varmon("export --series own --out out")
    assert (done.status, "var_history.csv exists" in done.err) == (2, True)
    assert {path: path.read_bytes() for path in out.rglob("*.*")} == before
    assert (out / "notes.txt").read_text() == "mine"


def test_an_empty_or_backward_period_is_refused(copy, varmon):
    assert "after --to" in varmon("export --from 2016-03-04 --to 2016-03-01").err
    assert f"to {DAYS[311]}" in varmon("export --from 2020-01-01").err
    assert varmon("export --series nothing").status == 2
    assert not list(copy.folder.glob("varmon-export*"))
