"""Limits, notices of hits, digests, recipients by series, and attachments."""

from datetime import date

import pytest

from tests.support.desk import calm, email_table, new_york_days, text_of

DAYS = new_york_days()
KINDS = "SELECT kind FROM alert_history ORDER BY alert_id"


def test_a_limit_alerts_when_first_crossed_and_when_back_under(desk):
    desk.watch(calm(400, [305]), value=1e6, limit=40_000)
    for day in (300, 305, 306, 380):
        desk.run(DAYS[day])
    assert desk.column(KINDS) == ["started", "limit", "limit"]
    amount = desk.one("SELECT var_amount FROM var_history WHERE as_of = ?", DAYS[305])
    assert f"{amount:,.0f}" in text_of(desk.mails()[1])


@pytest.mark.parametrize("wanted", [False, True])
@pytest.mark.usefixtures("no_drawing")
def test_a_hit_sends_a_notice_if_asked(desk, wanted):
    desk.watch(calm(320, [200, 305]), hit_notices=wanted)
    for day in (300, 304, 305, 306):
        desk.run(DAYS[day])
    assert desk.column(KINDS) == ["started"] + ["hit"] * wanted


@pytest.mark.parametrize(("period", "days"), [("daily", [10, 11, 14]), ("weekly", [11])])
@pytest.mark.usefixtures("no_drawing")
def test_a_digest_comes_once_a_period_when_every_market_is_in(desk, period, days):
    desk.write("A", calm(320))
    desk.configure("A", digest=period)
    for day in (9, 10, 10, 11, 12, 14):
        desk.run(date(2016, 3, day))
    sent = (
        "SELECT day(as_of) FROM alert_history JOIN run_history USING (run_id) WHERE kind = 'digest'"
    )
    assert sorted(desk.column(sent)) == days


def test_a_series_own_recipients_hear_of_it_alone_with_its_report_attached(desk, mail_server):
    for name in ("OURS", "THEIRS"):
        desk.write(name, calm(320, (150, 190, 230, 270, 310)))
    ours = {"name": "OURS", "file": "OURS.csv", "to": ["desk@example.com", "risk@example.com"]}
    desk.configure(ours, "THEIRS", email=email_table(mail_server))
    desk.run(DAYS[300])
    mail_server.messages.clear()
    desk.run(DAYS[310])
    assert len(mail_server.messages) == 2
    mails = dict(mail_server.messages)
    everything, confined = mails["risk@example.com"], mails["desk@example.com"]
    assert len(list(everything.iter_attachments())) == 2
    [report] = confined.iter_attachments()
    assert "OURS" in report.get_content()
    assert "THEIRS" not in report.get_content() + text_of(confined) + confined["Subject"]


def test_a_horizon_a_correction_factor_and_a_companion_are_stored(desk):
    desk.write("A", calm(420))
    desk.write("B", calm(410, seed=1))
    models = ["ewma", "garch-normal", "ensemble", "quantreg(with=B)"]
    a = {"name": "A", "file": "A.csv", "models": models, "horizon": 10, "backtest_days": 20}
    desk.configure(a, "B")
    assert not desk.run(DAYS[412]).failures
    latest = (
        "SELECT model, as_of, horizon_method, horizon_var / var, correction_factor FROM var_history"
    )
    rows = {row[0]: row[1:] for row in desk.sql(f"{latest} WHERE series = 'A' AND hit IS NULL")}
    assert rows["ewma"] == (DAYS[412], "square root", pytest.approx(10**0.5), None)
    assert rows["garch-normal"][1] == "simulation"
    assert 0.5 < rows["ensemble"][3] < 1
    assert rows["quantreg(with=b)"][0] == DAYS[409]
