"""What a portfolio made or lost, who lost it, and how its VaR and its limits stand."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from monitor.portfolios.stress.scenarios import parts_of
from monitor.record import EXTERNAL, PLAIN, LimitUse, StressResult
from templates.views import SeriesView, TrackView
from templates.wording import figures, limits
from templates.wording.amounts import amount, in_currency, with_currency
from templates.wording.figures import Figure, Remark
from templates.wording.formats import UNKNOWN, clip, known, level, listing, multiple

_NAMED = 3
_UNGROUPED = "(none)"


@dataclass(frozen=True)
class Day:
    """A portfolio that has a track, by its primary one."""

    series: SeriesView

    @property
    def track(self) -> TrackView:
        return self.series.tracks[0]

    @property
    def day(self) -> date | None:
        return _last_day(self._latest)

    @property
    def pnl(self) -> Figure:
        track, var = self._latest, _last_var(self._latest)
        if self.day is None:
            return Figure("P&L", UNKNOWN)
        if (loss := self._booked_hit) is not None:
            own = float(track.pnl[-1])
            detail = (
                f"a hit on actual P&L; hypothetical {self._signed(own) if known(own) else UNKNOWN}"
            )
            return Figure(f"Actual P&L on {self.day}", self._money(loss), detail)
        details = []
        if track.hit[-1]:
            ratio = -track.pnl[-1] / var if var else None
            details.append(f"a hit: {multiple(ratio)} VaR" if known(ratio) else "counts as a hit")
        if track.actual and known(booked := float(track.actual.pnl[-1])):
            details.append(f"actual {self._signed(booked)}{', a hit' * bool(track.actual.hit[-1])}")
        return Figure(f"P&L on {self.day}", self._money(float(track.pnl[-1])), "; ".join(details))

    def bare(self, figure: Figure) -> str:
        """Its value without the currency, for a narrow table that gives that once."""
        return figure.value.removesuffix(in_currency("", self.track))

    @property
    def is_loss(self) -> bool:
        return self._booked_hit is not None or bool((self._latest.pnl[-1:] < 0).any())

    @property
    def var(self) -> Figure:
        figure, change = figures.next_var(self.track), self._change
        if change is None:
            return figure._replace(detail="")
        before = _last_var(self.track)
        share = f" ({change / before:+z.0%})".replace("-", "−") if before else ""
        return figure._replace(detail=f"{self._signed(change)}{share}")

    @property
    def uses(self) -> list[tuple[TrackView, LimitUse]]:
        """Those of the primary model and of the user's own VaR, the fullest first."""
        own = [t for t in self.series.tracks if t.model in (self.track.model, EXTERNAL)]
        pairs = ((t, use) for t in own for use in t.uses if t is self.track or use.rule != PLAIN)
        return sorted(pairs, key=lambda pair: -pair[1].utilisation)

    @property
    def is_over(self) -> bool:
        return any(use.days_in_breach for _, use in self.uses)

    @property
    def limit(self) -> Figure:
        if not self.uses:
            return Figure("Limit use", UNKNOWN, "no limit")
        _, use = self.uses[0]
        return Figure("Limit use", limits.used(use.utilisation), limits.name(use.rule))

    @property
    def limit_lines(self) -> list[Remark]:
        """Those above, then any other model's breach."""
        shown, said = [use for _, use in self.uses], []
        for track, use in self.uses:
            whose = "Your own VaR: " if track.model != self.track.model else ""
            said.append(Remark(whose + limits.brief(track, use), bool(use.days_in_breach)))
        others = [
            f"{clip(track.model, 30)} at {level(track.level)} ({limits.used(use.utilisation)})"
            for track in self.series.tracks
            for use in track.uses
            if use.days_in_breach and use not in shown
        ]
        if others and not self.is_over:
            said.append(Remark(f"Over a limit under {listing(others)}.", warning=True))
        elif others:
            said[0] = said[0]._replace(text=f"{said[0].text} Also over under {listing(others)}.")
        return said

    @property
    def who(self) -> str:
        """Who lost the most, or on a good day who made it."""
        if (pnl := self.series.day_pnl) is None or len(pnl.parts) < 2:
            return ""
        side = -1 if sum(pnl.parts.values()) < 0 else 1
        when = "" if pnl.day == self.day else f" on {pnl.day}"
        most = self._largest(pnl.parts, side)
        return f"{'Lost' if side < 0 else 'Made'} most{when}: {most}." if most else ""

    @property
    def why_var_moved(self) -> str:
        if not (change := self._change) or not known(trades := self.series.from_trades):
            return ""
        moved = (
            f"VaR {'rose' if change > 0 else 'fell'} by {with_currency(abs(change), self.track)}"
        )
        if not trades:
            return f"{moved} with the markets: there were no trades."
        traded, rest = self._signed(trades), self._signed(change - trades)
        return f"{moved}: {traded} from trades, and {rest} from the markets."

    @property
    def holdings_track(self) -> TrackView | None:
        return next((track for track in self.series.tracks if track.breakdown), None)

    @property
    def breakdowns(self) -> list[tuple[str, dict[str, float], dict[str, float]]]:
        """By holding and then by each kind of group: the P&L, and the parts of VaR."""
        pnl = dict(self.series.day_pnl.parts) if self.series.day_pnl else {}
        held = figures.holdings(self.holdings_track) if self.holdings_track else []
        risk = {each.holding: each.var_part for each in held if known(each.var_part)}
        grouped = (
            (kind, _summed(pnl, groups), _summed(risk, groups))
            for kind, groups in self.series.groups.items()
        )
        return [
            ("holding", pnl, risk),
            *(each for each in grouped if len({*each[1], *each[2]}) > 1),
        ]

    def scenario(self, result: StressResult) -> list[str]:
        """What it is, who loses most, and what that rests on."""
        kind = f"From {result.first_day} to {result.last_day}."
        if result.shocks:
            rest = "move with them" if result.first_day else "stand still"
            kind = f"Shocks; the other holdings {rest}."
        most = self._largest(parts_of(result), -1)
        gaps = (
            f"{with_currency(size, self.track)} of exposure {what}."
            for size, what in (
                (result.proxied, "moves by a proxy"),
                (result.uncovered, "has no prices for it"),
            )
            if size
        )
        return [kind, *([f"Loses most: {most}."] if most else []), *gaps]

    @property
    def nav(self) -> float | None:
        return next((use.nav for _, use in self.uses if use.nav), None)

    @property
    def _latest(self) -> TrackView:
        """The primary track, unless another has a later day."""
        return max(self.series.tracks, key=lambda track: _last_day(track) or date.min)

    @property
    def _booked_hit(self) -> float | None:
        """The actual P&L, if it alone was a hit."""
        track = self._latest
        if not (track.actual and track.actual.hit[-1:].any()) or track.hit[-1]:
            return None
        return booked if known(booked := float(track.actual.pnl[-1])) else None

    @property
    def _change(self) -> float | None:
        outlook, before = self.track.outlook, _last_var(self.track)
        if not outlook or outlook.as_of != _last_day(self.track) or not known(outlook.var_amount):
            return None
        return None if before is None else outlook.var_amount - before

    def _largest(self, parts: Mapping[str, float], side: int) -> str:
        ranked = sorted(parts.items(), key=lambda pair: -side * pair[1])[:_NAMED]
        written = ((clip(name, 40), self._signed(x)) for name, x in ranked if side * x > 0)
        return listing([f"{name} {x}" for name, x in written if x.strip("+−0.")])

    def _signed(self, value: float) -> str:
        written = amount(value, self.track)
        return written.replace("-", "−") if written[0] == "-" or not value else f"+{written}"

    def _money(self, value: float) -> str:
        return in_currency(self._signed(value), self.track) if known(value) else UNKNOWN


def _last_day(track: TrackView) -> date | None:
    return track.days[-1].item() if len(track.days) else None


def _last_var(track: TrackView) -> float | None:
    past = track.var_amount
    return float(past[-1]) if past is not None and len(past) and known(past[-1]) else None


def _summed(amounts: Mapping[str, float], groups: Mapping[str, str]) -> dict[str, float]:
    sums: dict[str, float] = defaultdict(float)
    for name, value in amounts.items():
        sums[groups.get(name, _UNGROUPED)] += value
    return dict(sums)
