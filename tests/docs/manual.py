"""The README and the pages under docs/, parsed as a Markdown renderer parses them."""

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
README, WORKED_FUND = ROOT / "README.md", ROOT / "docs" / "getting-started.md"
PAGES = [README, *sorted((ROOT / "docs").rglob("*.md"))]


class Example(NamedTuple):
    """`lead` is the paragraph before it. An indented block has no language."""

    language: str
    text: str
    lead: str
    line: int


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@cache
def _tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def _spans(page):
    return [span for token in _tokens(page) for span in (token, *(token.children or ()))]


def examples(page):
    found, lead = [], ""
    for token in _tokens(page):
        if token.type in ("fence", "code_block"):
            found.append(Example(token.info.strip(), token.content, lead, token.map[0] + 1))
            lead = ""
        elif token.type == "inline":
            lead = " ".join(token.content.split())
    return found


def inline_code(page):
    return [span.content for span in _spans(page) if span.type == "code_inline"]


def links(page):
    """Those within the project, pictures included."""
    found = []
    for span in _spans(page):
        found += [span.attrs["href"]] if span.type == "link_open" else []
        if span.type in ("html_block", "html_inline"):
            found += re.findall(r'(?:href|src)="([^"]*)"', span.content)
    return [link for link in found if not re.match(r"https?://", link)]


def anchors(page):
    """As GitHub makes them."""
    tokens = _tokens(page)
    titles = (tokens[at + 1].content for at, t in enumerate(tokens) if t.type == "heading_open")
    return [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
