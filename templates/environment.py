"""The Jinja2 environment: templates from the installed package, escaped and strict."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape

from templates import facts, figures, formats, wording
from templates.charts.tracks import returns_plot, rolling_plot
from templates.hits import hit_on
from templates.palette import COLOURS, ZONE_COLOURS
from templates.scored import scored


def render(template: str, **context: object) -> str:
    return _environment().get_template(template).render(context)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("templates", "files"),
        autoescape=select_autoescape(disabled_extensions=("txt",), default=True),
        undefined=StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    environment.filters.update(
        age=formats.age,
        clip=formats.clip,
        counted=formats.count,
        label=formats.label,
        level=formats.level,
        moment=formats.moment,
        money=formats.money,
        multiple=formats.multiple,
        number=formats.number,
        p_value=formats.p_value,
        percent=formats.percent,
    )
    environment.tests.update(over_limit=facts.over_limit)
    environment.globals.update(
        colours=COLOURS,
        zone_colours=ZONE_COLOURS,
        facts=facts,
        figures=figures,
        wording=wording,
        hit_on=hit_on,
        scored=scored,
        returns_plot=returns_plot,
        rolling_plot=rolling_plot,
    )
    return environment


def _printable(value: object) -> object:
    """Keep users' text from forging lines. Rendered markup is a subclass of str, and is kept."""
    return formats.one_line(value) if type(value) is str else value
