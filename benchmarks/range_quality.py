"""`range` against `gjr-jsu` on the series with bars, and on portfolios of them.

Prints Markdown tables. The protocol is the panel's; ratios are geometric means.
"""

import argparse
import json
from datetime import date
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.panel import HALVES, LEVEL, SCHEDULE, WARMUP
from benchmarks.reference import ohlc_prices, reference_folder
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
    arguments = parser.parse_args()
    prices = ohlc_prices()
    series = list(prices.values())[HALVES[arguments.half]]
    books = json.loads((reference_folder() / "ohlc" / "books.json").read_text()).values()

    print("| model | pinball ÷ `gjr-jsu` | spread | VaR ÷ `gjr-jsu` | hit rate | green |")
    print("|---" * 6 + "|")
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
