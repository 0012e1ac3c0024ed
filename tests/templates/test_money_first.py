from dataclasses import replace

import numpy as np

from templates.mail.brief import brief_of
from templates.mail.message import render_mail
from templates.views import News, Problem, SeriesView
from templates.wording.money_first import Day
from tests.templates.rich_samples import portfolio

BOOK = portfolio()
LAST = BOOK.days[-1].item()


def book_of(*tracks):
    return SeriesView("book", "portfolio", LAST, tracks, (), (), is_portfolio=True)


def test_a_hit_on_actual_pnl_leads_though_the_holdings_gained():
    day = Day(book_of(replace(BOOK, pnl=np.append(BOOK.pnl[:-1], 868))))
    assert (day.pnl.value, day.is_loss) == ("−250,000 EUR", True)
    assert "hypothetical +868" in day.pnl.detail


def test_the_latest_day_leads_though_the_primary_track_lags():
    late = replace(BOOK, days=BOOK.days - 2, actual=None, model="external")
    day = Day(book_of(late, replace(BOOK, actual=None, pnl=np.append(BOOK.pnl[:-1], -895))))
    assert (day.day, day.pnl.value) == (LAST, "−895 EUR")


def test_a_portfolio_that_cannot_be_told_costs_no_alert():
    broken = book_of(replace(BOOK, pnl=None))
    problem = Problem("source_failed", "A", "The file is gone.", None, LAST, True, 0)
    news = News(LAST, problems=(problem,), portfolios=(broken,))
    assert "The file is gone." in render_mail(news).text
    assert "The file is gone." in brief_of(news).text
