"""Reading the settings file, with the environment laid over it."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from jobs.settings.complaints import complaints
from jobs.settings.environment import lay_over, read_environment
from jobs.settings.schema import Settings
from monitor.errors import InputError

DEFAULT_FILE = Path("varmon.toml")
_LARGEST_FILE = 32 * 2**20


def load_settings(config: Path | None) -> Settings:
    """Read `config`, or else varmon.toml if there is one, and then the environment."""
    path = config or DEFAULT_FILE
    environment = read_environment()
    has_file = config is not None or path.exists()
    if not (has_file or environment):
        raise InputError(_no_file(path))

    given = read_toml(path) if has_file else {}
    lay_over(given, environment)
    origin = " and ".join([str(path)] * has_file + ["the VARMON_ variables"] * bool(environment))
    return check_settings(given, path.absolute().parent, origin)


def web_settings() -> Settings:
    """Only the `web` table, from the environment."""
    given = {"web": read_environment().get("web", {})}
    return check_settings(given, Path.cwd(), "the VARMON_ variables")


def check_settings(given: dict[str, Any], folder: Path, origin: str) -> Settings:
    """Validate `given`, whose relative paths start at `folder`."""
    try:
        return Settings.model_validate(given, context={"folder": folder})
    except ValidationError as error:
        raise InputError(f"Bad settings in {origin}: {complaints(error, given)}") from None


def read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
    except FileNotFoundError:
        raise InputError(_no_file(path)) from None
    except OSError as error:
        raise InputError(f"Cannot read the settings file {path}: {error.strerror}.") from None
    if len(content) > _LARGEST_FILE:
        raise InputError(f"{path} is over {_LARGEST_FILE // 2**20} MB: it is not a settings file.")
    text = _decode(content, path)
    try:
        return tomllib.loads(re.sub(r"\r\n?", "\n", text).rstrip("\x1a"))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text needs plain double quotes, paths need / "
            "between folders, and numbers are written like 8_000_000.5."
        ) from None


def _decode(content: bytes, path: Path) -> str:
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        # A guessed code page could silently change a series' name, and so start a new history.
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"Line {line} of {path} is not UTF-8. Save the file as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{path} is not UTF-8 text. Save the file as UTF-8.")
    return text


def _no_file(path: Path) -> str:
    return (
        f"There is no settings file at {path}. Write one with `varmon init`, name another with "
        "--config, or set VARMON_TICKERS."
    )
