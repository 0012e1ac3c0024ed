"""Every model by name, and the reading of model strings such as `garch-t(ar=0)`."""

import re
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

from monitor.errors import InputError, suggest
from monitor.models.base import Model
from monitor.models.bootstrap import Bootstrap
from monitor.models.caviar import Caviar
from monitor.models.ensemble import Ensemble
from monitor.models.evt import Evt
from monitor.models.ewma import Ewma
from monitor.models.filtered import FilteredHistorical, FilteredPareto
from monitor.models.garch.model import LAWS, VARIANCES, Garch
from monitor.models.historical import Historical
from monitor.models.jump import Jump
from monitor.models.mixture import Mixture
from monitor.models.normal import WindowNormal
from monitor.models.options import Options
from monitor.models.pareto import Threshold
from monitor.models.quantreg import QuantileRegression
from monitor.models.student import WindowT


class Recipe(NamedTuple):
    build: Callable[[Options], Model]
    use: str


class Entry(NamedTuple):
    """`options` maps each option to its default, as it would be typed; "" means unset."""

    name: str
    options: dict[str, str]
    use: str


_VARIANCE_USES = {
    "garch": "Volatility that answers rises and falls alike, as in currencies",
    "gjr": "Shares and indices, where falls raise volatility more than rises",
    "egarch": "Asymmetric volatility in logs, given four years of data or more",
    "aparch": "The most flexible asymmetric volatility, given a long history",
    "ewma": "Volatility with nothing to estimate",
}
_LAW_USES = {
    "normal": "normal errors are a textbook baseline, too thin at 99%",
    "t": "t errors give fat, symmetric tails",
    "skewt": "skewed t errors give fat, uneven tails",
    "sged": "skewed GED errors give moderately fat, uneven tails",
    "jsu": "Johnson SU errors give fat, uneven tails and are the best first choice",
}
_TAIL_USES = {
    "fhs": "the residuals' own tail assumes no law, but needs a long history",
    "evt": "a Pareto tail on the residuals reaches levels such as 99.9%",
}


def _garch_recipe(variance: str, law: str) -> Recipe:
    use = f"{_VARIANCE_USES[variance]}; {_LAW_USES[law]}."
    return Recipe(partial(Garch.from_options, variance, law), use)


def _tail_recipe(variance: str, tail: str) -> Recipe:
    def build(options: Options) -> Model:
        is_ewma = variance == "ewma"
        base = (
            Ewma.from_options(options)
            if is_ewma
            else Garch.from_options(variance, "normal", options)
        )
        if tail == "fhs":
            return FilteredHistorical(base)
        return FilteredPareto(base, Threshold.from_options(options))

    return Recipe(build, f"{_VARIANCE_USES[variance]}; {_TAIL_USES[tail]}.")


CATALOGUE: dict[str, Recipe] = {
    **{f"{v}-{law}": _garch_recipe(v, law) for v in VARIANCES for law in LAWS},
    **{f"{v}-{tail}": _tail_recipe(v, tail) for v in (*VARIANCES, "ewma") for tail in _TAIL_USES},
    "ewma": Recipe(Ewma.from_options, "RiskMetrics: works on any history, but is too low at 99%."),
    "normal": Recipe(WindowNormal.from_options, "The textbook baseline; thin-tailed and slow."),
    "t": Recipe(WindowT.from_options, "Fat tails from one year of data, with no dynamics."),
    "historical": Recipe(Historical.from_options, "What most banks report: no law, slow to react."),
    "bootstrap": Recipe(Bootstrap.from_options, "As historical, but resting on more than one day."),
    "evt": Recipe(Evt.from_options, "The far tail of a long history, for stress levels."),
    "jump": Recipe(lambda _: Jump(), "Single names whose risk is rare jumps of a typical size."),
    "mixture": Recipe(lambda _: Mixture(), "A steady figure over calm and turbulent days."),
    "quantreg": Recipe(QuantileRegression.from_options, "To see if another series leads this one."),
    "caviar": Recipe(Caviar.from_options, "Dynamics with no law assumed, given a long history."),
    "ensemble": Recipe(lambda _: Ensemble(), "To stay green at little cost; it corrects itself."),
}

_SHAPE = re.compile(r"(?P<name>[^()]+)(?:\((?P<options>[^()]*)\))?")


def catalogue_entries() -> list[Entry]:
    """Every model with its options and one line on when to use it."""
    entries = []
    for name, recipe in CATALOGUE.items():
        options = Options({})
        recipe.build(options)
        entries.append(Entry(name, options.defaults, recipe.use))
    return entries


def model_label(text: str) -> str:
    """A model string as it is stored and shown: in lower case, without spaces."""
    return "".join(text.lower().split())


@cache
def parse_model(text: str) -> Model:
    """Build the model that `text` names, or raise InputError saying what is wrong with it."""
    shape = _SHAPE.fullmatch(model_label(text))
    if shape is None:
        raise InputError(f"Cannot read the model '{text}'. Write it like gjr-jsu or garch-t(ar=0).")
    name = re.sub("^tgarch-", "gjr-", shape["name"])
    if name not in CATALOGUE:
        raise InputError(f"Unknown model '{text}'.{suggest(name, CATALOGUE)} {_known_models()}")
    try:
        options = Options(_split_options(shape["options"] or ""))
        model = CATALOGUE[name].build(options)
        options.refuse_unknown()
    except InputError as error:
        raise InputError(f"Model '{text}': {error}") from None
    return model


def _split_options(text: str) -> dict[str, str]:
    options: dict[str, str] = {}
    for pair in filter(None, text.split(",")):
        name, _, value = pair.partition("=")
        if not name or not value:
            raise InputError(f"write each option as name=value, not '{pair}'.")
        if name in options:
            raise InputError(f"{name} is given twice.")
        options[name] = value
    return options


def _known_models() -> str:
    others = [name for name in CATALOGUE if name.partition("-")[0] not in VARIANCES]
    laws = [*LAWS, *_TAIL_USES]
    return (
        f"A model is a variance ({', '.join(VARIANCES)}) and a law ({', '.join(laws)}) "
        f"joined by a hyphen, or one of: {', '.join(others)}."
    )
