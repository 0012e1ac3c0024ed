"""Maximum likelihood for variances of order (1,1): where to start, and when to start again."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from monitor.arrays import Floats
from monitor.models.garch.ascent import Summit, climb, settle
from monitor.models.garch.coordinates import Coordinates
from monitor.models.garch.likelihood import Likelihood
from monitor.models.garch.parameters import Params, Specification, rescaled, typical_params

# (alpha, persistence): the usual maximum of daily returns, then where its rivals are found.
_USUAL = (0.08, 0.98)
_RIVALS = ((0.01, 0.997), (0.1, 0.4))
_SHORT_SAMPLE_RIVALS = ((0.03, 0.85), (0.3, 0.8))
# (phi, theta): terms that nearly cancel leave a ridge, with a maximum towards either end.
_ARMA_RIVALS = ((0.9, -0.9), (-0.9, 0.9), (0.5, -0.5), (-0.5, 0.5))
# On real series, second maxima turn up below these: see `Likelihood.clustering`.
_SHORT_SAMPLE = 750
_PLAIN_CLUSTERING = 15.0
# Powers of |ε| below these give the likelihood cusps that stop a climb, then deep ones.
_CUSPS, _DEEP_CUSPS = 0.75, 0.5
_GED_CUSPS = 1.05


def estimates(
    spec: Specification, returns: Floats, start: Params | None, cautious: bool = False
) -> Iterator[dict[str, float]]:
    """The maxima for percent `returns`, best first. Asking for a second widens the search."""
    centre = float(returns.sum()) / len(returns)
    sample = returns - centre
    scale = math.sqrt(float(np.square(sample).sum()) / len(sample))
    sample /= scale
    search = _Search(_coordinates(spec, cautious), sample)
    if start is not None:
        search.climb_from(rescaled(spec, start, 1 / scale, -centre / scale))
    if not search.summits or search.has_rivals:
        search.widen()
    elif search.is_rough:
        search.climb_from(search.guess(*_USUAL))

    if search.summits:
        yield rescaled(spec, search.coordinates.params(search.summits[0].point), scale, centre)
        refused = search.summits.pop(0)
        search.widen()
        for summit in search.summits:
            if summit.value != refused.value:
                yield rescaled(spec, search.coordinates.params(summit.point), scale, centre)


_coordinates = cache(Coordinates)


class _Search:
    """The maxima found so far on a standardised sample, highest first."""

    def __init__(self, coordinates: Coordinates, sample: Floats) -> None:
        self.coordinates = coordinates
        self.summits: list[Summit] = []
        self._spec, self._sample = coordinates.spec, sample
        self._likelihood = Likelihood(coordinates, sample)
        self._widened = False

    @property
    def is_rough(self) -> bool:
        return not self.summits[0].smooth

    @property
    def has_rivals(self) -> bool:
        """Whether the one climb so far may well have missed a higher maximum."""
        return (
            len(self._sample) < _SHORT_SAMPLE
            or bool(self._spec.ar and self._spec.ma)
            or not self._likelihood.clustering() >= _PLAIN_CLUSTERING
            or (self.is_rough and self._best().get("delta", 2.0) < _DEEP_CUSPS)
        )

    def widen(self) -> None:
        if self._widened:
            return
        self._widened = True
        short = len(self._sample) < _SHORT_SAMPLE
        for alpha, persistence in (_USUAL, *_RIVALS, *(_SHORT_SAMPLE_RIVALS if short else ())):
            self.climb_from(self.guess(alpha, persistence))
        if self.summits and self._spec.ar and self._spec.ma:
            best = self._best()
            flat = {name: 0.0 for name in best if name.startswith(("phi", "theta"))}
            for phi, theta in _ARMA_RIVALS:
                self.climb_from({**best, **flat, "phi": phi, "theta": theta})

    def guess(self, alpha: float, persistence: float) -> Params:
        """A start with these dynamics, and the law of the best maximum so far."""
        params = typical_params(self._spec, alpha, persistence)
        if self.summits and self.coordinates.shapes:
            params.update(list(self._best().items())[-self.coordinates.shapes :])
        return params

    def climb_from(self, start: Params) -> None:
        likelihood, coordinates = self._likelihood, self.coordinates
        known = self.summits[0] if self.summits and not self.is_rough else None
        point = coordinates.point(start)
        summit = climb(likelihood, point, likelihood.lower, likelihood.upper, known)
        if summit is None:
            return
        params = coordinates.params(summit.point)
        cusps = self._spec.law == "sged" and params["nu"] < _GED_CUSPS
        if cusps or params.get("delta", 2.0) < _CUSPS or not summit.smooth:
            # The stride is about half a standard error of the mean.
            summit = settle(likelihood, summit, coordinates.kinked, 0.5 / len(self._sample) ** 0.5)
            # With a tiny delta, gamma cannot hold every ratio of the two weights.
            point = coordinates.point(coordinates.params(summit.point))
            value = likelihood.evaluate(point, np.empty(len(point)))
            summit = summit._replace(point=point, value=value)
        self.summits.append(summit)
        self.summits.sort(key=lambda found: -found.value)

    def _best(self) -> dict[str, float]:
        return self.coordinates.params(self.summits[0].point)
