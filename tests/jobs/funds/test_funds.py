"""Funds through the cycle and the commands."""

import re
import shutil

import numpy as np
import pytest

from jobs.audit.verify import verify
from storage.disk.folder import DataFolder
from templates.pages.report import page_name
from tests.jobs.audit.conftest import tamper
from tests.jobs.funds.conftest import CRASH, DAYS, FUNDS, HOSTILE, INDEX, LAST, SHARE, furnish
from tests.support.desk import text_of
from tests.templates.samples import Document

VIEWS = ("limit_history", "stress_history", "holding_stress_history")


def page_of(desk, name):
    return Document((desk.data / "reports" / "series" / page_name(name)).read_text()).text


def test_the_absolute_limit_is_the_twenty_day_var_over_that_days_nav(funds):
    rows = funds.sql("""
        SELECT as_of, v.var_amount, measure, utilisation FROM limit_history
        JOIN var_history v USING (series, model, level, as_of)
        WHERE series = 'Fund' AND model = 'ewma' AND rule = 'sec-18f-4' AND level = 0.99
    """)
    assert len(rows) == 16
    for as_of, var, measure, use in rows:
        share = var * 20**0.5 / (1e6 + DAYS.index(as_of) - 300)
        assert (measure, use) == pytest.approx((share, share / 0.2))


def test_a_plain_limit_counts_its_days_in_breach_too(funds):
    days = 0
    for var, use, counted in funds.sql("""
        SELECT measure, utilisation, days_in_breach FROM limit_history
        WHERE rule = 'limit' AND model = 'ewma' AND level = 0.99 ORDER BY as_of
    """):
        days = days + 1 if var > 60_000 else 0
        assert (use, counted) == (var / 60_000, days)
    assert funds.one("SELECT max(days_in_breach) FROM limit_history WHERE rule = 'limit'") > 2


def test_two_and_a_half_times_the_reference_has_that_ratio_under_each_model(funds):
    query = "SELECT model, method, list(measure) FROM limit_history WHERE series = ? GROUP BY ALL"
    rows = funds.sql(query, "Levered")
    assert {method for model, method, _ in rows if model == "gjr-t"} == {"simulation"}
    assert [ratios for *_, ratios in rows] == [pytest.approx([2.5] * 16, rel=1e-9)] * 3


def test_an_own_var_is_held_against_a_modelled_reference(funds):
    query = (
        "SELECT var_amount, reference_var FROM limit_history WHERE series = 'Options' AND as_of = ?"
    )
    [(own, theirs)] = funds.sql(query, DAYS[320])
    assert own == pytest.approx(50_000 * 20**0.5)
    assert theirs / 20**0.5 == pytest.approx(2.5e4, rel=0.4)  # a daily volatility near 1%


def test_the_breach_its_fifth_day_and_its_cure_are_each_mailed_once(funds):
    about_fund = [
        re.findall(r"VaR [a-z ]*limit[a-z ]* for Fund", each) for each in funds.subjects()
    ]
    assert [found for found in about_fund if found] == [
        ["VaR over the limit for Fund"],
        ["VaR still over the limit after five business days for Fund"],
        ["VaR back within the limit for Fund"],
    ]
    assert f"Value-at-Risk monitor, {DAYS[CRASH + 5]}" in text_of(funds.mails()[-2])


def test_the_mail_and_the_overview_open_with_the_money(funds):
    parts = [
        units * (own.iloc[CRASH] - own.iloc[CRASH - 1])
        for units, own in ((9000, INDEX), (3000, SHARE))
    ]
    mail = funds.mails()[1]
    for text in (text_of(mail), Document(mail.get_body(("html",)).get_content()).text):
        said = [f"{-sum(parts):,.0f}", f"Index −{-parts[0]:,.0f}", "Rule 18f-4 limit broken"]
        assert max(map(text.index, said)) < 1500
    assert any(each.get_filename().startswith("Fund-") for each in mail.iter_attachments())
    overview = Document((funds.data / "reports" / "index.html").read_text()).text
    assert overview.index("Fund ewma") < overview.index("Index ewma")


