"""Log returns in money. A negative value is a short position, whose returns are negated."""

import math

_LARGEST_LOG = 700.0  # whose exponential is a float


def profit(realized: float, value: float) -> float:
    """What a position worth `value` gains on a day when its own return is `realized`."""
    return value * math.expm1(realized if value > 0 else -realized)


def loss_amount(loss: float, value: float) -> float:
    """A VaR or ES in money: V(1 − e^−VaR) when long, |V|(e^VaR − 1) when short."""
    return -profit(-loss, value)


def simple_loss(loss: float, *, short: bool) -> float:
    """As a share of the position's value, which is how people read it."""
    return loss_amount(loss, -1.0 if short else 1.0)


def percent_move(move: float, decimals: int = 2) -> str:
    """A log return as the change in price that people would quote."""
    return f"{math.expm1(min(move, _LARGEST_LOG)):+.{decimals}%}"
