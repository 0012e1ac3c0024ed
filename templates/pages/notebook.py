"""A page as a notebook cell's output, with styles that reach nothing around it."""

import re

_SCOPE = "div.varmon"
# Dollar signs in a name are not mathematics.
_CLASSES = "varmon tex2jax_ignore mathjax_ignore"
_COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)
_SELECTORS = re.compile(r"(?:^|(?<=[{}]))\s*([^{}@\s][^{}@]*)(?=\{)")
_COMMA = re.compile(r",\s*(?![^()]*\))")
_WHOLE_PAGE = re.compile(r":root|body\b")


def in_notebook(page: str) -> str:
    """`page` extends base.html."""
    style = _COMMENT.sub("", _between("<style>", page, "</style>"))
    scoped = _SELECTORS.sub(lambda found: ", ".join(map(_scoped, _COMMA.split(found[1]))), style)
    content = _between("<body>", page, "</body>")
    return f'<div class="{_CLASSES}"><style>{scoped}</style>{content}</div>'


def _between(start: str, text: str, end: str) -> str:
    return text.partition(start)[2].partition(end)[0]


def _scoped(selector: str) -> str:
    whole = _WHOLE_PAGE.match(selector)
    return _SCOPE + selector[whole.end() :] if whole else f"{_SCOPE} {selector}"
