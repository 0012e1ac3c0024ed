"""Reading model strings such as `garch-t(ar=0)`, against any catalogue."""

import re
from collections.abc import Callable, Mapping
from typing import Generic, NamedTuple, TypeVar

from monitor.errors import InputError
from monitor.models.options import Options

Built = TypeVar("Built")

_SHAPE = re.compile(r"(?P<name>[^()]+)(?:\((?P<options>[^()]*)\))?")


class Recipe(NamedTuple, Generic[Built]):
    build: Callable[[Options], Built]
    use: str


class Entry(NamedTuple):
    """`options` maps each option to its default, as it would be typed; "" means unset."""

    name: str
    options: dict[str, str]
    use: str


def model_label(text: str) -> str:
    """A model string as it is stored and shown: in lower case, without spaces."""
    return "".join(text.lower().split())


def model_name(text: str) -> str:
    """The name under which a catalogue lists the model."""
    return re.sub("^tgarch-", "gjr-", _shape(text)["name"])


def build_model(text: str, recipe: Recipe[Built]) -> Built:
    try:
        options = Options(_split_options(_shape(text)["options"] or ""))
        model = recipe.build(options)
        options.refuse_unknown()
    except InputError as error:
        raise InputError(f"Model '{text}': {error}") from None
    return model


def entries_of(catalogue: Mapping[str, Recipe[Built]]) -> list[Entry]:
    """Every model with its options and one line on when to use it."""
    entries = []
    for name, recipe in catalogue.items():
        options = Options({})
        recipe.build(options)
        entries.append(Entry(name, options.defaults, recipe.use))
    return entries


def _shape(text: str) -> re.Match[str]:
    shape = _SHAPE.fullmatch(model_label(text))
    if shape is None:
        raise InputError(f"Cannot read the model '{text}'. Write it like gjr-jsu or garch-t(ar=0).")
    return shape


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