def test_a_funds_page_says_what_its_trades_did_to_its_var(funds):
    before, after = funds.column("""
        SELECT var_amount FROM var_history WHERE series = 'Fund' AND model = 'ewma' AND level = 0.95
        ORDER BY as_of
    """)[-2:]
    text = page_of(funds, "Fund")
    trades, markets = re.search(
        r"([−+][\d,]+) from trades, and ([−+][\d,]+) from the markets", text
    ).groups()
    trades, markets = (float(each.replace("−", "-").replace(",", "")) for each in (trades, markets))
    assert trades + markets == pytest.approx(after - before, abs=1)
    assert abs(markets) < 0.1 * before < -trades
    assert all(
        each in text for each in ("P&L by kind", "VaR by holding", "Indices", HOSTILE, "bars")
    )
    assert "there were no trades" in page_of(funds, "Levered")


def test_each_close_is_stressed_and_the_capital_adds_the_stressed_term(funds):
    query = "SELECT scenario, list(pnl) FROM stress_history WHERE series = 'Levered' GROUP BY ALL"
    assert dict(funds.sql(query)) == {
        "Fall": pytest.approx([2.5e6 * np.expm1(-0.05)] * 16),
        HOSTILE: pytest.approx([-750_000] * 16),
    }
    rises = np.lib.stride_tricks.sliding_window_view(INDEX.pct_change().to_numpy()[1:], 250)
    short = "SELECT arg_max(var_amount, as_of) FROM record.stressed_vars WHERE series = 'Index'"
    assert funds.one(short) == pytest.approx(1e6 * np.sort(rises)[:, -3].max())


@pytest.mark.usefixtures("no_drawing")
def test_the_capital_sum(desk):
    desk.watch(INDEX, value=1e6)
    desk.run(DAYS[LAST])
    rows = desk.sql(
        "SELECT stressed_var, plus_factor, capital, total_capital FROM capital_history "
        "ORDER BY as_of"
    )
    stressed, (last, plus, capital, total) = [row[0] for row in rows], rows[-1]
    losses = np.lib.stride_tricks.sliding_window_view(-INDEX.pct_change().to_numpy()[1:], 250)
    assert last == pytest.approx(10**0.5 * 1e6 * np.sort(losses)[:, -3].max())
    assert total == pytest.approx(capital + (3 + plus) * np.mean(stressed[-60:]))
    assert rows[0][0] is rows[0][3] is None


@pytest.mark.usefixtures("no_drawing")
def test_one_catch_up_gives_the_same_rows(funds, desk):
    furnish(desk).run(DAYS[LAST])
    for view in (*VIEWS, "record.stressed_vars"):
        query = f"SELECT * EXCLUDE (run_id) FROM {view} ORDER BY ALL"
        assert desk.sql(query) == funds.sql(query)


def test_every_new_row_is_verified_even_under_a_rebuilt_chain(copy, monkeypatch):
    [sound] = verify(DataFolder(copy.data))
    assert (sound.findings, sound.checked["limits"]) == ([], 32 + 48 + 15)
    edits = [
        ("limits", "Fund", "measure = measure * 0.99"),
        ("limits", "Fund", "days_in_breach = 0"),
        ("limits", "Levered", "reference_var = 2 * reference_var, measure = measure / 2"),
        ("limits", "Fund", "nav = 2e6"),
        ("stress", "Fund", "pnl = pnl + 1"),
        ("stress", "Fund", "parts = '[0, 0]'"),
        ("stress", "Levered", "uncovered = 5"),
        ("stressed_vars", "Fund", "var_amount = var_amount * 0.99"),
        ("stressed_vars", "Index", "last_day = as_of + 1"),
    ]
    places = [(table, name, DAYS[CRASH + i % 7]) for i, (table, name, _) in enumerate(edits)]
    sql = (
        f"UPDATE record.{table} SET {change} WHERE series = '{name}' AND as_of = '{day}';"
        for (table, name, day), (*_, change) in zip(places, edits, strict=True)
    )
    tamper(copy, "".join(sql), reseal=True)
    monkeypatch.setattr("jobs.audit.verify._FINDINGS_KEPT", 1000)
    [verdict] = verify(DataFolder(copy.data, copy.data / "history.duckdb"))
    assert set(places) <= {(each.table, each.series, each.as_of) for each in verdict.errors}


