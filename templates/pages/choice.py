"""What the reader of a served overview has asked to see."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any, ClassVar

from monitor.backtests.zones import ZONES
from templates.views import SeriesView, TrackView
from templates.wording import facts


def _of_primary(figure: Callable[[TrackView], float | None]) -> Callable[[SeriesView], float]:
    """A sort key: the highest first, and last those that have none."""
    return lambda series: -((figure(series.tracks[0]) if series.tracks else None) or 0)


def _var(track: TrackView) -> float | None:
    outlook = track.outlook
    return outlook and (outlook.var_amount if track.portfolio else outlook.var)


def _loss(track: TrackView) -> float:
    return -float((track.pnl if track.portfolio else track.realized)[-1:].sum())


def _is_in(zone: str) -> Callable[[SeriesView], bool]:
    return lambda series: any(facts.zone(track) == zone for track in series.tracks[:1])


@dataclass(frozen=True)
class Choice:
    """`q` is part of a name, in any letter case."""

    SHOWN: ClassVar[dict[str, Callable[[SeriesView], bool]]] = {
        "all": lambda _: True,
        **{zone: _is_in(zone) for zone in reversed(ZONES)},
        "over a limit": lambda series: any(map(facts.over_limit, series.tracks)),
        "with a problem": lambda series: bool(series.problems),
    }
    ORDERS: ClassVar[dict[str, Callable[[SeriesView], Any]]] = {
        "worst": lambda _: 0,
        "name": lambda series: series.name.casefold(),
        "hits": _of_primary(lambda track: track.assessment.hits if track.assessment else 0),
        "VaR": _of_primary(_var),
        "loss": _of_primary(_loss),
        "limit use": _of_primary(lambda track: max((u.utilisation for u in track.uses), default=0)),
    }

    q: str = ""
    show: str = "all"
    sort: str = "worst"
    day: date | None = None

    @property
    def is_made(self) -> bool:
        return self != Choice()

    @property
    def query(self) -> str:
        """What links must carry along."""
        return f"?day={self.day}" if self.day else ""

    def of(self, worst_first: Iterable[SeriesView]) -> list[SeriesView]:
        named = (series for series in worst_first if self.q.casefold() in series.name.casefold())
        return sorted(filter(self.SHOWN[self.show], named), key=self.ORDERS[self.sort])
