"""A track that goes on from only its recent prices gives the figures of a full pass."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from monitor.models.catalogue import parse_model
from monitor.prices.download import Download
from monitor.prices.history import Prices
from monitor.prices.market import Market
from monitor.prices.returns import read_download
from monitor.record import Track
from monitor.tracks.new_days import NewDays
from monitor.tracks.reach import need_of, reaches
from monitor.tracks.series import advance_series, series_walks
from monitor.tracks.state import Latest, TrackState
from monitor.tracks.terms import Terms
from monitor.walk import Schedule
from tests.support.desk import sp500

CLOSES = sp500()[:1500]
TERMS = Terms(Market(None, timedelta()), Schedule(500, 3), backtest_days=1)
MODELS = (
    "gjr-jsu egarch-t garch-fhs garch-evt ewma normal t historical bootstrap evt jump mixture"
    " quantreg caviar ensemble"
)


def prices_of(closes):
    download = Download("test", np.array(closes.index, "datetime64[D]"), *[closes.to_numpy()] * 2)
    return read_download(download, Prices.empty(), closes.index[-1], None).prices


def advanced(label, prices, state=None):
    days, moves = (
        NewDays(Track("A", label, 0.99), TERMS, state, datetime(2024, 1, 1, tzinfo=UTC)),
        prices.moves(),
    )
    return advance_series(
        days, *series_walks(TERMS, [parse_model(label)], moves), moves, was_too_short=False
    )


def state_after(label, prices):
    days = advanced(label, prices)
    fit = next(row for row in reversed(days.details) if hasattr(row, "fit_id"))
    return TrackState(Latest(days.last, fit, None))


@pytest.mark.parametrize("label", MODELS.split())
def test_through_a_refit(label):
    prices = prices_of(CLOSES)
    state = state_after(label, prices[:-3])
    need = need_of(parse_model(label), state, TERMS)
    recent = prices[prices.day >= np.datetime64(need.first_day)]
    assert len(recent) < 600
    assert reaches(recent, [need])
    assert advanced(label, recent, state) == advanced(label, prices, state)


@pytest.mark.parametrize("label", ["range", "ensemble(range=true)"])
def test_bars_are_read_from_the_first_day(label):
    state = state_after("ewma", prices_of(CLOSES))
    assert need_of(parse_model(label), state, TERMS) is None


def test_a_longer_window_or_a_frozen_price_needs_more():
    def is_enough(closes, window):
        state, terms = (
            state_after("ewma", prices := prices_of(closes)),
            replace(TERMS, schedule=Schedule(window)),
        )
        need = need_of(parse_model("ewma"), state, terms)
        return bool(need and reaches(prices[900:], [need]))

    frozen = CLOSES.copy()
    frozen.iloc[800:] = frozen.iloc[800]
    assert [is_enough(CLOSES, window) for window in (500, 1000, None)] == [True, False, False]
    assert not is_enough(frozen, 500)
