"""The pip and make lines. They need a package index, so only `make test-install` runs them."""

import os
import re
import shutil
import subprocess
import sys
import tomllib

from tests.docs.manual import ROOT

IS_REAL = bool(os.environ.get("TEST_INSTALL"))
# `make test` must not run this very test again.
_INNER = {"TESTS": "tests/monitor/backtests", "TEST_INSTALL": "", "MAKEFLAGS": ""}


def clone_into(folder):
    """Copy the project, and make an empty virtual environment beside it. Gives its `bin`."""
    listed = subprocess.check_output(["git", "ls-files", "-z"], cwd=ROOT, text=True)
    for name in filter(None, listed.split("\0")):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    subprocess.run([sys.executable, "-m", "venv", folder.with_name("venv")], check=True)
    return folder.with_name("venv") / "bin"


def install(words):
    check_names(words)
    if IS_REAL:
        subprocess.run(words, env=os.environ | _INNER, check=True)


def check_names(words):
    if words[0] == "make":
        targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
        assert set(words[1:]) <= set(targets)
    else:
        project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
        for word in words[2:]:
            path, _, extras = word.removesuffix("]").partition("[")
            assert word == "-c" or (ROOT / path).exists()
            assert set(re.findall(r"\w+", extras)) <= project["optional-dependencies"].keys()
