"""A stand-in for `docker compose`, which runs each service's command here, without a container.

A service gets only the variables that the Dockerfile and compose.yaml give it, and a folder for
its volume.
"""

import json
import os
import re
import subprocess

import yaml

from tests.docs.lasting import LASTING, run_until_it_works
from tests.docs.manual import ROOT

_SERVICES = yaml.safe_load((ROOT / "compose.yaml").read_text())["services"]
_DOCKERFILE = (ROOT / "Dockerfile").read_text()


class Compose:
    """`stand_ins` gives the variables that lead a service with given ones to local servers."""

    def __init__(self, varmon, folder, stand_ins):
        self._varmon, self._folder, self._stand_ins = varmon, folder, stand_ins
        self._volume = folder / "volume"

    def do(self, arguments):
        """Gives what it printed."""
        match arguments:
            case ["up", "-d"]:
                return self._up(None)
            case ["--profile", profile, "up", "-d"]:
                return self._up(profile)
            case ["run", "--rm", name, *words] | ["exec", name, "varmon", *words]:
                return self._run(_SERVICES[name], words)
        raise AssertionError("Nothing runs this use of compose.")

    def _up(self, profile):
        started = [s for s in _SERVICES.values() if profile in s.get("profiles", [None])]
        assert started, f"No service has the profile {profile}."
        usual = json.loads(re.search(r"^CMD (.*)", _DOCKERFILE, re.MULTILINE)[1])
        return "".join(self._run(s, s.get("command", "").split() or usual) for s in started)

    def _run(self, service, words):
        self._volume.mkdir(exist_ok=True)
        given = self._variables(service)
        assert "0.0.0.0" not in words or given["VARMON_WEB__PASSWORD"], "It needs a password."
        host = {name: text for name, text in os.environ.items() if not name.startswith("VARMON_")}
        environment = host | given | self._stand_ins(given)
        words = [self._mounted(word) for word in words]
        if words[0] in LASTING:
            run_until_it_works(self._varmon, words, self._volume, environment)
            return ""
        command = [*self._varmon, *words]
        return subprocess.check_output(command, cwd=self._volume, env=environment, text=True)

    def _variables(self, service):
        file = self._folder / ".env"
        lines = file.read_text().splitlines() if file.exists() else []
        saved = dict(line.split("=", 1) for line in lines)
        known = saved | dict(os.environ)
        listed = {
            name: re.sub(r"\$\{(\w+):-\}", lambda found: known.get(found[1], ""), text)
            for name, text in service["environment"].items()
        }
        image = {n: self._mounted(t) for n, t in re.findall(r"(VARMON_\w+)=(\S+)", _DOCKERFILE)}
        return image | (saved if "env_file" in service else {}) | listed

    def _mounted(self, text):
        return re.sub(r"^/data\b", lambda _: str(self._volume), text)
