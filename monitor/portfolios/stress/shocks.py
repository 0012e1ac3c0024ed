"""How the series that a shock does not name move with those that it does."""

from collections.abc import Mapping

import numpy as np

from monitor.arrays import Floats
from monitor.portfolios.stress.moves import Moves, Shift

COVARIANCE_DAYS = 750
_FEWEST_DAYS = 20
_STANDARD_ERRORS = 4.0
_ALIKE = 1e-8  # named series that differ by less, in variance, count as one
_LEAST_LEFT = 1e-12


def shocked(moves: Moves, shocks: Mapping[str, float], rows: slice | None) -> Shift:
    """`rows` are the returns that give the covariance. Without them, the rest stands still."""
    simple = np.zeros(len(moves.names))
    is_proxied = np.zeros(len(moves.names), bool)
    if rows is not None:
        named = np.column_stack([moves.column(name)[rows] for name in shocks])
        simple = _implied(moves.daily[rows], named, np.array([*shocks.values()]))
        last = moves.days[max(rows.stop - _FEWEST_DAYS, 0)].item()
        is_proxied = ~moves.has_begun(last)
    for place, name in enumerate(moves.names):
        if name in shocks:
            simple[place], is_proxied[place] = shocks[name], False
    return moves.shift(np.log(np.maximum(1 + simple, _LEAST_LEFT)), is_proxied)


def too_young(moves: Moves, shocks: Mapping[str, float], rows: slice) -> list[str]:
    """The named series that cannot move the others, if there are any others."""
    if set(moves.names) <= set(shocks):
        return []
    return [name for name in shocks if np.isfinite(moves.column(name)[rows]).sum() < _FEWEST_DAYS]


def _implied(returns: Floats, named: Floats, shocks: Floats) -> Floats:
    """Σ_un Σ_nn⁻¹ s for each column of `returns`, over the days that it has; NaN if too few."""
    days = np.isfinite(named).all(axis=1)
    named, returns = named[days], returns[days]
    if not named.any():
        return np.full(returns.shape[1], np.nan)
    covariance = np.einsum("ti,tj->ij", named, named) / len(named)
    weights = np.linalg.pinv(covariance, _ALIKE, hermitian=True) @ shocks
    # The one mix of the named series that carries all of the shock's news about the others.
    factor, is_known = np.einsum("ti,i->t", named, weights), np.isfinite(returns)
    returns, counts = np.where(is_known, returns, 0), is_known.sum(axis=0)
    size = np.einsum("tn,t->n", is_known, factor**2)
    size = np.where(size > 0, size, np.inf)
    betas = np.einsum("tn,t->n", returns, factor) / size
    rest = returns - is_known * np.outer(factor, betas)
    noise = np.sqrt(np.einsum("tn,tn->n", rest, rest) / np.maximum(counts, 1) / size)
    # A market that closes earlier or later shows part of the same news on another day.
    for own, theirs in ((rest[1:], factor[:-1]), (rest[:-1], factor[1:])):
        lagged = np.einsum("tn,t->n", own, theirs) / size
        betas += np.where(np.abs(lagged) > _STANDARD_ERRORS * noise, lagged, 0)
    return np.where(counts >= _FEWEST_DAYS, betas * (weights @ shocks), np.nan)
