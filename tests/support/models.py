"""Short ways to a model's figures, and returns to try them on."""

from datetime import date

import numpy as np

from monitor.models.catalogue import parse_model
from monitor.prices.download import Download
from monitor.prices.history import Prices
from monitor.prices.returns import read_download


def tomorrow(text, returns, level=0.99):
    """VaR and ES from one fit on all of `returns`."""
    model = parse_model(text)
    forecasts = model.forecast(model.fit(returns, level), returns, len(returns), level)
    return forecasts.var[0], forecasts.es[0]


def joined(stretches, figure):
    return np.concatenate([getattr(stretch, figure) for stretch in stretches])


def clustered_returns(size, seed=0):
    """A GJR process with t(6) shocks and a daily volatility near 1%."""
    shocks = np.random.default_rng(seed).standard_t(6, size) / np.sqrt(1.5)
    returns, variance = np.empty(size), 1.0
    for day, shock in enumerate(shocks):
        returns[day] = np.sqrt(variance) * shock
        variance = 0.04 + (0.05 + 0.08 * (shock < 0)) * returns[day] ** 2 + 0.87 * variance
    return returns / 100


def carried_forward(returns, share, seed=0):
    """The returns of the same price when it is left unchanged on about `share` of the days."""
    traded = np.random.default_rng(seed).random(len(returns)) >= share
    shown = np.zeros(len(returns))
    shown[traded] = np.diff(np.cumsum(returns)[traded], prepend=0)
    return shown


def accrued(days, rate=0.04, price=100.0, decimals=6):
    """A money-market fund's returns: interest for three days each Monday, on a rounded price."""
    interest = np.where(np.arange(days) % 5, 1, 3) * rate / 365
    return np.diff(np.log(np.round(price * np.exp(np.append(0, np.cumsum(interest))), decimals)))


def traded_bars(days, seed=0, volatility=None):
    """Open, high, low and close of a price that moves overnight and at 40 moments of each day."""
    random = np.random.default_rng(seed)
    if volatility is None:
        volatility = 0.01 * np.exp(0.6 * np.sin(np.arange(days) / 25))
    steps = random.standard_normal((days, 41)) * np.r_[0.4, np.full(40, 0.145)]
    path = 100 * np.exp(np.cumsum(steps * np.reshape(volatility, (-1, 1))).reshape(days, 41))
    return np.column_stack([path[:, 0], path.max(axis=1), path.min(axis=1), path[:, -1]])


def prices_with(bars, days=None, adjusted=None):
    days = np.busday_offset("2015-01-01", np.arange(len(bars))) if days is None else days
    close = bars[:, 3]
    download = Download(
        "test", days, close, close if adjusted is None else adjusted, bars=bars[:, :3]
    )
    return read_download(download, Prices.empty(), date.max, None).prices
