"""The few commands in the manual that a test cannot run, and what is checked of them instead."""

import re
import tomllib

import duckdb
import typer
import yaml

from jobs.cli.app import app
from tests.docs.manual import ROOT

COMMANDS = typer.main.get_command(app).commands


def _flags_parse(words, _folder):
    name, *arguments = words[1:]
    COMMANDS[name].make_context(name, arguments)


def _targets_exist(words, _folder):
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    assert set(words[1:]) <= set(targets)


def _requirements_exist(words, _folder):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for word in words[2:]:
        path, _, extras = word.removesuffix("]").partition("[")
        assert word == "-c" or (ROOT / path).exists()
        assert set(re.findall(r"\w+", extras)) <= project["optional-dependencies"].keys()


def _services_exist(words, folder):
    services = yaml.safe_load((ROOT / "compose.yaml").read_text())["services"]
    match words[2:]:
        case ["up", "-d"]:
            assert any("profiles" not in service for service in services.values())
        case ["--profile", profile, "up", "-d"]:
            [service] = [s for s in services.values() if profile in s.get("profiles", ())]
            _flags_parse(["varmon", *service["command"].split()], folder)
        case ["run", "--rm", service, *arguments] | ["exec", service, "varmon", *arguments]:
            assert service in services
            _flags_parse(["varmon", *arguments], folder)
        case _:
            raise AssertionError("Nothing checks this use of compose.")


def _database_opens(words, folder):
    _, flag, path = words
    assert flag == "-readonly"
    with duckdb.connect(folder / path, read_only=True) as db:
        assert db.execute("FROM var_history").fetchone()


# How a command begins: why it cannot run here, and its check.
UNRUNNABLE = {
    "pip install": ("needs a package index", _requirements_exist),
    "make": ("installs packages, and runs this very suite", _targets_exist),
    "docker compose": ("needs a container engine and a base image", _services_exist),
    "duckdb": ("is a shell that varmon does not install", _database_opens),
    "varmon demo": ("is slow, and tests/jobs/cli/test_demo.py runs it", _flags_parse),
    "varmon serve": ("runs until it is stopped", _flags_parse),
    "varmon web": ("runs until it is stopped", _flags_parse),
}


def excuse_for(words):
    """Its key in UNRUNNABLE, if it has one."""
    return next((key for key in UNRUNNABLE if words[: len(key.split())] == key.split()), None)
