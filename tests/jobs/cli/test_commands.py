import csv
import json
import os

import pytest

from jobs.plan import make_plans
from jobs.settings.load import load_settings
from tests.support.desk import Desk, calm, email_table, up_to_yesterday

NAME = '=1+1 <b>"x"</b> [red]\'; --'


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("running"))
    desk.write("A", up_to_yesterday())
    desk.configure({"name": NAME, "file": "A.csv", "value": 1e6})
    assert not desk.run().failures
    return desk


def test_init_writes_settings_that_load_and_never_overwrites(desk):
    assert desk.command("init").returncode == 0
    assert make_plans(load_settings(desk.config)).series["SPX"].tracks[0].model == "gjr-jsu"
    desk.config.write_text("mine")
    assert desk.command("init").returncode == 2
    assert desk.config.read_text() == "mine"


def test_check_tries_each_source_and_the_mail_server(desk, mail_server):
    desk.write("A", calm(50))
    desk.configure("A", "ABSENT", email=email_table(mail_server))
    done = desk.command("check", "--send-test-mail")
    assert done.returncode == 1
    assert [line.split()[0] for line in done.stdout.splitlines()] == ["ok"] * 3 + ["FAILED", "ok"]
    assert len(mail_server.messages) == 1
    assert list(desk.data.iterdir()) == []


def test_status_shows_each_track_and_its_name_as_text(running):
    [record] = json.loads(running.command("status", "--json").stdout)
    assert (record["series"], record["zone"], record["observations"]) == (NAME, "green", 250)
    assert record["var"] == running.one("SELECT var FROM var_history WHERE hit IS NULL")
    assert NAME in running.command("status").stdout


@pytest.mark.parametrize("command", ["status", "health"])
def test_status_and_health_need_no_numerical_stack(running, command):
    done = running.process(command, env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert "duckdb" in imported
    assert not imported & {"numpy", "pandas", "scipy", "numba", "PIL"}


def test_health_fails_before_a_run_on_stale_data_and_on_stuck_mail(desk, mail_server):
    closes = up_to_yesterday()
    desk.write("A", closes)
    desk.configure("A", email=email_table(mail_server))
    assert desk.command("health").returncode == 1
    desk.run(closes.index[-30])
    stale = desk.command("health")
    assert (stale.returncode, "stale" in stale.stdout) == (1, True)
    mail_server.stop()
    desk.configure("A", defaults={"levels": [0.99, 0.95]}, email=email_table(mail_server))
    desk.run()
    stuck = desk.command("health")
    assert (stuck.returncode, "stuck" in stuck.stdout, "stale" in stuck.stdout) == (1, True, False)


def test_query_prints_json_and_csv_that_a_spreadsheet_will_not_run(running):
    sql = "SELECT DISTINCT series, -1.5 AS loss, DATE '2020-01-02' AS day, NULL AS hit"
    sql += " FROM var_history"
    printed = json.loads(running.command("query", sql, "--format", "json").stdout)
    assert printed == [{"series": NAME, "loss": -1.5, "day": "2020-01-02", "hit": None}]
    rows = list(csv.reader(running.command("query", sql, "--format", "csv").stdout.splitlines()))
    assert rows == [["series", "loss", "day", "hit"], [f"'{NAME}", "-1.5", "2020-01-02", ""]]


def test_a_name_prints_under_an_ascii_locale(running):
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = running.process("query", "SELECT chr(233) AS name", env=os.environ | plain)
    assert (done.returncode, done.stdout.split()[-1]) == (0, "é")


def test_report_redraws_the_pages(running):
    for page in (running.data / "reports").rglob("*.html"):
        page.unlink()
    assert running.command("report").stdout.strip() == str(running.data / "reports" / "index.html")
    assert len(list((running.data / "reports").rglob("*.html"))) == 2


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["run", "--config", "other.toml"], "varmon init"),
        (["run", "--as-of", "31/01/2024"], "2024-01-31"),
        (["run", "--as-of", "2999-01-01"], "future"),
        (["query", "SELECT nothing FROM var_history"], "nothing"),
    ],
)
def test_a_users_mistake_exits_2_without_a_traceback(running, arguments, said):
    done = running.command(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert said in done.stderr
    assert "Traceback" not in done.stderr


def test_an_unwritable_data_folder_is_named_and_mailed(desk, mail_server):
    desk.write("A", calm(50))
    desk.configure("A", data_dir="A.csv/data", email=email_table(mail_server))
    for _ in range(2):
        done = desk.command("run")
    assert done.returncode == 2
    [line] = done.stderr.splitlines()
    assert "A.csv/data" in line
    assert "data_dir" in line
    assert len(mail_server.messages) == 1
