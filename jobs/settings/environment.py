"""The VARMON_ variables, laid over what the settings file gives."""

import os
import re
from typing import Any

from jobs.settings.alerting import Email
from jobs.settings.fields import listed
from jobs.settings.monitored import Defaults, Table
from jobs.settings.passwords import Web
from jobs.settings.schema import Schedule
from jobs.settings.sources import Yahoo
from monitor.errors import InputError, suggest

_TABLES: dict[str, type[Table]] = {
    "DEFAULTS": Defaults,
    "EMAIL": Email,
    "WEB": Web,
    "YAHOO": Yahoo,
    "SCHEDULE": Schedule,
}
_OAUTH = "VARMON_EMAIL__OAUTH__"
_ENTRIES = ("SERIES", "PORTFOLIO")


def read_environment() -> dict[str, Any]:
    ours = {n: text for n, text in os.environ.items() if text and n.upper().startswith("VARMON_")}
    if not ours:
        return {}
    from jobs.settings.gathering import gather_variables  # whose library is slow to load

    oauth = {}
    for name, value in ours.items():
        _check_name(name.upper())
        if name.upper().startswith(_OAUTH):
            oauth[name[len(_OAUTH) :].lower()] = value
    found = gather_variables()
    # At this depth pydantic-settings reads a value as JSON, which would alter a secret.
    return dict(_merged(found, {"email": {"oauth": oauth}})) if oauth else found


def lay_over(given: dict[str, Any], environment: dict[str, Any]) -> None:
    _add_tickers(given, environment.get("tickers", ""))
    for key, value in environment.items():
        if key.upper() in _ENTRIES:
            for which, keys in value.items():
                _entry(given, key, which).update(keys)
        elif key != "tickers":
            given[key] = _merged(given.get(key), value)


def _merged(under: Any, over: Any) -> Any:
    if isinstance(under, dict) and isinstance(over, dict):
        return under | {key: _merged(under.get(key), value) for key, value in over.items()}
    return over


def _check_name(name: str) -> None:
    """Refuse a near miss, which would be ignored. Other programs may use the prefix too."""
    table, *keys = name.removeprefix("VARMON_").split("__")
    word, _, rest = table.partition("_")
    known = (*_TABLES, *_ENTRIES)
    if table in _ENTRIES and len(keys) != 2:
        remedy = f"Write VARMON_{table}__NAME__KEY, with the entry's name or its number from 0."
    elif word in _TABLES and not keys and rest.lower() in ("", *_TABLES[word].model_fields):
        remedy = f"Write VARMON_{word}__{rest or 'KEY'}, with two underscores."
    elif keys and table not in known and (nearest := suggest(table, known)):
        remedy = nearest.strip()
    else:
        return
    raise InputError(f"The variable {name} names no setting. {remedy}")


def _add_tickers(given: dict[str, Any], text: str) -> None:
    # An env-file keeps the quotes that a shell would remove.
    tickers = listed(re.sub(r"(?<=[^\s,;\[])\s+(?=[^\s,;\]])", ",", text.strip("\"' ")))
    series = given.setdefault("series", [])
    if isinstance(series, list):
        known = {str(entry.get("ticker")).upper() for entry in series if isinstance(entry, dict)}
        for ticker in map(str, tickers):
            if ticker.upper() not in known:
                known.add(ticker.upper())
                series.append({"ticker": ticker})


def _entry(given: dict[str, Any], kind: str, which: str) -> dict[str, Any]:
    found = given.get(kind)
    entries = [e for e in found if isinstance(e, dict)] if isinstance(found, list) else []
    by_name = {str(number): entry for number, entry in enumerate(entries)}
    by_name |= {str(e.get("name") or e.get("ticker")).lower(): e for e in entries}
    if which not in by_name:
        raise InputError(
            f"A VARMON_{kind.upper()}__ variable is for '{which}', but no {kind} has that name or "
            "number. Correct it, or add the entry to the settings."
        )
    return by_name[which]
