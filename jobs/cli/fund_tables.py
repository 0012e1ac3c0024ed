"""Limits, stress results and capital for the terminal: those of `explain`, and of `what-if`."""

from collections.abc import Iterator, Sequence

from jobs.cli.figures import percent_level, print_section, shown
from monitor.record import PLAIN
from storage.reading.context import Record

_MONEY = ",.2f"


def limit_lines(use: Record) -> Iterator[str]:
    var, measure = f"{use['var_amount']:{_MONEY}}", f"{use['measure']:.6g}"
    if use["rule"] == PLAIN:
        yield f"The limit on the next day's VaR: {var} / {use['threshold']:{_MONEY}}"
    else:
        scaled = "" if use["level"] == 0.99 else ", and to 99% by the ratio of normal quantiles"
        yield f"{use['rule']}: the VaR taken to 20 days by {use['method']}{scaled}, is {var}."
        dated = f", of {use['nav_day']}" if use["nav_day"] else ""
        yield f"NAV: {use['nav']:{_MONEY}}{dated}"
        if use["reference"]:
            held = ", ".join(f"{x:{_MONEY}} in {n}" for n, *_, x in use["reference_holdings"] or ())
            how = f"the same model on {held}" if held else "your own figure"
            theirs = f"{use['reference_var']:{_MONEY}}"
            yield f"The VaR of {use['reference']} at that value, by {how}: {theirs}"
        base = use["reference_var"] or use["nav"]
        yield f"Measure: {var} / {base:{_MONEY}} = {measure}. Use: {measure} / {use['threshold']:g}"
    state = f"day {days} over" if (days := use["days_in_breach"]) else "within"
    yield f"    = {use['utilisation']:.2%}: {state} the limit."
    if use.get("agrees") is False:
        yield "WARNING: the recorded use does not recompute. Run `varmon verify`."


def capital_lines(row: Record) -> Iterator[str]:
    factor = f"(3 + {row['plus_factor']:g})"
    var, mean, charge = (f"{row[key]:{_MONEY}}" for key in ("var_10d", "mean_var_10d", "capital"))
    yield "Each VaR is set against a multiple of its mean over the last 60 forecasts."
    yield f"1996 formula: the larger of the 10-day VaR {var} and {factor} × {mean} = {charge}"
    if row["stressed_var"] is not None:
        keys = ("stressed_var", "mean_stressed_var", "total_capital")
        var, mean, total = (f"{row[key]:{_MONEY}}" for key in keys)
        days = f"{row['stress_from']} to {row['stress_to']}"
        yield f"Stressed VaR: √10 × the third largest loss of these holdings from {days} = {var}"
        yield f"Total: {charge} + the larger of {var} and {factor} × {mean} = {total}"


def print_stress(results: Sequence[Record]) -> None:
    print_section(
        "Scenarios",
        [
            {
                "scenario": row["scenario"],
                "from": str(row["first_day"] or ""),
                "to": str(row["last_day"] or ""),
                "shocks": row["shocks"] or "",
                "P&L": shown(row["pnl"], _MONEY),
                "exposure\nby proxy": shown(row["proxied_exposure"] or None, _MONEY),
                "exposure\nwithout prices": shown(row["uncovered_exposure"] or None, _MONEY),
            }
            for row in results
        ],
    )
    print_section(
        "Scenarios by holding: P&L = exposure × change",
        [
            {"holding": name}
            | {f"{row['scenario']} ": shown(row["parts"].get(name), _MONEY) for row in results}
            for name in (results[0]["parts"] if results else ())
        ],
    )


def print_what_if(records: Sequence[Record]) -> None:
    def row(
        label: dict[str, str], figures: Record, key: str, layout: str = _MONEY
    ) -> dict[str, str]:
        before, after = figures[f"{key}_before"], figures[f"{key}_after"]
        change = None if before is None or after is None else after - before
        cells = {"before": shown(before, layout), "after": shown(after, layout)}
        return label | cells | {"change": shown(change, f"+z{layout}")}

    rows = []
    for each in records:
        track = {"model": each["model"], "level": percent_level(each["level"])}
        rows += [row(track | {"figure": name}, each, name.lower()) for name in ("VaR", "ES")]
        for use in each["limits"]:
            old = f", by the figures of {use['as_of']}" * (use["as_of"] != each["as_of"])
            rows.append(
                row(track | {"figure": f"use of {use['rule']}{old}"}, use, "utilisation", ".1%")
            )
    first = records[0]
    unit = f", in {first['currency']}" if first["currency"] else ""
    print_section(f"{first['series']} at the close of {first['as_of']}{unit}", rows)
    losses = [row({"scenario": each["scenario"]}, each, "pnl") for each in first["scenarios"]]
    print_section("P&L under each scenario", losses)
