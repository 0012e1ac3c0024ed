"""The status table."""

from typing import Any

from jobs.cli.terminal import print_table, say
from monitor.money import simple_loss
from monitor.record import PLAIN


def print_status(records: list[dict[str, Any]], *, with_notes: bool = True) -> None:
    headers = ["series", "model", "level", "zone", "hits", "next day", "VaR", "ES"]
    rows = [_row(record) for record in records]
    if any(record["var_amount"] is not None for record in records):
        headers.append("VaR amount")
        for row, record in zip(rows, records, strict=True):
            row.append("" if record["var_amount"] is None else f"{record['var_amount']:,.0f}")
    if any(record["limits"] for record in records):
        headers.append("limit use")
        for row, record in zip(rows, records, strict=True):
            used = [f"{use['utilisation']:.0%}" for use in record["limits"]]
            row.append(", ".join(used))
    print_table(headers, rows)
    if with_notes and (notes := dict.fromkeys(n for record in records for n in _notes(record))):
        say("\n" + "\n".join(notes))


def _row(record: dict[str, Any]) -> list[str]:
    if record["model"] is None:
        return [
            record["series"],
            "prices only" if record["prices_only"] else "no forecast",
            *[""] * 6,
        ]
    return [
        record["series"],
        record["model"],
        f"{100 * record['level']:g}%",
        record["zone"] or "",
        f"{record['hits']}/{record['observations']}" if record["zone"] else "",
        str(record["day"]),
        *("" if record[key] is None else _share(record, record[key]) for key in ("var", "es")),
    ]


def _share(record: dict[str, Any], loss: float) -> str:
    if record["gross_exposure"] is None:
        loss = simple_loss(loss, short=(record["value"] or 0) < 0)
    return f"{loss:.2%}"


def _notes(record: dict[str, Any]) -> list[str]:
    notes = list(record["problems"])
    if record["waits_for"]:
        notes.append(
            f"It waits for {record['waits_for']}; the VaR shown is for a day that is over."
        )
    if record["stale"] and record["last_close"] and not notes:
        notes.append(f"Prices are stale; the last close is {record['last_close']}.")
    if record["fallback"] and (note := f"{record['model']}: {record['fallback']}") not in notes:
        notes.append(note)
    for use in (use for use in record["limits"] if use["days_in_breach"]):
        limit = (
            f"limit of {use['threshold']:,.0f}" if use["rule"] == PLAIN else f"{use['rule']} limit"
        )
        notes.append(f"{record['model']}: VaR is over the {limit}.")
    if record["zone"] and record["observations"] < record["window_days"]:
        notes.append(f"The zone is provisional until {record['window_days']} days are scored.")
    return [f"{record['series']}: {note}" for note in notes]
