"""The sums that lead from returns to a VaR, written out so that a person can repeat them.

Returns are in percent here, as the parameters are.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jobs.audit.recompute import Redone
from monitor.arrays import Floats
from monitor.models.base import PERCENT, Fit, Model
from monitor.models.garch.model import Garch
from monitor.models.garch.parameters import lags
from monitor.models.laws.empirical import var_rank
from monitor.models.laws.symmetric import Normal
from monitor.models.quantile.caviar import Caviar
from monitor.models.quantile.quantreg import QuantileRegression
from monitor.models.ranges.filter import DECAYS, LONG_WEIGHTS, SHORT_WEIGHTS, TERMS
from monitor.models.ranges.model import BAD_BARS, Range
from monitor.models.ranges.tail import bad_bars_note, multiples
from monitor.models.thin_trading import SMALLEST_LOSS, Trading
from monitor.models.unconditional.historical import Historical
from monitor.models.unconditional.normal import WindowNormal
from monitor.models.volatility.base import VolatilityModel
from monitor.models.volatility.ewma import Ewma
from monitor.models.volatility.filtered import FilteredHistorical, FilteredPareto
from monitor.portfolios.models.base import PortfolioStretch
from monitor.record import Forecast

VAR = "VaR, %"


class Step(NamedTuple):
    """`rule` is in words or symbols; `numbers`, where there is a sum to do, fills it in."""

    name: str
    rule: str
    numbers: str | None
    value: float


class Term(NamedTuple):
    symbols: str
    numbers: str
    value: float


def series_steps(redone: Redone, forecast: Forecast) -> Iterator[Step]:
    yield from (_rung_steps if redone.stretch.rungs else _var_steps)(redone, forecast.level)
    var = PERCENT * float(redone.stretch.var[0])
    if (value := forecast.value) is not None:
        loss = var / PERCENT
        if forecast.is_short:
            rule, numbers = "|value| × (exp(VaR) − 1)", f"{_n(-value)} × (exp({_n(loss)}) − 1)"
        else:
            rule, numbers = "value × (1 − exp(−VaR))", f"{_n(value)} × (1 − exp(−{_n(loss)}))"
        amount = -value * math.expm1(loss if forecast.is_short else -loss)
        yield Step("VaR in money", rule, numbers, amount)


def _var_steps(redone: Redone, level: float) -> Iterator[Step]:
    stretch, model, returns, trading = redone
    fit, var = stretch.refit.fit, PERCENT * float(stretch.var[0])
    thin = None
    if trading and (model.has_volatility or stretch.replaced[0]):
        yield from _thin_steps(trading, level)
        level, thin = trading.level(level), _times("c", float(trading.scales(0)[-1]))
    if stretch.replaced[0]:
        z = -Normal().lower_tail(1 - level)[0]
        sigma = var / z / (thin.value if thin else 1.0)
        yield Step("Volatility σ, %", "EWMA's, standing in for the model's", None, sigma)
        yield _sum(VAR, [_scaled(_times("normal quantile × σ", z, sigma), thin)])
    elif isinstance(model, VolatilityModel):
        yield from _volatility_steps(model, fit, returns, level, thin)
    elif isinstance(model, Range):
        yield from _range_steps(model, fit, returns, level, thin)
    else:
        yield from _other_steps(redone, level, thin)


def _rung_steps(redone: Redone, level: float) -> Iterator[Step]:
    stretch = redone.stretch
    *inner, (outer, own) = stretch.rungs.items()
    for step in _var_steps(redone._replace(stretch=replace(stretch, var=own)), outer):
        yield step._replace(name=f"VaR fitted at {outer:g}, %") if step.name == VAR else step
    for rung, var in reversed(inner):
        yield Step(f"VaR fitted at {rung:g}, %", "likewise", None, PERCENT * float(var[0]))
    rule = f"the {'least' if outer < inner[0][0] else 'greatest'} of these, so that no levels cross"
    if outer != level:
        rule += f", interpolated in the normal quantile towards the VaR at {inner[-1][0]:g}"
    yield Step(VAR, rule, None, PERCENT * float(stretch.var[0]))


def portfolio_steps(stretch: PortfolioStretch, exposures: Sequence[float]) -> Iterator[Step]:
    gross, var = sum(map(abs, exposures)), float(stretch.var[0])
    sizes = " + ".join(_n(abs(exposure)) for exposure in exposures)
    yield Step("Gross exposure", "the sum of the exposures' sizes", sizes, gross)
    how = "the model run again on these exposures, its fit and the holdings' returns"
    yield Step(
        "VaR in money",
        f"{how}; the holdings' contributions add up to it",
        " + ".join(map(_n, stretch.var_parts[0])),
        var,
    )
    if not math.isnan(error := float(stretch.error[0])):
        yield Step("Simulation error", "the standard error of that VaR", None, error)
    numbers = f"100 × {_n(var)} / {_n(gross)}"
    yield Step(VAR, "100 × VaR in money / gross exposure", numbers, PERCENT * var / gross)


def _thin_steps(trading: Trading, level: float) -> Iterator[Step]:
    share, wait, tail = trading.share, int(trading.waits[-1]), PERCENT * (1 - level)
    rule = "of the fit's days; trading is thin, so the model sees only those with a trade"
    yield Step("Traded share s", rule, None, share)
    yield Step("Days since the last trade k", "counting the day of the forecast", None, wait)
    yield Step("Scale c", "√(s × k)", f"√({_n(share)} × {wait})", math.sqrt(share * wait))
    widened = PERCENT * (1 - trading.level(level))
    if math.isclose(widened, tail / share):
        yield Step("Tail among trades, %", "p / s", f"{_n(tail)} / {_n(share)}", widened)
    else:
        yield Step("Tail among trades, %", "the widest allowed, as p / s is wider", None, widened)


def _volatility_steps(
    model: VolatilityModel, fit: Fit, returns: Floats, level: float, thin: Term | None
) -> Iterator[Step]:
    mean, sigma = (PERCENT * path for path in model.moments(fit, returns))
    percent = PERCENT * returns
    base, shocks = (
        model.base if isinstance(model, FilteredHistorical) else model,
        percent - mean[:-1],
    )
    close = "the last close with a trade" if thin else "the as_of close"
    yield Step("Last return r, %", f"the log return at {close}", None, percent[-1])
    yield _sum(
        "Last shock ε",
        [_times("r", percent[-1]), _times("the mean expected", -mean[-2])],
        "r − the mean that was expected",
    )
    yield Step(
        "Last volatility σ₀, %", "this recursion, run from the sample's start", None, sigma[-2]
    )
    if isinstance(base, Garch):
        yield _garch_mean(fit, percent, shocks)
        yield from _garch_variance(base, fit, shocks, sigma[:-1])
    elif isinstance(base, Ewma):
        decay = fit.params["lambda"]
        yield Step("Mean μ, %", "taken to be zero", None, 0.0)
        terms = [
            _times("lambda × σ₀²", decay, sigma[-2] ** 2),
            _times("(1 − lambda) × r²", 1 - decay, percent[-1] ** 2),
        ]
        yield from _with_root(_sum("Variance σ²", terms))
    else:
        yield Step("Mean μ, %", "from the model's recursion", None, mean[-1])
        yield Step("Volatility σ, %", "from the model's recursion", None, sigma[-1])

    quantile, tail_mean = model.shock_law(fit, returns).lower_tail(1 - level)
    tail = f"{PERCENT * (1 - level):g}%"
    yield Step("Quantile q", f"{tail} of {_law(model, fit)} lies below it", None, quantile)
    yield Step("Tail mean m", "the mean of what lies below q", None, tail_mean)
    for name, symbol, z in ((VAR, "q", quantile), ("ES, %", "m", tail_mean)):
        move = _scaled(_times(f"σ × {symbol}", sigma[-1], z), thin)
        rule, numbers = f"−(μ + {move.symbols})", f"−({_n(mean[-1])} + {move.numbers})"
        loss = -(mean[-1] + move.value)
        if thin and loss < (least := PERCENT * SMALLEST_LOSS):
            yield Step(name, f"the least that is issued, as {rule} is no loss", None, least)
        else:
            yield Step(name, rule, numbers, loss)


def _range_steps(
    model: Range, fit: Fit, returns: Floats, level: float, thin: Term | None
) -> Iterator[Step]:
    means, weights = (
        PERCENT * model.last_terms(returns),
        SHORT_WEIGHTS if model.short else LONG_WEIGHTS,
    )
    terms = []
    for number, (name, decay, mean) in enumerate(zip(TERMS, DECAYS, means, strict=True)):
        yield Step(f"E{number + 1}, %", f"the mean {name}, with weights {decay}^age", None, mean)
        terms.append(_times(f"{weights[number]:g} × E{number + 1}²", weights[number], mean**2))
    yield from (steps := list(_with_root(_sum("Variance σ²", terms))))
    depth, sigma = fit.params["m"], steps[-1].value
    bars = bad_bars_note(fit.state[BAD_BARS], fit.observations)
    yield Step("Depth m", f"of the worst twentieth of the fit's r / σ. {bars}", None, depth)
    for name, multiple in zip((VAR, "ES, %"), multiples(level), strict=True):
        yield _sum(
            name, [_scaled(_times("the law's multiple × m × σ", multiple, depth, sigma), thin)]
        )


def _garch_mean(fit: Fit, percent: Floats, shocks: Floats) -> Step:
    mu = fit.params["mu"]
    terms = [_times("mu", mu)]
    for lag, phi in enumerate(lags(fit.params, "phi"), 1):
        symbols = f"{_lagged('phi', lag)} × ({_back('r', lag)} − mu)"
        terms.append(_times(symbols, phi, percent[-lag] - mu))
    for lag, theta in enumerate(lags(fit.params, "theta"), 1):
        terms.append(_times(f"{_lagged('theta', lag)} × {_back('ε', lag)}", theta, shocks[-lag]))
    return _sum("Mean μ, %", terms)


def _garch_variance(garch: Garch, fit: Fit, shocks: Floats, sigma: Floats) -> Iterator[Step]:
    params, kind = fit.params, garch.variance
    delta, gammas = params.get("delta", 2.0), lags(params, "gamma")
    terms = [_times("omega", params["omega"])]
    for lag, alpha in enumerate(lags(params, "alpha"), 1):
        a, g, e, s = _lagged("alpha", lag), _lagged("gamma", lag), _back("ε", lag), _back("σ₀", lag)
        shock, gamma = shocks[-lag], gammas[lag - 1] if len(gammas) else 0.0
        if kind == "egarch":
            z = shock / sigma[-lag]
            terms.append(
                _times(f"{a} × (|{e}/{s}| − √(2/π))", alpha, abs(z) - (2 / math.pi) ** 0.5)
            )
            terms.append(_times(f"{g} × {e}/{s}", gamma, z))
        elif kind == "aparch":
            size = (abs(shock) - gamma * shock) ** delta
            terms.append(_times(f"{a} × (|{e}| − {g} × {e})^delta", alpha, size))
        else:
            terms.append(_times(f"{a} × {e}²", alpha, shock**2))
            if kind == "gjr":
                terms.append(_times(f"{g} × ({e}² if {e} < 0)", gamma, min(shock, 0) ** 2))
    shape = {"egarch": "ln {}²", "aparch": "{}^delta"}.get(kind, "{}²")
    for lag, beta in enumerate(lags(params, "beta"), 1):
        carried = 2 * math.log(sigma[-lag]) if kind == "egarch" else sigma[-lag] ** delta
        symbols = f"{_lagged('beta', lag)} × {shape.format(_back('σ₀', lag))}"
        terms.append(_times(symbols, beta, carried))

    total = _sum(f"Variance {shape.format('σ')}", terms)
    if kind == "egarch":
        numbers, volatility = f"exp({_n(total.value)} / 2)", math.exp(total.value / 2)
        yield from (total, Step("Volatility σ, %", "exp(ln σ² / 2)", numbers, volatility))
    else:
        yield from _with_root(total, delta)


def _with_root(total: Step, power: float = 2.0) -> Iterator[Step]:
    numbers = f"{_n(total.value)} ^ (1 / {_n(power)})"
    yield from (total, Step("Volatility σ, %", "its root", numbers, total.value ** (1 / power)))


def _law(model: Model, fit: Fit) -> str:
    if isinstance(model, FilteredPareto):
        return "the Pareto tail fitted to the sample's standardised shocks"
    if isinstance(model, FilteredHistorical):
        return f"the sample's {fit.observations:,} standardised shocks"
    return f"the fitted {model.law} law" if isinstance(model, Garch) else "the normal law"


def _other_steps(redone: Redone, level: float, thin: Term | None) -> Iterator[Step]:
    stretch, model, returns, _ = redone
    fit, percent, var = stretch.refit.fit, PERCENT * returns, PERCENT * float(stretch.var[0])
    params, last = fit.params, float(percent[-1])
    if type(model) is Historical:
        place = len(percent) - var_rank(len(percent), level) + 1
        rule = f"loss number {place}, from the largest down, of the last {len(percent)} days"
        yield Step(VAR, rule, None, float(-np.sort(percent)[place - 1]))
    elif isinstance(model, WindowNormal):
        z = -Normal().lower_tail(1 - level)[0]
        yield Step("Mean, %", f"of the last {len(percent)} returns", None, percent.mean())
        yield Step("Standard deviation, %", "of the same returns", None, percent.std(ddof=1))
        terms = [_times("normal quantile × sigma", z, params["sigma"]), _times("", -params["mu"])]
        yield _sum(VAR, terms, "normal quantile × sigma − mu")
    elif isinstance(model, Caviar):
        yield _sum(
            VAR,
            [
                _times("b1", params["b1"]),
                _times("b2 × the last VaR", params["b2"], model.var_path(fit, percent)[-2]),
                _times("b3 × the last rise", params["b3"], max(last, 0)),
                _times("b4 × the last fall", params.get("b4", params["b3"]), max(-last, 0)),
            ],
        )
    elif isinstance(model, QuantileRegression):
        terms = [_times(name, params[name]) for name in ("c", "b0")]
        terms += [
            _times("phi × r", params["phi"], last),
            _times("b1 × |r|", params["b1"], abs(last)),
        ]
        if model.other_returns is not None:
            other = PERCENT * np.nan_to_num(model.other_returns[len(percent) - 1])
            terms.append(_times(f"b2 × the return of {model.other}", params["b2"], other))
        yield (quantile := _sum("Quantile of the return, %", terms))
        yield Step(VAR, "that quantile as a loss", f"−{_n(quantile.value)}", -quantile.value)
    elif stretch.correction is not None:
        factor = float(stretch.correction[0])
        members = var / factor / (thin.value if thin else 1.0)
        yield Step("Members' mean VaR, %", "each member run again from its fit", None, members)
        yield Step("Correction factor", "learnt from the model's own hits", None, factor)
        yield _sum(VAR, [_scaled(_times("factor × mean", factor, members), thin)])
    else:
        yield Step(VAR, "the loss at this level, under the law with these parameters", None, var)


def _times(symbols: str, *factors: float) -> Term:
    return Term(symbols, " × ".join(map(_n, factors)), math.prod(factors))


def _scaled(term: Term, by: Term | None) -> Term:
    if by is None:
        return term
    symbols, numbers = f"{by.symbols} × {term.symbols}", f"{by.numbers} × {term.numbers}"
    return Term(symbols, numbers, by.value * term.value)


def _sum(name: str, terms: list[Term], rule: str | None = None) -> Step:
    symbols, numbers, values = zip(*terms, strict=True)
    return Step(name, rule or " + ".join(symbols), " + ".join(numbers), math.fsum(values))


def _lagged(stem: str, lag: int) -> str:
    return stem if lag == 1 else f"{stem}{lag}"


def _back(symbol: str, lag: int) -> str:
    return symbol if lag == 1 else f"{symbol}[−{lag - 1}]"


def _n(number: float) -> str:
    return f"(−{-number:.8g})" if number < 0 else f"{abs(number):.8g}"
