"""The coordinates in which a model of order (1,1) is estimated: every constraint is a bound.

They follow the parameters one for one, for returns of unit variance. `alpha` and `gamma` become
the weights of a rise and of a fall, and `beta` its share of the room that those two leave.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.arrays import Floats
from monitor.models.garch.parameters import Params, Specification
from monitor.models.laws.named import shape_names

_Bounds = list[tuple[float, float]]

_OMEGA = (1e-9, 20.0)
_VARIANCE_BOUNDS: dict[str, _Bounds] = {
    "garch": [_OMEGA, (0.0, 1.0), (0.0, 1.0)],
    "gjr": [_OMEGA, (0.0, 2.0), (0.0, 2.0), (0.0, 1.0)],
    "aparch": [_OMEGA, (0.0, 16.0), (0.0, 16.0), (0.0, 1.0), (0.05, 4.0)],
    # A negative alpha makes a filter that the checks refuse.
    "egarch": [(-10.0, 10.0), (0.0, 10.0), (-10.0, 10.0), (0.0, 1.0)],
}
_CAUTIOUS_BOUNDS: dict[str, _Bounds] = {
    "garch": [(1e-3, 20.0), (0.0, 1.0), (0.0, 0.99)],
    "gjr": [(1e-3, 20.0), (0.0, 1.0), (0.0, 1.0), (0.0, 0.99)],
    "aparch": [(1e-3, 20.0), (0.0, 1.0), (0.0, 1.0), (0.0, 0.99), (1.0, 2.0)],
    "egarch": [(-10.0, 10.0), (0.0, 0.5), (-0.25, 0.25), (0.0, 0.95)],
}
_LOG_XI = (-4.0, 4.0)
_INVERSE_NU = (1 / 500, 1 / 2.05)
_INVERSE_SHAPE = (1 / 50, 2.0)
_LAW_BOUNDS: dict[str, _Bounds] = {
    "normal": [],
    "t": [_INVERSE_NU],
    "skewt": [_LOG_XI, _INVERSE_NU],
    "sged": [_LOG_XI, _INVERSE_SHAPE],
    "jsu": [(-0.9999, 0.9999), _INVERSE_SHAPE],
}
_LARGEST_ROOT = 0.999


@dataclass(frozen=True)
class Coordinates:
    """`cautious` bounds keep well away from a variance that explodes or never forgets."""

    spec: Specification
    cautious: bool = False

    @cached_property
    def cap(self) -> float:
        """1 holds `beta` plus the mean weight of a shock to 1, and 0 does not.

        With delta < 2 a stationary APARCH can exceed that sum.
        """
        return float(self.cautious or self.spec.variance != "aparch")

    @cached_property
    def kinked(self) -> list[int]:
        """The coordinates that move the points at which |ε| or the density has a corner."""
        skew = [self.spec.parameter_names.index("xi")] if self.spec.law == "sged" else []
        return [*range(self.means), *skew]

    @cached_property
    def means(self) -> int:
        return 1 + self.spec.ar + self.spec.ma

    @cached_property
    def shapes(self) -> int:
        return len(shape_names(self.spec.law))

    @cached_property
    def lower(self) -> Floats:
        return np.array([low for low, _ in self._bounds()])

    @cached_property
    def upper(self) -> Floats:
        return np.array([high for _, high in self._bounds()])

    def point(self, params: Params) -> Floats:
        """The nearest point within the bounds."""
        values = {name: params[name] for name in self.spec.parameter_names}
        if self.spec.variance != "egarch":
            up = down = params["alpha"]
            if self.spec.variance == "gjr":
                values["gamma"] = down = up + params["gamma"]
            elif self.spec.variance == "aparch":
                values["alpha"] = up = up * max(1 - params["gamma"], 0.0) ** params["delta"]
                values["gamma"] = down = down * max(1 + params["gamma"], 0.0) ** params["delta"]
            room = 1 - self.cap * (up + down) / 2
            values["beta"] = params["beta"] / room if room > 0 else 0.0
        if "xi" in values:
            values["xi"] = math.log(params["xi"])
        if "nu" in values:
            values["nu"] = 1 / params["nu"]
        if "d" in values:
            values.update(g=math.tanh(params["g"] / params["d"]), d=1 / params["d"])
        return np.minimum(np.maximum(list(values.values()), self.lower), self.upper)

    def params(self, point: Floats) -> dict[str, float]:
        values: dict[str, float] = dict(zip(self.spec.parameter_names, point.tolist(), strict=True))
        if self.spec.variance != "egarch":
            up, down = values["alpha"], values.get("gamma", values["alpha"])
            values["beta"] *= max(1 - self.cap * (up + down) / 2, 0.0)
            if self.spec.variance == "gjr":
                values["gamma"] = down - up
            elif self.spec.variance == "aparch":
                rise, fall = up ** (1 / values["delta"]), down ** (1 / values["delta"])
                values["alpha"] = ((rise + fall) / 2) ** values["delta"]
                values["gamma"] = (fall - rise) / (fall + rise) if fall + rise else 0.0
        if "xi" in values:
            values["xi"] = math.exp(values["xi"])
        if "nu" in values:
            values["nu"] = 1 / values["nu"]
        if "d" in values:
            values.update(g=math.atanh(values["g"]) / values["d"], d=1 / values["d"])
        return values

    def _bounds(self) -> _Bounds:
        # No coefficient of a polynomial with every root inside the unit circle is larger.
        largest = [
            _LARGEST_ROOT * math.comb(order, lag)
            for order in (self.spec.ar, self.spec.ma)
            for lag in range(1, order + 1)
        ]
        mean = [(-size, size) for size in (10.0, *largest)]
        variances = _CAUTIOUS_BOUNDS if self.cautious else _VARIANCE_BOUNDS
        return mean + variances[self.spec.variance] + _LAW_BOUNDS[self.spec.law]
