"""The audit copy in an auditor's own, older DuckDB."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

VIEWS = "SELECT view_name FROM duckdb_views() WHERE schema_name = 'main' AND NOT internal"
PAGE = (Path(__file__).parents[3] / "docs" / "audit.md").read_text()
CLIENT = """
import json, sys, duckdb
path, views, queries = json.load(sys.stdin)
offline = {"autoinstall_known_extensions": False}
with duckdb.connect(path, read_only=True, config=offline) as db:
    direct = [len(db.execute(query).fetchall()) for query in queries]
with duckdb.connect(config=offline) as db:
    db.execute(f"ATTACH '{path}' AS audit (READ_ONLY); USE audit")
    attached = [len(db.execute(f"FROM audit.{view}").fetchall()) for view in views]
print(json.dumps([duckdb.__version__, direct, attached]))
"""


def test_the_docs_name_every_view(history):
    assert [view for view in history.column(VIEWS) if f"| `{view}` |" not in PAGE] == []


def test_duckdb_1_reads_every_view_and_runs_every_query_in_the_docs(history):
    if not (folder := os.environ.get("DUCKDB_1_PATH")):
        pytest.skip("DUCKDB_1_PATH does not name a folder with a DuckDB 1.x client")
    views = history.column(VIEWS)
    worked = re.findall(r"```sql\n(.*?)```", PAGE.replace("SP500", "A"), re.DOTALL)
    worked = [re.sub(r"'2008-\d\d-\d\d'", "'2016-03-04'", query) for query in worked]
    queries = [*(f"FROM {view}" for view in views), *worked]
    done = subprocess.run(
        [sys.executable, "-c", CLIENT],
        input=json.dumps([str(history.data / "history.duckdb"), views, queries]),
        env=os.environ | {"PYTHONPATH": str(Path(folder).resolve())},
        capture_output=True,
        text=True,
        timeout=100,
    )
    assert done.returncode == 0, done.stderr
    version, direct, attached = json.loads(done.stdout)
    assert version.startswith("1.")
    assert direct == [len(history.sql(query)) for query in queries]
    assert attached == direct[: len(views)]