def test_explain_works_the_limit_and_the_scenarios(funds):
    done = funds.command("explain", "Levered", DAYS[CRASH], "--model", "range")
    for said in ("the same model on 1,000,000.00 in Index", "= 125.00%: day 7 over", "-750,000.00"):
        assert said in done.stdout
    assert "WARNING" not in done.stdout


@pytest.mark.usefixtures("no_drawing")
def test_a_what_if_equals_a_portfolio_that_holds_the_result(desk, varmon):
    models = ["range", "delta-normal", "historical", "ewma", "gjr-t", "copula-t(draws=2000)"]
    common = {"models": models, "nav": 1e6, "rule": "ucits", "limit": 5e4}
    books = {
        "Now": {"Index": 5000},
        "More": {"Index": 8000},
        "Hedged": {"Index": 6000, "Share": -2000},
    }
    furnish(desk, {name: {"holdings": held, **common} for name, held in books.items()}).run(
        DAYS[LAST]
    )
    last, record = (
        f"as_of = '{DAYS[LAST]}' AND series = ?",
        (desk.data / "history.duckdb").read_bytes(),
    )
    for name, trades in (("More", "Index=3000"), ("Hedged", "index=1000 --trade Share=-2000")):
        found = varmon(f"what-if Now --json --trade {trades}").json
        assert [each["model"] for each in found] == models
        for each in found:
            # Two searches for one maximum stop this far apart.
            within = 2e-3 if each["model"] == "gjr-t" else 1e-9
            for when, book in (("before", "Now"), ("after", name)):
                query = f"SELECT var_amount, es_amount FROM var_history WHERE {last} AND model = ?"
                [figures] = desk.sql(query, book, each["model"])
                assert (each[f"var_{when}"], each[f"es_{when}"]) == pytest.approx(
                    figures, rel=within
                )
                query = f"SELECT rule, utilisation FROM limit_history WHERE {last} AND model = ?"
                used = {use["rule"]: use[f"utilisation_{when}"] for use in each["limits"]}
                assert used == pytest.approx(dict(desk.sql(query, book, each["model"])), rel=within)
        losses = {each["scenario"]: each["pnl_after"] for each in found[0]["scenarios"]}
        assert losses == pytest.approx(
            dict(desk.sql(f"SELECT scenario, pnl FROM stress_history WHERE {last}", name))
        )
    assert re.search(r"VaR +[\d,.]+ +0.00 ", varmon("what-if Now --trade Index=-5000").out)
    for trade, said in (
        ("Shar=1", "Did you mean 'Share'"),
        ("Share=1,500", "Cannot read the trade"),
    ):
        done = varmon(f"what-if Now --trade {trade}")
        assert (done.status, said in done.err) == (2, True)
    assert (desk.data / "history.duckdb").read_bytes() == record


@pytest.mark.usefixtures("no_drawing")
def test_a_fault_in_a_rule_or_a_scenario_is_told_and_the_forecasts_go_on(desk, varmon):
    held = {"holdings": {"Index": 1}, "rule": "ucits"}
    faults = {
        "needs the fund's NAV": held,
        "must be above zero": held | {"nav": -5},
        "Did you mean 'Index'": held | {"nav": 1, "reference": "Indx"},
        "gone.csv": held | {"nav_file": "gone.csv"},
        "but no rule": {"holdings": {"Index": 1}, "nav": 1},
    }
    scenarios = [
        {"name": "Old", "from": "1987-10-01", "to": "1987-10-30"},
        {"name": "X", "shocks": {"Y": 1}},
    ]
    books = {f"F{i}": rules for i, rules in enumerate(faults.values())}
    receipt = furnish(desk, books, scenarios).run(DAYS[LAST])
    assert [said in failure for said, failure in zip(faults, receipt.failures, strict=True)] == [
        True
    ] * 5
    assert desk.one("SELECT count(*) FROM var_history WHERE series LIKE 'F%'") == 5 * 16
    told, checked = text_of(desk.mails()[0]), varmon("check").out
    assert all(said in told for said in (*faults, "'Old' lies outside the history", "shocks 'Y'"))
    assert checked.count("FAILED") == 7

    books = dict.fromkeys(books, held | {"nav_file": "nav.csv", "rule": "sec-18f-4"})
    assert not furnish(desk, books, []).run(DAYS[LAST]).failures
    assert desk.one("SELECT count(*) FROM limit_history") == 5 * 16
    assert desk.one("SELECT count(*) FROM stress_history") == 5 * 3
    assert "resolved" in desk.subjects()[-1]
    assert "is 330 days, shorter than the 756" in varmon("check").out


