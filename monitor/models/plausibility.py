"""The check on each day's forecast: even a sound fit can explode between refits."""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri, stdtrit

from monitor.arrays import Flags, Floats
from monitor.models.base import Forecasts, Horizon

# EWMA rises with a real crash, so a band this wide around it never cuts a model's response off.
WIDEST_RATIO = 5.0
# Nearer the median the mean outweighs the volatility, and a VaR near zero is no fault.
_TAIL_BEGINS = 0.9
# Even a t with two degrees of freedom has an ES of only about twice its VaR. Far more than that
# in a simulation is the work of a few exploding paths.
_LARGEST_SIMULATED_ES_TO_VAR = 4.0


def unusable(figures: Forecasts | Horizon, level: float) -> Flags:
    """Mark figures that cannot be a VaR and its ES, whatever model they come from."""
    lowest = 0.0 if level >= _TAIL_BEGINS else -np.inf
    sane: Flags = (figures.var > lowest) & (figures.es >= figures.var) & (figures.es < np.inf)
    return ~sane


def implausible(
    forecasts: Forecasts | Horizon,
    level: float,
    recent_volatility: Floats,
    sample_volatility: float,
) -> Flags:
    """Mark forecasts that are far from what both the recent and the whole sample suggest."""
    quantiles = _quantiles(max(level, _TAIL_BEGINS))
    ceiling = WIDEST_RATIO * max(quantiles) * np.maximum(recent_volatility, sample_volatility)
    floor = min(quantiles) * np.minimum(recent_volatility, sample_volatility) / WIDEST_RATIO
    if level < _TAIL_BEGINS:
        floor = -ceiling
    var, es = forecasts.var, forecasts.es
    sane: Flags = (var > floor) & (var < ceiling) & (es >= var) & (es < WIDEST_RATIO * ceiling)
    return ~sane


def implausible_simulation(
    horizon: Horizon, level: float, days: int, recent_volatility: Floats, sample_volatility: float
) -> Flags:
    scale = days**0.5
    wild = implausible(horizon, level, scale * recent_volatility, scale * sample_volatility)
    if level >= _TAIL_BEGINS:
        wild |= horizon.es > _LARGEST_SIMULATED_ES_TO_VAR * horizon.var
    return wild


@lru_cache(maxsize=64)
def _quantiles(level: float) -> tuple[float, float]:
    """Of the normal, and of a t with four degrees of freedom, each of unit variance."""
    return float(ndtri(level)), float(stdtrit(4, level) / np.sqrt(2))
