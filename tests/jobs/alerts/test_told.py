"""News follows what people were told."""

from datetime import date

import duckdb
import pandas as pd
import pytest

from jobs.alerts.told import belief, untold_stages, untold_zone
from monitor.limits.use import plain_use
from monitor.record import Forecast
from storage.disk.migrate import migrate
from storage.writing.told import ToldLimit, ToldZone, load_told
from tests.released.test_released_history import ARCHIVES, unpack
from tests.support.desk import calm, new_york_days, text_of

DAYS = new_york_days()


def told(model, zone="green", *, primary=True):
    return ToldZone("A", model, 0.99, primary, zone)


def heard(model, *, over=False):
    return ToldLimit("A", model, 0.99, True, "limit", 2 * over)


def forecast(amount, limit=100):
    day = date(2020, 1, 1)
    return Forecast(
        "A", "b", 0.99, 1, day, day, "live", None, var_amount=amount, limit_amount=limit
    )


@pytest.mark.parametrize(
    ("now", "before", "said"),
    [
        (told("b", "red"), [told("b", "red")], None),
        (told("b"), [told("a")], None),
        (told("b", None), [told("a", "red")], None),
        (told("b", "red"), [told("a"), told("b", "red", primary=False)], None),
        (told("b", primary=False), [told("a", "red")], None),
        (told("b", "red", primary=False), [told("a", "red")], "was already red"),
        (told("b", "red"), [told("a", "red")], "in place of a at 99%, which was red"),
        (told("b"), [told("a", "yellow")], "in place of a at 99%, which was yellow"),
        (told("b"), [told("b", "red")], "was red when it last alerted"),
    ],
)
def test_a_zone_is_news_when_people_have_not_heard_it(now, before, said):
    reason = untold_zone(now, belief(now, before))
    assert said in reason if said else reason is None


@pytest.mark.parametrize(
    ("believed", "crossings", "latest", "news"),
    [
        (None, [], 120, [120]),
        (None, [90], 90, []),
        (None, [90, 130], 120, [130]),
        (heard("b"), [110, 90], 80, [110, 90]),
        (heard("b", over=True), [], 120, []),
        (heard("b", over=True), [], None, []),
        (heard("b", over=True), [], 90, [90]),
        (heard("a", over=True), [], 90, [90]),
        (heard("a", over=True), [], 120, [120]),
    ],
)
def test_a_limit_is_news_when_it_differs_from_what_was_heard(believed, crossings, latest, news):
    uses = [plain_use(forecast(amount)) for amount in (*crossings, latest) if amount]
    found, _ = untold_stages(heard("b"), believed, uses, warn_at=None)
    assert [each.use.var_amount for each in found] == news


@pytest.mark.usefixtures("no_drawing")
def test_a_track_that_begins_to_alert_tells_its_zone_and_its_breach_once(desk):
    desk.write("A", calm(310, (150, 190, 230, 300)))
    for levels in ([0.9, 0.999], [0.999], [0.999]):
        desk.configure("A", defaults={"levels": levels, "value": 1e6, "limit": 50_000})
        desk.run(DAYS[300])
    [_, mail] = desk.mails()
    assert mail["Subject"] == (
        "[varmon] A is now in the red zone after a change of settings; VaR over the limit for A"
    )
    assert "in place of ewma at 90%, which was green" in text_of(mail)


@pytest.mark.parametrize(
    ("hits", "window", "subject"),
    [
        (
            range(5, 245, 20),
            1000,
            "P changed zone after a change of settings, with too many hits so far",
        ),
        (range(5, 125, 20), 100, "P is now in the green zone after a change of settings"),
        ([*range(20, 200, 20), 251], 251, "P is now in the red zone"),
    ],
)
@pytest.mark.usefixtures("no_drawing")
def test_a_new_window_is_named_when_it_alone_moved_the_zone(desk, hits, window, subject):
    figures = pd.DataFrame({"VaR": 100.0, "P&L": 10.0}, pd.Index(DAYS[:252], name="date"))
    figures.iloc[list(hits), 1] = -500
    figures.to_csv(desk.folder / "P.csv")
    for days, day in ((250, 250), (window, 251)):
        desk.configure(portfolio=[{"name": "P", "var_file": "P.csv", "backtest_days": days}])
        desk.run(DAYS[day])
    assert desk.subjects()[1:] == [f"[varmon] {subject}"]


def test_an_upgrade_takes_the_tracks_that_alerted_as_told(tmp_path):
    old = unpack(ARCHIVES[0], tmp_path)
    with duckdb.connect(old.data / "monitor.duckdb") as db:
        settings = '{"series": [], "portfolio": [{"name": "fixed", "alert": "all"}]}'
        db.execute("UPDATE record.settings SET settings = ?", [settings])
        migrate(db, 2)
        rows = load_told(db, ToldZone)
    assert {row.model for row in rows if not row.is_primary} == {"copula-t", "gjr-jsu"}
    assert ToldZone("own", "external", 0.99, True, "yellow") in rows
