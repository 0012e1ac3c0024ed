import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import varmon

ROOT = Path(varmon.__file__).parent.parent


def python(folder, *arguments, before=()):
    path = os.pathsep.join(map(str, [*before, ROOT]))
    return subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
        timeout=60,
    )


def script():
    """What an installer writes for the `varmon` command."""
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    module, function = project["scripts"]["varmon"].split(":")
    return f"from {module} import {function}; {function}()"


def test_every_public_name_is_there_and_documented():
    assert all(getattr(varmon, name).__doc__ for name in varmon.__all__)


def test_importing_loads_no_library(tmp_path):
    loaded = python(tmp_path, "-c", "import sys, varmon; print(*sys.modules)").stdout.split()
    assert "varmon" in loaded
    assert not {"numpy", "pandas", "pydantic", "duckdb", "typer"}.intersection(loaded)


def test_the_module_is_the_command_even_beside_a_folder_of_templates(tmp_path):
    (tmp_path / "templates").mkdir()
    done = python(tmp_path, "-m", "varmon", "--version")
    assert done.stdout == f"varmon {varmon.__version__}\n", done.stderr


@pytest.mark.parametrize(
    ("own", "arguments"),
    [
        ("jobs.py", ["-m", "varmon", "status"]),
        ("storage/__init__.py", ["-c", "import varmon"]),
        ("work/monitor.py", ["work/monitor.py"]),
        ("on_path/templates.py", ["-P", "-c", script()]),
    ],
)
def test_a_file_that_hides_ours_is_named_without_a_traceback(tmp_path, own, arguments):
    (file := tmp_path / own).parent.mkdir(exist_ok=True)
    file.write_text("import varmon\nprint('ran')")
    done = python(tmp_path, *arguments, before=[tmp_path / "on_path"])
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith(f"{str(file).removesuffix('/__init__.py')} hides varmon's own")
    assert "Traceback" not in done.stderr


def test_a_later_change_of_folder_hides_nothing_from_the_workers(tmp_path, file):
    (tmp_path / "work").mkdir()
    (tmp_path / "work" / "jobs.py").write_text("raise SystemExit")
    study = f"varmon.backtest({str(file)!r}, 'ewma', days=5, jobs=2)"
    done = python(tmp_path, "-c", f"import os, varmon; os.chdir('work'); print({study})")
    assert done.stdout.count("ewma") == 2, done.stderr
