"""An explanation as text, for a reader who has not seen the code."""

import json
from collections.abc import Iterable
from typing import Any

from jobs.cli.figures import p_value, percent_level, print_section, shown
from jobs.cli.fund_tables import capital_lines, limit_lines, print_stress
from jobs.cli.terminal import say
from monitor.money import simple_loss
from storage.reading.context import Record

_MONEY = ",.2f"
_TESTS = {
    "kupiec": "Kupiec: the right number of hits?",
    "independence": "Christoffersen: no runs of hits?",
    "coverage": "Conditional coverage: both at once?",
}


def print_explanation(found: Record) -> None:
    title = (
        f"{found['series']} on {found['day']}: {found['model']} at {percent_level(found['level'])}"
    )
    say(f"{title}\n{'=' * len(title)}")
    _paragraph("Forecast", _forecast(found))
    _paragraph("Settings then", _pairs(found["settings"]))
    print_section("Prices", [_price(price, found) for price in found["prices"]])
    if changed := found["prices_changed_since"]:
        say(
            f"Prices behind it that changed after it was issued: {changed}. It uses the old ones.\n"
        )
    _paragraph(
        "Data issues", (f"{i['day']} {i['kind']}: {i['detail']}" for i in found["data_issues"])
    )
    _paragraph("Fit", _fit(found["fit"]) if found["fit"] else [])
    multiplied = " × multiplier" * any(map(_multiplier, found["holdings"]))
    print_section(
        f"Holdings: exposure = units{multiplied} × price × rate, and P&L = exposure × change",
        [_holding(holding) for holding in found["holdings"]],
    )
    _paragraph("Arithmetic", _arithmetic(found))
    _paragraph("Limits", (line for use in found["limits"] for line in limit_lines(use)))
    print_stress(found["stress"])
    _paragraph("Indicative capital", capital_lines(found["capital"]) if found["capital"] else [])
    _paragraph("Outcome", _outcome(found))
    for verdict in found["assessments"]:
        restated = f", restated in run {verdict['run_id']}" if verdict["revision"] else ""
        _paragraph(f"Backtest{restated}", _verdict(verdict))
    _paragraph("Zone change", map(_change, found["zone_changes"]))
    _paragraph("Annotations", map(_annotation, found["annotations"]))
    _paragraph(
        "Mail from the runs that issued and judged it", [*map(_mail, found["mail"])] or ["None."]
    )


def _paragraph(title: str, lines: Iterable[str]) -> None:
    if text := "".join(f"  {line}\n" for line in lines):
        say(f"{title}\n{text}")


def _forecast(found: Record) -> Iterable[str]:
    for name, key in (("VaR", "var"), ("Expected shortfall (ES)", "es")):
        yield f"{name}: {_figure(found, key, f'{key}_amount')}"
    if found["var"] is not None and found["gross_exposure"] is not None:
        yield "Percentages are of gross exposure."
    elif found["var"] is not None:
        loss = simple_loss(found["var"], short=(found["value"] or 0) < 0)
        yield f"Percentages are log returns. Mail and pages give this VaR as a loss of {loss:.2%}."
    if found["horizon_days"]:
        longer = _figure(found, "horizon_var", "horizon_var_amount")
        yield f"VaR over {found['horizon_days']} days, by {found['horizon_method']}: {longer}"
    if (found["value"] or 0) < 0:
        yield "The position is short, so the model and the outcome use the returns negated."
    timing = "before" if found["origin"] == "live" else "after"
    yield f"Made from the closes up to {found['as_of']}, {timing} varmon knew the outcome."
    yield (
        f"Issued {found['issued_at']:%Y-%m-%d %H:%M:%S} UTC in run {found['run_id']}, by varmon "
        f"version {found['version']} with settings {found['settings_hash']}."
    )
    yield f"Chain head after that run: {found['head']}"
    if found["fallback"]:
        yield f"Fallback: {found['fallback']}"


def _figure(found: Record, share: str, amount: str) -> str:
    parts = [shown(found[share], ".4%")]
    if found[amount] is not None:
        parts.append(f"{found[amount]:{_MONEY}} {found['currency'] or 'in money'}")
    return ", or ".join(filter(None, parts)) or "none"


def _pairs(values: dict[str, Any]) -> Iterable[str]:
    for name, value in values.items():
        if value is not None and value != []:
            text = (
                f"{value:.8g}"
                if isinstance(value, float)
                else json.dumps(value, ensure_ascii=False)
            )
            yield f"{name} = {text}"


def _price(price: Record, found: Record) -> dict[str, str]:
    if price["used"]:
        role = "used in the forecast"
    elif price["source"] == "correction":
        why = (
            f" by {price['author']}: {price['reason']}" if price["reason"] else " with a neighbour"
        )
        role = ("corrected" if price["adjusted_close"] is not None else "excluded") + why
    elif price["day"] > found["as_of"]:
        role = "the outcome, revised" if price["revision"] else "the outcome"
    else:
        role = "revised later" if price["run_id"] > found["run_id"] else "superseded by then"
    return {
        "series": price["series"],
        "day": str(price["day"]),
        "close": shown(price["close"], ".10g"),
        "adjusted": shown(price["adjusted_close"], ".10g")
        * (price["adjusted_close"] != price["close"]),
        "log return": shown(price["model_return"], ".6%"),
        "scaled from": f"{price['span']} days" * (price["span"] > 1),
        "source": price["source"],
        "run": str(price["run_id"]),
        "role": role,
    }


