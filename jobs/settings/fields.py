"""Value types for the settings, each taking the spellings that TOML and the environment allow."""

import json
import re
from datetime import date
from email.utils import parseaddr
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints, ValidationInfo

from monitor.errors import InputError
from monitor.levels import check_level

SMALLEST_WINDOW = 100


def listed(value: Any) -> Any:
    """Take one value, a JSON array, or text split at the commas outside brackets, as a list."""
    if not isinstance(value, str):
        return value if isinstance(value, list | tuple) else [value]
    if value.lstrip().startswith("["):
        try:
            return json.loads(value)
        except ValueError:
            value = re.sub(r"""[][]|['"]""", "", value)  # a shell often eats the quotes
    return [part.strip() for part in re.split(r"[,;](?![^()]*\))", value) if part.strip()]


def lowered(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("write a number, not true or false")
    return value


def _level(value: float) -> float:
    try:
        return check_level(value)
    except InputError as error:
        raise ValueError(str(error)) from None


def _window(value: Any) -> Any:
    if lowered(value) == "expanding":
        return "expanding"
    if not str(value).strip().isdecimal() or int(value) < SMALLEST_WINDOW:
        raise ValueError(f'write a number of returns, at least {SMALLEST_WINDOW}, or "expanding"')
    return int(value)


def _day(value: Any) -> Any:
    try:
        return date.fromisoformat(str(value).strip())
    except ValueError:
        raise ValueError(
            f"write the date as year-month-day, like 2024-01-31, not {value}"
        ) from None


def _position_value(value: float) -> float:
    if value == 0:
        raise ValueError("a position cannot be worth 0; leave the value out instead")
    return value


def _from_settings_folder(path: Path, info: ValidationInfo) -> Path:
    if any(ord(character) < 32 for character in str(path)):
        raise ValueError("the path holds a control character; write / or \\\\ between folders")
    folder: Path = (info.context or {}).get("folder") or Path.cwd()
    try:
        return folder / path.expanduser()
    except RuntimeError:
        raise ValueError(f"{path.parts[0]} is no known home folder; write the full path") from None


def _address(text: str) -> str:
    if not (re.fullmatch(r"[!-?A-~]+@[A-Za-z0-9.-]+", parseaddr(text)[1]) and text.isprintable()):
        raise ValueError(f"{text!r} is not a mail address like risk@example.com")
    return text


def _currency(code: str) -> str:
    if not re.fullmatch("[A-Za-z]{3,5}", code):
        raise ValueError("write a currency code such as USD, or GBp for pence")
    return code if code in ("GBp", "ZAc") else code.upper()


def _dotted_names(given: Any) -> Any:
    """TOML reads an unquoted ENI.MI as a table inside a table."""
    while isinstance(given, dict) and any(isinstance(v, dict) for v in given.values()):
        given = {
            name + dotted: number
            for name, inner in given.items()
            for dotted, number in (
                {f".{k}": v for k, v in inner.items()} if isinstance(inner, dict) else {"": inner}
            ).items()
        }
    return given


def _share(value: float) -> float:
    if not 0 < value <= 1:
        raise ValueError("write a share of the limit between 0 and 1, such as 0.8")
    return value


def web_address(url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ValueError("write a full address that starts with http:// or https://")
    return url


Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_not_boolean)]
Day = Annotated[date, BeforeValidator(_day)]
DayList = Annotated[list[Day], BeforeValidator(listed)]
Level = Annotated[Number, AfterValidator(_level)]
Levels = Annotated[list[Level], Field(min_length=1), BeforeValidator(listed)]
Models = Annotated[list[Text], BeforeValidator(listed)]
Window = Annotated[int | Literal["expanding"], BeforeValidator(_window)]
RefitEvery = Annotated[Whole, Field(ge=1, le=1_000_000)]
BacktestDays = Annotated[Whole, Field(ge=1, le=100_000)]
WaitDays = Annotated[Whole, Field(ge=1, le=250)]
Seconds = Annotated[Number, Field(gt=0, le=86_400)]
Alert = Annotated[Literal["primary", "all"], BeforeValidator(lowered)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, AfterValidator(_share)]
ByName = Annotated[dict[str, Number], BeforeValidator(_dotted_names)]
Horizon = Annotated[Whole, Field(ge=1, le=250)]
Currency = Annotated[str, StringConstraints(strip_whitespace=True), AfterValidator(_currency)]
PositionValue = Annotated[Number, AfterValidator(_position_value)]
LocalPath = Annotated[Path, AfterValidator(_from_settings_folder)]
Address = Annotated[Text, AfterValidator(_address)]
Addresses = Annotated[list[Address], BeforeValidator(listed)]
