"""Hansen, Lunde and Nason's model confidence set: the models that may be the best."""

import numpy as np

from monitor.arrays import Floats
from monitor.backtests.evidence import generator

SIZE = 0.10
_RESAMPLES = 500


def confidence_set_p(losses: Floats) -> Floats:
    """A p-value for each row of daily losses. The set holds those of SIZE or more.

    The bootstrap cannot studentise a gap that never varies. So a model that trails another by a
    constant is out, one that equals another shares its p-value, and arch gets the rest.
    """
    tolerance = 1e-9 * np.abs(losses).max()
    means = losses.mean(axis=1)
    leaders: list[int] = []
    leader_of = np.arange(len(losses))
    for model in np.argsort(means, kind="stable").tolist():
        parallel = (each for each in leaders if np.ptp(losses[model] - losses[each]) <= tolerance)
        leader_of[model] = next(parallel, model)
        if leader_of[model] == model:
            leaders.append(model)
    p = np.ones(len(losses))
    if len(leaders) == 2:
        p[leaders[1]] = _pair_p(losses[leaders[1]] - losses[leaders[0]])
    elif len(leaders) > 2:
        p[leaders] = _bootstrap(losses[leaders] / np.abs(losses).mean())
    return np.where(means - means[leader_of] <= tolerance, p[leader_of], 0.0)


def _pair_p(gaps: Floats) -> float:
    """For two models the procedure is one test, which spares a daily cycle the import of arch."""
    block = int(np.sqrt(len(gaps)))
    starts = generator().integers(len(gaps), size=(_RESAMPLES, -(-len(gaps) // block), 1))
    days = (starts + np.arange(block)).reshape(_RESAMPLES, -1)[:, : len(gaps)]
    resampled = gaps.take(days, mode="wrap").mean(axis=1)
    return float(np.mean(np.abs(resampled - gaps.mean()) > abs(gaps.mean())))


def _bootstrap(losses: Floats) -> Floats:
    from arch.bootstrap import MCS  # importing any of arch loads all of it, which takes seconds

    days_by_model = np.ascontiguousarray(losses.T)
    procedure = MCS(days_by_model, SIZE, _RESAMPLES, bootstrap="circular", seed=generator())
    procedure.compute()
    return np.asarray(procedure.pvalues.sort_index(), float).ravel()
