"""The report on a period: one page, made to be printed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np

from monitor.money import simple_loss
from monitor.record import EXTERNAL
from templates.charts.plot import Plot
from templates.charts.tracks import returns_plot
from templates.environment import render
from templates.wording.formats import UNKNOWN, clip, known, listing, money, multiple, percent
from templates.wording.scored import Scored

Row = Mapping[str, Any]


class SettingChange(NamedTuple):
    day: date
    key: str
    old: Any
    new: Any


@dataclass(frozen=True)
class Summary:
    """One series. `rows` has the kinds of `storage.reading.summaries`; its first track leads."""

    name: str
    rows: Mapping[str, Sequence[Row]]
    settings: Sequence[SettingChange]

    @property
    def lead(self) -> Row:
        return self.rows["tracks"][0]

    @property
    def unit(self) -> str:
        return listing([clip(code, 12) for code in sorted(self.lead["currencies"] or ())])

    def money(self, amount: float | None) -> str:
        return money(amount, self.lead["var_amount"][2] or 0).replace("-", "−")

    def zone(self, track: Row) -> str | None:
        return next((row["zone"] for row in self.rows["zones"] if _is_of(row, track)), None)

    @property
    def chart(self) -> Plot | None:
        row = next((row for row in self.rows["days"] if _is_of(row, self.lead)), None)
        if row is None:
            return None
        in_money = bool(self.lead["in_money"])
        names = ("pnl", "var_amount", "allowed") if in_money else ("realized", "var", "allowed")
        outcome, var, allowed = (np.array(row[name], float) for name in names)
        days, hit = np.array(row["days"], "datetime64[D]"), np.array(row["hit"], bool)
        record = Scored(days, outcome, var, var, hit, 0, in_money, bool(self.lead["short"]))
        bars = "P&L" if in_money else "returns"
        return returns_plot(
            record, f"Bars are daily {bars}, the line is VaR, and dots are hits.", allowed
        )

    def size(self, hit: Row) -> list[str]:
        """The loss, the VaR and their ratio."""
        loss, var = hit["pnl"] if hit["hit"] else hit["actual_pnl"], hit["var_amount"]
        if hit["var_amount"] is None and known(hit["realized"]) and known(hit["var"]):
            loss, var = (
                simple_loss(x, short=bool(hit["short"])) for x in (-hit["realized"], hit["var"])
            )
            return [percent(loss), percent(var), multiple(loss / var) if var else UNKNOWN]
        ratio = multiple(-loss / var) if known(loss) and var else UNKNOWN
        return [self.money(-loss if known(loss) else None), self.money(var), ratio]

    def remarks(self, hit: Row) -> str:
        said = [] if _is_of(hit, self.lead) else [f"Against {_whose(hit)}."]
        if not hit["hit"]:
            said.append("On actual P&L alone.")
        elif known(hit["actual_pnl"]):
            said.append(f"Actual P&L {self.money(hit['actual_pnl'])}.")
        if hit["losers"]:
            said.append(f"{listing([f'{clip(n, 40)} {self.money(x)}' for n, x in hit['losers']])}.")
        return " ".join(said)


def render_period(
    period: tuple[date, date],
    rows: Mapping[str, Mapping[str, Sequence[Row]]],
    changes: Mapping[str, Sequence[SettingChange]],
    head: str,
    drawn_at: datetime,
) -> str:
    summaries = [Summary(name, own, changes.get(name, ())) for name, own in rows.items()]
    summaries.sort(key=lambda each: (not each.lead["is_portfolio"], each.name))
    return render(
        "pages/period.html", summaries=summaries, span=period, head=head, drawn_at=drawn_at
    )


def _whose(row: Row) -> str:
    return "your own VaR" if row["model"] == EXTERNAL else f"{clip(row['model'], 40)}, then in use"


def _is_of(row: Row, track: Row) -> bool:
    return bool(row["model"] == track["model"] and row["level"] == track["level"])
