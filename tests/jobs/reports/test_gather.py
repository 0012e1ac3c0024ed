"""What the record puts on the pages and in the mail, through the real cycle."""

from tests.support.desk import calm, new_york_days, text_of
from tests.templates.samples import Document

DAYS = new_york_days()


def test_a_series_that_only_supplies_prices_is_last_and_not_counted(desk):
    for name in ("A", "FX"):
        desk.write(name, calm(320))
    desk.configure({"name": "FX", "file": "FX.csv", "models": []}, "A", digest="daily")
    desk.run(DAYS[300])
    reports = desk.data / "reports"
    overview = Document((reports / "index.html").read_text("utf-8")).text
    assert "Overview of 1 series Green 1 and 1 for prices only" in overview
    assert overview.index("A ewma") < overview.index("FX Prices only")
    [page], [mail] = reports.glob("series/fx-*"), desk.mails()
    assert "only supplies prices" in page.read_text("utf-8")
    assert "digest of 1 series, all well" in mail["Subject"]
    assert "FX" not in text_of(mail)
    assert "prices only" in desk.command("status").stdout
