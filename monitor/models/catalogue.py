"""Every model by name, and the reading of model strings such as `garch-t(ar=0)`."""

import re
from collections.abc import Callable
from functools import cache, partial

from monitor.errors import InputError, suggest
from monitor.models.base import Model
from monitor.models.ewma import Ewma
from monitor.models.garch.model import LAWS, VARIANCES, Garch
from monitor.models.options import Options

CATALOGUE: dict[str, Callable[[Options], Model]] = {
    **{f"{v}-{law}": partial(Garch.from_options, v, law) for v in VARIANCES for law in LAWS},
    "ewma": Ewma.from_options,
}

_SHAPE = re.compile(r"(?P<name>[^()]+)(?:\((?P<options>[^()]*)\))?")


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
        model = CATALOGUE[name](options)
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
    return (
        f"A model is a variance ({', '.join(VARIANCES)}) and a law ({', '.join(LAWS)}) "
        f"joined by a hyphen, or one of: {', '.join(others)}."
    )
