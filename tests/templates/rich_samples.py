"""Views with every field filled in: real models on the S&P 500, a portfolio, and an outside VaR."""

from dataclasses import replace
from functools import cache

import numpy as np

from monitor.backtests.assessment import assess
from monitor.models.catalogue import parse_model
from monitor.record import Annotation
from monitor.research.backtest import Backtest
from monitor.research.diagnostics import FitStudy, describe_returns
from templates.views import Actual, Breakdown, Capital, Fitted, Gap, Refit
from tests.templates.samples import holding_of, sp500_returns, track_of, track_with, use_of

FIT_DAYS = 1000


@cache
def modelled(label, day="2007-11-07", days=1200):
    """One fit on FIT_DAYS returns, then `days` forecasts up to `day`."""
    dates, returns = sp500_returns()
    end = int(np.searchsorted(dates, np.datetime64(day), side="right"))
    sample, model = returns[end - days - FIT_DAYS : end], parse_model(label)
    fit = model.fit(sample[:FIT_DAYS], 0.99)
    risk = model.forecast(fit, sample, FIT_DAYS, 0.99)
    scored = dates[end - days : end]
    track = track_of("S&P 500", scored, sample[FIT_DAYS:], risk.var[:-1], risk.var[-1], 1e6, 0.99)
    return replace(track, model=label, es=risk.es[:-1], fitted=Fitted(model, fit, sample))


def with_context(track, text="A broad sell-off"):
    """`text` stands wherever a user's words can."""
    *_, third, second, last = track.days[track.hit].tolist()
    longer = {"days": 10, "method": "simulation", "var": 0.0912, "es": 0.1234}
    longer |= {"var_amount": 87_165, "es_amount": 116_090}
    horizon = {f"horizon_{name}": figure for name, figure in longer.items()}
    return replace(
        track,
        outlook=track.outlook._replace(es_amount=31_415, correction_factor=1.07, **horizon),
        currency="USD",
        fallbacks={second: text},
        doubts={third: text},
        series_hit={last: (track.series, text, "NDX", "DAX", "BA", "AMZN"), second: ("NDX",)},
        annotations={last: Annotation(text, last, text, text, text)},
        oldest_hit_leaves=np.busday_offset(last, 20).item(),
        refits=tuple(
            Refit(day, {"omega": 0.02 + 0.004 * np.sin(i), text: {"beta": 0.9 - i / 500}}, status)
            for i, day in enumerate(track.days[::50].tolist())
            for status in ["fallback_previous" if i == 3 else "ok"]
        ),
    )


def as_siblings(*tracks):
    tracks = [replace(track, primary=i == 0) for i, track in enumerate(tracks)]
    return tuple(replace(t, siblings=tuple(o for o in tracks if o is not t)) for t in tracks)


def portfolio(alone=(180_000, 90_000, 30_000), name="BA"):
    """Gross exposure is 10 million. Two hits on hypothetical P&L, and five on actual."""
    track = track_with([30, 90], "book")
    pnl = 1e7 * track.realized
    booked = pnl.copy()
    booked[[-1, -11, -21]] = -250_000
    exposures, parts = (6e6, 3e6, -1e6), (170_000, 80_000, -16_000)
    holdings = zip((name, "AMZN", "NDX"), exposures, parts, alone, strict=True)
    return replace(
        track,
        model="copula-t",
        outlook=track.outlook._replace(var_amount=234_000, es_amount=280_800),
        capital=Capital(2_516_000),
        assessment=assess(booked < -200_000, 0.99, 250)[-1],
        pnl=pnl,
        portfolio=True,
        currency="EUR",
        uses=(use_of(track, 234_000, 220_000),),
        var_amount=1e7 * track.var,
        es_amount=1.2e7 * track.var,
        actual=Actual(booked, booked < -200_000),
        breakdown=Breakdown(
            tuple(holding_of(n, x, v, 1.2 * v, a) for n, x, v, a in holdings),
            1_850,
            subadditive=sum(alone) >= 234_000,
        ),
    )


def external():
    """Money alone, and no forecast. Of five hits, one lacks its VaR and one its P&L."""
    track = track_with([0, 10, 20, 30, 40], "desk")
    pnl, var, unknown = 1e6 * track.realized, 1e6 * track.var, np.full(300, np.nan)
    var[-11] = pnl[-21] = np.nan
    gaps = Gap(track.days[-21].item(), "P&L"), Gap(track.days[-11].item(), "VaR")
    in_money = {"pnl": pnl, "var_amount": var, "realized": unknown, "var": unknown}
    return replace(track, model="external", outlook=None, gaps=gaps, **in_money)


def study_of(track):
    model, fit, returns, _ = vars(track.fitted).values()
    sample = returns[:FIT_DAYS]
    about = describe_returns(sample), model.describe(fit, sample)
    days = sp500_returns()[0][:FIT_DAYS]
    return FitStudy(track.series, track.model, 0.99, model, fit, days, sample, *about, 0.021, 0.026)


def backtest_of(track, model=None, scale=1.0):
    var, es = scale * track.var, scale * track.es
    hit = track.realized < -var
    [verdict] = assess(hit, 0.99, len(hit), first=len(hit) - 1)
    label = model or track.model
    return Backtest(
        track.series, label, 0.99, track.days, var, es, track.realized, hit, verdict, {}
    )
