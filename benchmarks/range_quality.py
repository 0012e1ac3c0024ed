"""`range` against `gjr-jsu` on the series with bars, and on portfolios of them.

Prints Markdown tables. The protocol is the panel's; ratios are geometric means.
"""

import argparse
import json
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.panel import HALVES, LEVEL, SCHEDULE, WARMUP
from benchmarks.reference import ohlc_prices, prices_of, reference_folder
from monitor.arrays import Floats
from monitor.backtests.ranking import pinball_losses
from monitor.models.catalogue import parse_model
from monitor.portfolios.currencies import Leg
from monitor.portfolios.history import History, Recipe
from monitor.portfolios.models.catalogue import parse_portfolio_model
from monitor.portfolios.models.walk import walk_portfolio
from monitor.portfolios.quotes import Quotes
from monitor.prices.history import Prices
from monitor.research.backtest import zone_shares
from monitor.walk import Walk

BASELINE = "gjr-jsu"


def scores(realized: Floats, var: Floats) -> dict[str, float]:
    shares = zone_shares(realized < -var, LEVEL)
    assert shares is not None
    return {
        "pinball": float(pinball_losses(realized, var, LEVEL).mean()),
        "var": float(var.mean()),
        "hits": float(np.mean(realized < -var)),
        "green": shares.green,
        "days": len(var),
    }


def on_series(model: str, prices: Prices, *, short: bool = False) -> dict[str, float]:
    moves = prices.moves()
    returns, fed = (
        moves.model_returns(short=short),
        parse_model(model).on_prices(moves, short=short),
    )
    walked = Walk(fed, returns[:-1], SCHEDULE, moves.untraded[:-1]).forward(LEVEL, WARMUP)
    return scores(returns[WARMUP:], np.concatenate([stretch.var for stretch in walked]))


def on_portfolio(
    model: str, prices: dict[str, Prices], weights: dict[str, float], since: date | None = None
) -> dict[str, float]:
    """At constant weights in local currencies, on the weekdays when any holding traded."""
    days = np.unique(np.concatenate([prices[name].day for name in weights]))
    first, last = max(prices[n].day[0] for n in weights), min(prices[n].day[-1] for n in weights)
    days = days[np.is_busday(days) & (days >= first) & (days <= last)]
    history, legs = History(Quotes(lambda _: prices), 1, days), [Leg(name) for name in weights]
    recipe = Recipe(1, days[0].item(), {}, {})
    returns, start = history.returns(legs, recipe, len(days) - 1), WARMUP
    if since is not None:
        start = history.row(since) - 1
    fed = parse_portfolio_model(model).on_factors(partial(history.factors, legs, recipe, returns))
    exposures = np.tile(list(weights.values()), (len(returns) - start, 1))
    walked = walk_portfolio(fed, returns[:-1], exposures, LEVEL, SCHEDULE, start)
    pnl = np.expm1(returns[start:]) @ exposures[0]
    return scores(pnl, np.concatenate([stretch.var for stretch in walked]))


def with_damaged_lows(prices: Prices) -> Prices:
    random = np.random.default_rng(len(prices))
    damaged = prices.low * random.choice([0.01, 0.5, 0.8, 0.9], len(prices))
    return replace(prices, low=np.where(random.random(len(prices)) < 0.002, damaged, prices.low))


def with_raw_bars(prices: Prices) -> Prices:
    """As if the closes alone were adjusted, for a dividend of 0.5% each quarter."""
    raw = np.exp(0.005 * (np.arange(len(prices))[::-1] // 63))
    return replace(prices, open=prices.open * raw, high=prices.high * raw, low=prices.low * raw)


def without_bars(prices: Prices) -> Prices:
    return replace(prices, open=prices.open * np.nan)


def print_flaws(series: list[Prices]) -> None:
    baseline = [on_series(BASELINE, each) for each in series]
    for flaw in (with_damaged_lows, with_raw_bars, without_bars):
        found = [on_series("range", flaw(each)) for each in series]
        print(table_row(f"`range`, {flaw.__name__.replace('_', ' ')}", found, baseline))
    [yahoo] = ohlc_prices("fx_yahoo").values()
    print(
        table_row("`range`, Yahoo's EURUSD", *([on_series(m, yahoo)] for m in ("range", BASELINE)))
    )


def print_shares_with_bonds() -> None:
    """From 2022 they fell together, which they had not in the ten years before."""
    weights = {"^GSPC": 0.35, "TLT": 0.25, "AGG": 0.15, "HYG": 0.1, "GC=F": 0.1, "EEM": 0.05}
    closes = pd.read_csv(reference_folder() / "panel" / "closes.csv.gz").query("date < '2025'")
    prices = {name: prices_of(closes[closes["ticker"] == name]) for name in weights}
    for model in ("copula-t", "copula-t(correlation=ewma)", "range"):
        found = on_portfolio(model, prices, weights, date(2022, 1, 1))
        print(f"{model}: {found['hits'] * found['days']:.0f} hits in {found['days']} days")


def table_row(name: str, found: list[dict[str, float]], baseline: list[dict[str, float]]) -> str:
    own = pd.DataFrame(found)
    ratios = own / pd.DataFrame(baseline)
    loss, var = (np.exp(np.log(ratios[column]).mean()) for column in ("pinball", "var"))
    spread = f"{ratios['pinball'].min():.3f} to {ratios['pinball'].max():.3f}"
    rates = f"{own['hits'].mean():.2%} | {own['green'].mean():.1%}"
    return f"| {name} | {loss:.3f} | {spread} | {var:.3f} | {rates} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=["range", "ensemble(range=true)"])
    parser.add_argument("--portfolios", nargs="*", default=["range"], help="their models")
    parser.add_argument("--half", choices=HALVES, default="all", help="every other series")
    parser.add_argument("--jobs", type=int, default=-1, help="by default, one for each core")
    parser.add_argument("--flaws", action="store_true", help="only the tests of spoilt bars")
    parser.add_argument("--bonds", action="store_true", help="only shares with bonds, from 2022")
    arguments = parser.parse_args()
    if arguments.bonds:
        print_shares_with_bonds()
        return
    prices = ohlc_prices()
    series = list(prices.values())[HALVES[arguments.half]]
    books = json.loads((reference_folder() / "ohlc" / "books.json").read_text()).values()

    print("| model | pinball ÷ `gjr-jsu` | spread | VaR ÷ `gjr-jsu` | hit rate | green |")
    print("|---" * 6 + "|")
    if arguments.flaws:
        print_flaws(series)
        return
    with Parallel(arguments.jobs) as parallel:
        for short in (False, True) if arguments.models else ():
            walked = {
                model: parallel(delayed(on_series)(model, each, short=short) for each in series)
                for model in (BASELINE, *arguments.models)
            }
            for model, found in walked.items():
                side = "short" if short else "long"
                print(table_row(f"`{model}`, {side}", found, walked[BASELINE]), flush=True)
        walked = {}
        for model in (BASELINE, *arguments.portfolios) if arguments.portfolios else ():
            walked[model] = parallel(
                delayed(on_portfolio)(model, {name: prices[name] for name in book}, book)
                for book in books
            )
            print(table_row(f"`{model}`, portfolios", walked[model], walked[BASELINE]), flush=True)


if __name__ == "__main__":
    main()
