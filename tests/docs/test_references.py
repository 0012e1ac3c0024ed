"""What the manual links to or names exists, and what the product has is in the manual."""

import re
from importlib.util import find_spec

import pytest
import typer
from pydantic import BaseModel

from jobs.cli.app import app
from jobs.settings.schema import Settings
from tests.docs.installing import check_names
from tests.docs.manual import PAGES, README, ROOT, anchors, inline_code, links, name_of

COMMANDS = typer.main.get_command(app).commands
each_page = pytest.mark.parametrize("page", PAGES, ids=name_of)


@each_page
def test_links_resolve(page):
    for link in links(page):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchors(target).count(anchor) == 1, link


def test_the_readme_lists_every_page():
    assert {ROOT / link for link in links(README)} >= set(PAGES) - {README}


@each_page
def test_commands_and_paths_in_the_text_exist(page):
    for code in inline_code(page):
        match code.split():
            case ["varmon", name, *words] if name.islower() and name[0] != "-":
                flags = {flag for each in COMMANDS[name].params for flag in each.opts}
                assert {word for word in words if word.startswith("--")} <= flags, code
            case ["python", "-m", module, *_] if not module.endswith("NAME"):
                assert find_spec(module), code
            case ["make", _, *_] | ["pip", "install", *_]:
                check_names(code.replace("'", "").split())
            case [*_, path] if re.match(r"(jobs|monitor|storage|templates|tests|varmon)/", path):
                assert (ROOT / path).exists(), code


def test_the_reference_names_every_command():
    named = {code.split()[0] for code in inline_code(ROOT / "docs" / "reference" / "commands.md")}
    assert COMMANDS.keys() <= named


def test_the_manual_names_every_setting():
    def keys_of(kind):
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            for name, field in kind.model_fields.items():
                yield field.alias or name
                yield from keys_of(field.annotation)
        for part in getattr(kind, "__args__", ()):
            yield from keys_of(part)

    text = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
    named = re.findall(r"(?:`\[*|^)(\w+)(?:\]*`| =)", text, re.MULTILINE)
    assert set(keys_of(Settings)) - set(named) == set()
