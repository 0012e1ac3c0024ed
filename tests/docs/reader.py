"""Someone who does what a page says, in one folder, with stand-ins for Yahoo and for mail."""

import io
import re
import shlex
import subprocess
import sysconfig
import tomllib
from contextlib import redirect_stdout
from itertools import takewhile

import pytest

from jobs.plan import make_plans
from jobs.settings.load import check_settings, load_settings
from tests.docs.compose import Compose
from tests.docs.installing import install
from tests.docs.lasting import LASTING, run_until_it_works
from tests.docs.manual import examples, name_of
from tests.support.desk import VARMON, email_table, text_of

_FILING = re.compile(r"(save this as|add this to) `([^`]+)`:$", re.IGNORECASE)
_FILE_TOOLS = ("cp", "mkdir", "mv")


def split_command(line):
    """The variables that a line sets for its command, and the command's words."""
    words = shlex.split(line, comments=True)
    variables = list(takewhile(re.compile(r"\w+=").match, words))
    return dict(each.split("=", 1) for each in variables), words[len(variables) :]


class Reader:
    """With `installed`, commands come from that folder, and each is a process of its own."""

    def __init__(self, desk, mail_server, yahoo_server, installed=None):
        self._installed, self._varmon = installed, [installed / "varmon"] if installed else VARMON
        self.desk, self._mail_server, self._yahoo_server = desk, mail_server, yahoo_server
        self._output, self._printed, self._namespace = "", "", {"__name__": "__main__"}

    def follow(self, page):
        """Gives all that its commands printed."""
        for example in examples(page):
            try:
                self.do(example)
            except Exception as error:
                error.add_note(f"In the example at {name_of(page)}, line {example.line}.")
                raise
        return self._printed

    def do(self, example):
        ways = {
            "sh": self._run_shell,
            "python": self._run_python,
            "sql": self.desk.sql,
            "toml": self._check_settings,
            "dotenv": self._check_variables,
            "text": lambda text: _assert_within(text, self._output),
            "mail": lambda text: _assert_within(text, text_of(self.desk.mails()[-1])),
        }
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(self.desk.folder)
            self._point_at_stand_ins(patch)
            if filing := _FILING.search(example.lead):
                mode = "w" if filing[1].lower().startswith("save") else "a"
                with (self.desk.folder / filing[2]).open(mode, encoding="utf-8") as file:
                    file.write(example.text)
            else:
                assert example.language in ways, f"Nothing runs a '{example.language}' block."
                ways[example.language](example.text)

    def _point_at_stand_ins(self, patch):
        config = self.desk.config
        mails = config.exists() and "email" in tomllib.loads(config.read_text(encoding="utf-8"))
        for name, value in self._stand_ins({"VARMON_EMAIL__HOST": mails}).items():
            patch.setenv(name, value)
        if self._installed:
            patch.setenv("PATH", str(self._installed), prepend=":")

    def _stand_ins(self, given):
        table = email_table(self._mail_server) if given.get("VARMON_EMAIL__HOST") else {}
        return {"VARMON_YAHOO__BASE_URL": self._yahoo_server.url} | {
            f"VARMON_EMAIL__{key.upper()}": str(table[key]) for key in table.keys() - {"from", "to"}
        }

    def _run_shell(self, text):
        self._output = ""
        for line in text.splitlines():
            variables, words = split_command(line)
            with pytest.MonkeyPatch.context() as patch:
                for name, value in variables.items():
                    patch.setenv(name, value)
                if variables:
                    make_plans(load_settings(None))
                if words[:2] == ["varmon", "demo"]:
                    # The demo must ignore these, or it would mail a real server.
                    patch.setenv("VARMON_EMAIL__HOST", "127.0.0.1")
                    patch.setenv("VARMON_EMAIL__PORT", "1")
                self._output += self._run_command(line, words) or ""
        self._printed += self._output

    def _run_command(self, line, words):
        """Gives what it printed, if a page might show that."""
        match words:
            case ["varmon", name, *_] if name in LASTING:
                return run_until_it_works(self._varmon, words[1:], self.desk.folder)
            case ["varmon", *_] if self._installed:
                return subprocess.check_output(words, text=True)
            case ["varmon", *arguments]:
                done = self.desk.command(*arguments)
                assert done.returncode == 0, f"{line}\n{done.stdout}{done.stderr}"
                return done.stdout
            case ["docker", "compose", *arguments]:
                return Compose(self._varmon, self.desk.folder, self._stand_ins).do(arguments)
            case ["duckdb", *arguments]:
                shell = [f"{sysconfig.get_path('scripts')}/duckdb", *arguments]
                rows = subprocess.check_output(shell, input="FROM var_history LIMIT 1;", text=True)
                assert "Fund" in rows or "SP500" in rows
                return rows
            case ["pip", "install", *_] | ["make", *_]:
                return install(words)
        assert words[0] in _FILE_TOOLS, f"Nothing runs '{line}'."
        return subprocess.check_output(["sh", "-ec", line], text=True)

    def _run_python(self, text):
        with redirect_stdout(io.StringIO()) as printed:
            exec(compile(text, "<example>", "exec"), self._namespace)
        self._output = printed.getvalue()

    def _check_settings(self, text):
        """A fragment gets whatever else a whole file needs."""
        given = {"series": [{"ticker": "SPY"}]} | tomllib.loads(text)
        if given.get("email", {}).keys() == {"oauth"}:
            given["email"] |= email_table(self._mail_server, password=None)
        settings = check_settings(given, self.desk.folder, "the example")
        # To plan for every symbol of a source is to ask it.
        if not any(each.source_name and each.symbol == "*" for each in settings.series):
            make_plans(settings)

    def _check_variables(self, text):
        with pytest.MonkeyPatch.context() as patch:
            for line in text.splitlines():
                patch.setenv(*line.split("=", 1))
            make_plans(load_settings(None))


def _assert_within(shown, whole):
    """A page may show only some lines, and columns may be spaced differently."""
    for line in shown.splitlines():
        assert " ".join(line.split()) in " ".join(whole.split()), f"'{line}' is not in:\n{whole}"
