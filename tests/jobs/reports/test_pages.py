from templates.pages.report import page_name
from tests.support.desk import calm, new_york_days
from tests.templates.samples import Document

DAYS = new_york_days()


def test_beyond_the_stated_number_only_pages_that_agree_may_stay_behind(desk, monkeypatch):
    desk.write("Quiet", calm(60))
    desk.write("Unheard", calm(60, [59]))
    unheard = {
        "file": "Unheard.csv",
        "models": ["normal(window=20)", "ewma"],
        "value": 100,
        "limit": 4,
    }
    desk.configure("Quiet", unheard, portfolio=[{"name": "Fund", "holdings": {"Quiet": 1}}])
    desk.run(DAYS[58])
    monkeypatch.setattr("jobs.cycle.write_reports.ALL_PAGES_UP_TO", 1)
    monkeypatch.setattr("jobs.cycle.write_reports._PAGES_BEYOND", 0)
    desk.run(DAYS[59])
    reports = desk.data / "reports"
    for name, day in (("Quiet", 58), ("Unheard", 59), ("Fund", 59)):
        text = Document((reports / "series" / page_name(name)).read_text()).text
        assert f"Last close: {DAYS[day]}" in text
    overview = Document((reports / "index.html").read_text()).text
    assert (overview.count("page of"), f"Quiet page of {DAYS[58]}" in overview) == (1, True)