@pytest.mark.usefixtures("no_drawing")
def test_the_period_report_has_the_spread_the_hits_the_breach_and_the_changes(
    copy, varmon, monkeypatch
):
    span = f"{DAYS[CRASH - 2]}..{DAYS[CRASH + 2]}"
    with monkeypatch.context() as patch:
        patch.setattr("sys.stdin.isatty", lambda: True)
        patch.setattr("typer.confirm", lambda _: False)
        refused = varmon(f"annotate Fund Levered {span} --cause markt")
    assert (refused.status, "Did you mean 'market'" in refused.err) == (1, True)
    assert varmon(f"annotate Fund Levered {span} --cause market --note", HOSTILE).status == 0
    assert copy.column(
        "SELECT series FROM annotation_history WHERE day = ? ORDER BY 1", DAYS[CRASH]
    ) == [
        "Fund",
        "Levered",
    ]
    furnish(copy, FUNDS | {"Fund": FUNDS["Fund"] | {"window": 300}}).run(DAYS[LAST])

    assert (
        varmon(f"report --from {DAYS[318]} --to {DAYS[LAST]} --series Fund --out p.html").status
        == 0
    )
    html = (copy.folder / "p.html").read_text()
    text, own = Document(html).text, "series = 'Fund' AND model = 'ewma' AND level = 0.99"
    var = copy.column(
        f"SELECT var_amount FROM var_history WHERE {own} AND day BETWEEN ? AND ?",
        DAYS[318],
        DAYS[LAST],
    )
    use = copy.column(
        f"SELECT utilisation FROM limit_history WHERE {own} AND rule <> 'limit' AND as_of >= ?",
        DAYS[318],
    )
    for pick in (min, max, np.mean, np.median):
        assert f"{pick(var):,.0f}" in text
        assert f"{pick(use):.1%}" in text
    lost = 9000 * (INDEX.iloc[CRASH - 1] - INDEX.iloc[CRASH])
    for said in (
        f"Index −{lost:,.0f}",
        f"market. {HOSTILE}",
        f"{DAYS[CRASH]} {DAYS[LAST]} 8",
        "window went from 2500 to 300",
    ):
        assert said in text
    assert "Levered" not in text
    assert "<script" not in html


def test_an_auditor_needs_only_the_copy(funds, desk, varmon):
    shutil.copy(funds.data / "history.duckdb", desk.folder / "copy.duckdb")
    for command in (
        "verify --series Index",
        f"explain Fund {DAYS[CRASH]}",
        "export --series Fund --out out",
        "report --out out/period.html",
        "status",
    ):
        assert varmon(f"{command} --db copy.duckdb").status == 0
    assert varmon(
        "query --db copy.duckdb --format json", "SELECT count(*) n FROM stress_history"
    ).json == [{"n": 64}]
    assert len((desk.folder / "out" / "stress_history.csv").read_text().splitlines()) == 1 + 32
    assert sorted(each.name for each in desk.folder.iterdir()) == ["copy.duckdb", "out"]
    assert "no file at gone" in varmon("verify --db gone").err


def test_a_correction_is_not_put_down_to_trades(copy):
    def said():
        return re.search(r"\S+ from trades", page_of(copy, "Fund"))[0]

    before = said()
    copy.command("correct", "Share", DAYS[LAST], "--close", SHARE.iloc[LAST] * 0.9, "--reason", "x")
    assert copy.one("SELECT count(*) FROM correction_history") == 1
    assert said() == before
