"""The Jinja2 environment: templates from the installed package, escaped and strict."""

import re
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape
from markupsafe import Markup, escape

from templates.bytecode import Bytecode
from templates.charts.bars import bars_of
from templates.charts.palette import COLOURS, ZONE_COLOURS
from templates.charts.tracks import returns_plot, rolling_plot
from templates.wording import amounts, facts, figures, formats, limits, money_first, sentences
from templates.wording.hits import hit_on
from templates.wording.scored import scored

# Text is escaped, so a date is outside any tag when the next angle bracket opens one.
# The pattern starts at the first hyphen, since a fixed character is found far faster.
_DATE = re.compile(r"-(?<=\b\d{4}-)\d\d-\d\d\b(?=[^<>]*<)")
_YEAR = 4  # digits
_CODE = re.compile("`([^`]+)`")


def render(template: str, **context: object) -> str:
    text = _environment().get_template(template).render(context)
    return _with_whole_dates(text) if template.endswith(".html") else text


def compile_templates() -> None:
    for name in _environment().list_templates(("html", "txt", "css")):
        _environment().get_template(name)


def _with_whole_dates(html: str) -> str:
    """Browsers break lines at hyphens. Non-breaking ones would defeat a search for the date."""
    pieces, done, body = list[str](), 0, html.find("<body")
    for found in _DATE.finditer(html, body) if body >= 0 else ():
        start, end = found.start() - _YEAR, found.end()
        text = html.rfind(">", 0, start) + 1
        # A date that is all of its element, such as a chart's label, or in a tight one is whole.
        if not ((start == text and html[end] == "<") or html.endswith('tight">', 0, text)):
            pieces += html[done:start], f'<span style="white-space:nowrap">{html[start:end]}</span>'
            done = end
    return "".join([*pieces, html[done:]])


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("templates", ""),
        autoescape=select_autoescape(disabled_extensions=("txt",), default=True),
        undefined=StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
        bytecode_cache=Bytecode(),
    )
    environment.filters.update(
        clip=formats.clip,
        counted=formats.count,
        label=formats.label,
        level=formats.level,
        loss=formats.loss,
        moment=formats.moment,
        money=formats.money,
        amount=amounts.amount,
        with_currency=amounts.with_currency,
        multiple=formats.multiple,
        number=formats.number,
        p_value=formats.p_value,
        percent=formats.percent,
        with_code=_with_code,
    )
    environment.tests.update(over_limit=facts.over_limit)
    environment.globals.update(
        colours=COLOURS,
        zone_colours=ZONE_COLOURS,
        facts=facts,
        figures=figures,
        limits=limits,
        money_first=money_first,
        sentences=sentences,
        hit_on=hit_on,
        scored=scored,
        bars_of=bars_of,
        returns_plot=returns_plot,
        rolling_plot=rolling_plot,
    )
    return environment


def _with_code(text: str) -> Markup:
    """Messages put commands and keys between backticks."""
    return Markup(_CODE.sub(r"<code>\1</code>", str(escape(formats.one_line(text)))))


def _printable(value: object) -> object:
    """Keep users' text from forging lines. Rendered markup is a subclass of str, and is kept."""
    return formats.one_line(value) if type(value) is str else value
