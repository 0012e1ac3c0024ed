"""Turning validation errors into sentences about the user's own keys."""

from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from jobs.settings.data_files import DataFile
from jobs.settings.monitored import Portfolio
from jobs.settings.schema import Settings
from monitor.errors import suggest

_MOST_SHOWN = 8


def complaints(error: ValidationError, given: dict[str, Any]) -> str:
    """One line for each fault. Values are not echoed, since one of them may be a secret."""
    faults = error.errors()
    # A misspelt key is also reported as a missing one.
    misspelt_in = {fault["loc"][:-1] for fault in faults if fault["type"] == "extra_forbidden"}
    lines = [
        _complaint(fault, given)
        for fault in faults
        if not (fault["type"] == "missing" and fault["loc"][:-1] in misspelt_in)
    ]
    if len(lines) > _MOST_SHOWN:
        lines[_MOST_SHOWN:] = [f"and {len(lines) - _MOST_SHOWN} more"]
    return lines[0] if len(lines) == 1 else "".join(f"\n  {line}" for line in lines)


def _complaint(fault: ErrorDetails, given: dict[str, Any]) -> str:
    path = fault["loc"]
    match fault["type"]:
        case "extra_forbidden":
            where = f" in {_place(path[:-1], given)}" if path[:-1] else ""
            return f"unknown key '{path[-1]}'{where}.{_nearest_key(path)}"
        case "missing":
            return f"{_place(path[:-1], given)} needs the key '{path[-1]}'."
        case "list_type" if len(path) == 1:
            return f"write [[{path[0]}]], with double brackets, above each one."
        case "model_type":
            return f"{_place(path, given)} must be a table of keys."
    message = fault["msg"].removeprefix("Value error, ").replace("Input should", "should")
    sentence = message if message.endswith("?") else f"{message.rstrip('.')}."
    return f"{_place(path, given)}{': ' if path else ''}{sentence}"


def _place(path: tuple[int | str, ...], given: dict[str, Any]) -> str:
    keys = [part for part in path if isinstance(part, str)]
    if len(path) > 1 and isinstance(path[1], int):
        entry = given[keys[0]][path[1]]
        name = entry.get("name") if isinstance(entry, dict) else None
        label = f"{keys[0]} '{name}'" if name else f"{keys[0]} number {path[1] + 1}"
        return ", ".join([label, *keys[1:]])
    return ".".join(keys)


def _nearest_key(path: tuple[int | str, ...]) -> str:
    key, table = str(path[-1]), _table_at(path[:-1])
    if nearest := suggest(key.lower(), _keys(table)):
        return nearest
    if table is Portfolio and key in _keys(DataFile):
        return f' It goes beside a file\'s path: positions_file = {{ path = "…", {key} = … }}.'
    homes = [name for name in Settings.model_fields if key in _keys(_table_at((name,)))]
    if key in Settings.model_fields:
        return " It belongs at the top of the file, above every table."
    if homes:
        return f" It belongs in the {homes[0]} table."
    return f" Known keys: {', '.join(_keys(table))}."


def _table_at(path: tuple[int | str, ...]) -> type[BaseModel] | None:
    table: type[BaseModel] | None = Settings
    for part in path:
        if table is not None and isinstance(part, str):
            annotation = table.model_fields[part].annotation
            inside = (annotation, *get_args(annotation))
            table = next(
                (t for t in inside if isinstance(t, type) and issubclass(t, BaseModel)), None
            )
    return table


def _keys(table: type[BaseModel] | None) -> list[str]:
    return [field.alias or name for name, field in table.model_fields.items()] if table else []
