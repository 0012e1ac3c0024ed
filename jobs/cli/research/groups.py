"""Groups of flags that are declared once and taken by several commands."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Annotated, Any

import typer
from pydantic import ValidationError

from jobs.files.hints import FileHints
from monitor.errors import InputError


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Spread each parameter that is a dataclass or `FileHints` into a flag for every field."""
    parameters = inspect.signature(command).parameters.values()
    members = {p.name: fields for p in parameters if (fields := _fields(p.annotation))}

    @functools.wraps(command)
    def spread(**given: Any) -> None:
        for name, fields in members.items():
            values = {field.name: given.pop(field.name) for field in fields}
            given[name] = _gather(command.__annotations__[name], values)
        command(**given)

    flags = [
        flag.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for parameter in parameters
        for flag in members.get(parameter.name, [parameter])
    ]
    spread.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
    spread.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return spread


def _fields(group: Any) -> list[inspect.Parameter]:
    if group is FileHints:
        return [_hint(name, field.description) for name, field in FileHints.model_fields.items()]
    if isinstance(group, type) and is_dataclass(group):
        return list(inspect.signature(group).parameters.values())
    return []


def _hint(name: str, description: str | None) -> inspect.Parameter:
    option = typer.Option(_flag(name), metavar="TEXT", help=description)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[str | None, option]
    )


def _gather(group: Any, values: dict[str, Any]) -> Any:
    try:
        return group(**values)
    except ValidationError as error:
        fault = error.errors()[0]
        reason = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        raise InputError(f"Bad {_flag(str(fault['loc'][0]))}: {reason}.") from None


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
