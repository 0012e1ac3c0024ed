"""Several VaR models on the same days, ranked by pinball loss."""

from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats
from monitor.backtests.confidence_set import SIZE, confidence_set_p
from monitor.backtests.diebold_mariano import diebold_mariano
from monitor.backtests.evidence import Evidence

# Without hits the loss only rewards a low VaR, and any test would call the lowest the best.
MIN_HIT_DAYS = 5
_MIN_DAYS = 30


@dataclass(frozen=True)
class Rank:
    """`model` is a row of the input. `gap` and `set_p` are None when hits are too few."""

    model: int
    loss: float
    hits: int
    gap: Evidence | None  # Diebold-Mariano against row 0
    set_p: float | None

    @property
    def in_set(self) -> bool | None:
        return None if self.set_p is None else self.set_p >= SIZE


def pinball_losses(realized: Floats, var: Floats, level: float) -> Floats:
    """Each day's (p − hit)(realized + VaR), whose mean the true quantile minimises."""
    return np.asarray((1 - level - (realized < -var)) * (realized + var))


def rank(realized: Floats, var: Floats, level: float) -> list[Rank]:
    """Lowest loss first. `var` has a row for each model, the one in use first, and no NaN."""
    losses, hits = pinball_losses(realized, var, level), realized < -var
    testable = np.count_nonzero(hits.any(axis=0)) >= MIN_HIT_DAYS and var.shape[1] >= _MIN_DAYS
    set_p = confidence_set_p(losses).tolist() if testable else [None] * len(var)
    ranks = (
        Rank(
            model=model,
            loss=float(losses[model].mean()),
            hits=int(hits[model].sum()),
            gap=diebold_mariano(losses[model], losses[0]) if testable else None,
            set_p=set_p[model],
        )
        for model in range(len(var))
    )
    return sorted(ranks, key=lambda each: each.loss)
