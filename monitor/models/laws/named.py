"""The laws by the names that model strings use."""

from collections.abc import Callable, Mapping

from monitor.models.laws.base import Law
from monitor.models.laws.johnson import JohnsonSU
from monitor.models.laws.skewed import SkewedGed, SkewedT
from monitor.models.laws.symmetric import Normal, StudentT

_LAWS: dict[str, tuple[Callable[..., Law], tuple[str, ...]]] = {
    "normal": (Normal, ()),
    "t": (StudentT, ("nu",)),
    "skewt": (SkewedT, ("xi", "nu")),
    "sged": (SkewedGed, ("xi", "nu")),
    "jsu": (JohnsonSU, ("g", "d")),
}

LAW_NAMES = tuple(_LAWS)


def shape_names(law: str) -> tuple[str, ...]:
    return _LAWS[law][1]


def law_from(law: str, params: Mapping[str, float]) -> Law:
    """Build the named law from its shape parameters, ignoring the rest of `params`."""
    build, names = _LAWS[law]
    return build(*(params[name] for name in names))
