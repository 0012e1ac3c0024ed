"""Hansen, Lunde and Nason's model confidence set: the models that may be the best."""

import numpy as np

from monitor.arrays import Floats
from monitor.backtests.evidence import generator

SIZE = 0.10
_RESAMPLES = 500


def confidence_set_p(losses: Floats) -> Floats:
    """A p-value for each row of daily losses. The set holds those of SIZE or more.

    The bootstrap cannot studentise a gap that never varies. So a model that trails another by a
    constant is out, one that equals another shares its p-value, and the rest are tested.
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
    p[leaders] = _by_elimination(losses[leaders])
    return np.where(means - means[leader_of] <= tolerance, p[leader_of], 0.0)


def _by_elimination(losses: Floats) -> Floats:
    """The range statistic, on a circular block bootstrap. arch's takes seconds to import."""
    models, days = losses.shape
    block, means = int(np.sqrt(days)), losses.mean(axis=1)
    starts = generator().integers(days, size=(_RESAMPLES, -(-days // block)))
    lengths = np.minimum(block, days - block * np.arange(starts.shape[1]))
    running = np.cumsum(np.column_stack([np.zeros(models), losses, losses[:, :block]]), axis=1)
    errors = (running[:, starts + lengths] - running[:, starts]).sum(axis=2) / days - means[:, None]
    noise = errors[:, None] - errors[None, :]
    spread = np.sqrt(np.mean(noise**2, axis=2))
    spread[spread == 0] = np.inf
    gaps, noise = (means[:, None] - means[None, :]) / spread, noise / spread[..., None]
    p, left, highest = np.ones(models), list(range(models)), 0.0
    while len(left) > 1:
        among = np.ix_(left, left)
        highest = max(highest, float(np.mean(noise[among].max(axis=(0, 1)) > gaps[among].max())))
        p[left.pop(int(gaps[among].max(axis=1).argmax()))] = highest
    return p
