"""Views for the tests: an EWMA VaR on the real S&P 500, and tracks with hits on chosen days."""

import re
from dataclasses import replace
from datetime import UTC, date, datetime
from functools import cache
from html.parser import HTMLParser

import numpy as np
import pandas as pd
from arch.data import sp500
from scipy.stats import norm

from monitor.backtests.assessment import assess
from monitor.limits.stages import Stage
from monitor.record import DataIssue, Forecast, Holding, LimitUse, Problem, ZoneChange
from templates.views import ChangedTrack, LimitCrossing, SeriesView, TrackView

TODAY = date(2020, 12, 15)
NOW = datetime(2020, 12, 15, 22, 30, tzinfo=UTC)
HOSTILE = '<script>alert(1)</script>"><img src=x>{{ 7*7 }} $\\frac{$ &amp;'


def problem_of(kind, series, detail):
    return Problem(kind, series, detail, None, TODAY, is_open=True, position=0)


def change_of(day, old_zone, new_zone, hits, expired, correction=None):
    return ZoneChange("NDX", "ewma", 0.99, day, old_zone, new_zone, hits, expired, True, correction)


def holding_of(name, exposure, *risk):
    return Holding("fund", "ewma", 0.99, TODAY, name, None, 0, None, 1.0, 1.0, exposure, *risk)


STALE = problem_of("stale_prices", "FTSE", "The last close is from 2020-12-10, 3 trading days ago.")
CRASH = problem_of("cycle_failed", None, "The data folder is full. Free some space.")
REVISED = DataIssue("BA", date(2020, 12, 14), "revised_price", "The close moved by 0.8%.")


@cache
def sp500_returns():
    returns = np.log(sp500.load()["Adj Close"]).diff().dropna()
    return returns.index.to_numpy().astype("datetime64[D]"), returns.to_numpy()


@cache
def _sp500():
    days, returns = sp500_returns()
    sigma = np.sqrt(pd.Series(returns**2).ewm(alpha=0.06, adjust=False).mean().to_numpy())
    return days[1:], returns[1:], norm.ppf(0.99) * sigma[:-1]


def real_track(day, series="S&P 500", value=1_000_000):
    days, realized, var = _sp500()
    end = int(np.searchsorted(days, np.datetime64(day), side="right"))
    recent = slice(end - 310, end)
    return track_of(series, days[recent], realized[recent], var[recent], var[end], value, 0.99)


def track_with(hits, series="NDX", days=300, value=None, level=0.99):
    """VaR is 2% and a hit loses 3%. `hits` counts days back from TODAY, which is 0."""
    dates = np.busday_offset(TODAY, np.arange(1 - days, 1))
    realized = np.random.default_rng(1).uniform(-0.015, 0.015, days)
    realized[[days - 1 - back for back in hits]] = -0.03
    return track_of(series, dates, realized, np.full(days, 0.02), 0.0234, value, level)


def in_zone(zone, series="NDX"):
    """A track that entered `zone` on TODAY."""
    hits = {"green": [50, 100, 150, 200, 250], "yellow": range(0, 50, 10), "red": range(0, 100, 10)}
    return changes_of(track_with(hits[zone], series))


def changes_of(track, last=1):
    """The zone changes in a track's last few days."""
    windows = assess(track.hit, track.level, 250)
    changes = [
        change_of(
            track.days[i].item(),
            windows[i - 1].zone,
            windows[i].zone,
            windows[i].hits,
            track.days[i - 250].item() if i >= 250 and track.hit[i - 250] else None,
        )
        for i in range(len(windows) - last, len(windows))
        if windows[i].zone != windows[i - 1].zone
    ]
    return ChangedTrack(track, tuple(changes))


def many_changes(number, name="T{:04}"):
    kinds = [in_zone(zone) for zone in ("green", "yellow", "green", "red", "yellow")]
    return tuple(
        replace(entry, track=replace(entry.track, series=name.format(i)))
        for i in range(number)
        for entry in [kinds[i % len(kinds)]]
    )


def with_fallback(track, reason):
    return replace(track, outlook=track.outlook._replace(fallback=reason))


def series_of(*tracks, problems=(), issues=()):
    first = tracks[0]
    last_close = first.outlook.as_of if first.outlook else TODAY
    return SeriesView(first.series, "yahoo", last_close, tracks, problems, issues)


class Document(HTMLParser):
    """What a reader sees of some HTML, and the tags that it is made of."""

    def __init__(self, html):
        super().__init__()
        self.tags, self._pieces = [], []
        self.feed(re.sub(r"<span [^>]*>([\d-]{10})</span>", r"\1", html[html.index("<body") :]))
        self.text = " ".join(" ".join(self._pieces).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self._pieces.append(data)

    def values(self, attribute):
        return [attrs[attribute] for _, attrs in self.tags if attribute in attrs]


def track_of(series, days, realized, var, next_var, value, level):
    hit = realized < -var
    as_of = days[-1].item() if len(days) else TODAY
    outlook = Forecast(
        *(
            series,
            "ewma",
            level,
            len(days) + 1,
            as_of,
            np.busday_offset(as_of, 1).item(),
            "live",
            NOW,
        ),
        var=next_var,
        es=next_var * norm.pdf(norm.ppf(level)) / (1 - level) / norm.ppf(level),
        var_amount=None if value is None else -value * np.expm1(-next_var),
    )
    assessment = assess(hit, level, 250, len(hit) - 1)[0] if len(days) else None
    pnl = (np.nan if value is None else value) * np.expm1(realized)
    return TrackView(
        *outlook.track,
        True,
        False,
        outlook,
        assessment,
        days,
        realized,
        var,
        hit,
        pnl,
        fitted_on=as_of,
    )


def use_of(track, var, limit, day=TODAY):
    key = track.series, track.model, track.level
    return LimitUse(*key, 1, day, day, "limit", var, limit, int(var > limit), var)


def crossing_of(track, day, var, limit, breached):
    stage = Stage.OVER if breached else Stage.WITHIN
    return LimitCrossing(track, use_of(track, var, limit, day), stage, was_over=not breached)
