"""Reading the settings file, with the environment laid over it."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsConfigDict

from jobs.settings.complaints import complaints
from jobs.settings.fields import listed
from jobs.settings.schema import Settings
from monitor.errors import InputError

DEFAULT_FILE = Path("varmon.toml")
_LARGEST_FILE = 32 * 2**20


class _Environment(BaseSettings):
    """Gathers VARMON_* variables as text; `Settings` then checks them along with the file."""

    model_config = SettingsConfigDict(
        env_prefix="VARMON_", env_nested_delimiter="__", env_ignore_empty=True
    )

    tickers: str = ""
    data_dir: str = ""
    heartbeat_url: str = ""
    digest: str = ""
    defaults: dict[str, str] = {}
    email: dict[str, str] = {}
    yahoo: dict[str, str] = {}
    schedule: dict[str, str] = {}


def load_settings(config: Path | None) -> Settings:
    """Read `config`, or else varmon.toml if there is one, and then the environment."""
    path = config or DEFAULT_FILE
    environment = EnvSettingsSource(_Environment)()
    tickers = listed(re.sub(r"(?<=[^\s,;\[])\s+(?=[^\s,;\]])", ",", environment.pop("tickers", "")))
    has_file = config is not None or path.exists()
    if not (has_file or environment or tickers):
        raise InputError(_no_file(path))

    given = read_toml(path) if has_file else {}
    for key, value in environment.items():
        is_table = isinstance(value, dict) and isinstance(given.get(key), dict)
        given[key] = given[key] | value if is_table else value
    _add_tickers(given, tickers)
    from_environment = bool(environment or tickers)
    origin = " and ".join([str(path)] * has_file + ["the VARMON_ variables"] * from_environment)
    return check_settings(given, path.absolute().parent, origin)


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
        hint = "Text needs plain double quotes, and paths need / between folders."
        raise InputError(f"{path} is not valid TOML: {error}. {hint}") from None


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


def _add_tickers(given: dict[str, Any], tickers: list[str]) -> None:
    series = given.setdefault("series", [])
    if isinstance(series, list):
        known = [entry.get("ticker") for entry in series if isinstance(entry, dict)]
        series += [{"ticker": ticker} for ticker in dict.fromkeys(tickers) if ticker not in known]


def _no_file(path: Path) -> str:
    return (
        f"There is no settings file at {path}. Write one with `varmon init`, name another with "
        "--config, or set VARMON_TICKERS."
    )