def _fit(fit: Record) -> Iterable[str]:
    yield f"{fit['fit_id']}, made on {fit['as_of']} by {fit['engine']}; status {fit['status']}."
    yield f"Sample: {fit['observations']:,} returns from {fit['window_start']}, in percent."
    if fit["loglik"] is not None:
        yield f"Log-likelihood: {fit['loglik']:.4f}"
    yield from _pairs(fit["params"])


def _holding(holding: Record) -> dict[str, str]:
    return {
        "holding": holding["holding"],
        "units": shown(holding["units"], ".10g"),
        "multiplier": _multiplier(holding),
        "price": shown(holding["price"], ".10g"),
        "rate": shown(holding["fx_rate"], ".8g"),
        "rate from": holding["fx_series"] or "",
        "exposure": shown(holding["exposure"], _MONEY),
        "VaR alone": shown(holding["standalone_var"], _MONEY),
        "VaR contribution": shown(holding["var_part"], _MONEY),
        "change": shown(holding["change"], ".6%"),
        "P&L": shown(holding["pnl"], _MONEY),
    }


def _multiplier(holding: Record) -> str:
    return "" if holding["multiplier"] in (None, 1) else shown(holding["multiplier"], ".10g")


def _arithmetic(found: Record) -> Iterable[str]:
    for step in found["steps"]:
        yield f"{step['name']}: {step['rule']}"
        yield "    = " + " = ".join(filter(None, [step["numbers"], f"{step['value']:.8g}"]))
    if found["agrees"] is None:
        yield "The VaR and the P&L come from your own system, so varmon cannot recompute them."
    elif found["agrees"]:
        yield "Recomputed just now, the forecast agrees with the record."
    else:
        cause = f" ({found['error']})" if "error" in found else ""
        yield f"WARNING: the recorded forecast does not recompute{cause}. Run `varmon verify`."


def _outcome(found: Record) -> Iterable[str]:
    if found["outcome"] == "pending":
        yield "Pending: the day's close is not on record yet."
        return
    yield _judged(found, "")
    if found["corrected"]:
        yield f"A price was corrected later. {_judged(found, 'corrected_')}"
    if found["actual_hit"] is not None:
        amount = shown(found["actual_pnl"], _MONEY) or "missing"
        yield f"The actual P&L was {amount}: {'a hit' if found['actual_hit'] else 'no hit'}."


def _judged(found: Record, prefix: str) -> str:
    hit, realized, pnl = (found[prefix + name] for name in ("hit", "realized", "pnl"))
    if (realized is None and pnl is None) or (found["var"] is None and found["var_amount"] is None):
        effect = "counts as a hit" if hit else "is left out of the backtest"
        return f"The day lacks a one-day return, a P&L or a VaR, and {effect}."
    var = _figure(found, "var", "var_amount")
    verdict = "a hit, since the loss exceeds" if hit else "no hit, since there is no loss beyond"
    result = _figure(found, f"{prefix}realized", f"{prefix}pnl")
    return f"The result was {result}: {verdict} the VaR of {var}."


def _verdict(verdict: Record) -> Iterable[str]:
    days, hits = verdict["observations"], verdict["hits"]
    expected = days * (1 - verdict["level"])
    yield f"Hits in the last {days} scored days: {hits}, where {expected:.3g} are expected."
    for title, key in (("Hit days", "hit_days"), ("On actual P&L", "actual_hit_days")):
        if verdict[key]:
            yield f"{title}: {', '.join(map(str, verdict[key]))}"
    for test, question in _TESTS.items():
        yield (
            f"{question} Likelihood ratio {verdict[f'{test}_lr']:.4f}, p-value "
            f"{p_value(verdict[f'{test}_p'])} (exact {p_value(verdict[f'{test}_exact_p'])})"
        )
    yield (
        f"Zone: {verdict['zone']}. Over {verdict['window_days']} days, yellow begins at a hit "
        f"count of {verdict['yellow_from']}, and red at {verdict['red_from']}."
    )
    if verdict["plus_factor"] is not None:
        yield f"Plus factor: {verdict['plus_factor']:.2f}"


def _change(change: Record) -> str:
    cause = f", by the correction of {change['correction']}" if change["correction"] else ""
    cause += f", as the hit of {change['expired_hit']} left" if change["expired_hit"] else ""
    mailed = "alerted" if change["alerted"] else "not alerted"
    return f"From {change['old_zone']} to {change['new_zone']}{cause}; {mailed}."


def _annotation(note: Record) -> str:
    return f"{note['made_at']:%Y-%m-%d} {note['author']}: {note['cause']}. {note['note']}"


def _mail(mail: Record) -> str:
    fate = f"sent {mail['sent_at']:%Y-%m-%d %H:%M} UTC" if mail["sent_at"] else "not sent"
    return f"Run {mail['run_id']}, to {mail['recipient']}, {fate}: {mail['subject']}"
