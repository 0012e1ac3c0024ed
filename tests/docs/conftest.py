from datetime import timedelta

import exchange_calendars
import pytest

from jobs import clock
from tests.support.desk import sp500
from tests.support.smtp import MailServer
from tests.support.yahoo import YahooStandIn


@pytest.fixture(scope="module")
def mail_server():
    with MailServer() as server:
        yield server


@pytest.fixture(scope="module")
def yahoo_server():
    today = clock.now().date()
    days = exchange_calendars.get_calendar("XNYS", start=today - timedelta(800), end=today).sessions
    with YahooStandIn() as server:
        server.serve_prices("^GSPC", days.date, sp500().iloc[-len(days) :])
        server.serve_prices("AAPL", days.date, sp500().iloc[: len(days)])
        yield server
