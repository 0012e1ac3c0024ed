"""Problems that alert once when they begin, and once more when they end."""

from collections.abc import Iterable, Set
from datetime import date
from itertools import count

from monitor.record import Problem
from storage.writing.ledger import Ledger


class Problems:
    """Each beginning and ending goes into the ledger; `news` are those worth a mail."""

    def __init__(self, still_open: Iterable[Problem], today: date, ledger: Ledger) -> None:
        self._open = {(p.kind, p.series, p.model): p for p in still_open}
        self._today, self._ledger, self._positions = today, ledger, count()
        self.news: list[Problem] = []

    def find(self, kind: str, series: str | None, model: str | None = None) -> Problem | None:
        return self._open.get((kind, series, model))

    def begin(
        self,
        kind: str,
        series: str | None,
        detail: str,
        model: str | None = None,
        *,
        mailed: bool = True,
    ) -> None:
        if self.find(kind, series, model) is None:
            event = self._record(kind, series, model, is_open=True, detail=detail)
            self._open[kind, series, model] = event
            if mailed:
                self.news.append(event)

    def end(
        self,
        kind: str,
        series: str | None,
        detail: str,
        model: str | None = None,
        *,
        mailed: bool = True,
    ) -> None:
        if self._open.pop((kind, series, model), None) is not None:
            event = self._record(kind, series, model, is_open=False, detail=detail)
            self.news += [event] * mailed

    def keep_up(self, kind: str, series: str, detail: str | None, when_ended: str) -> None:
        """Begin it, or end it if there is no `detail`. Another cause is mailed as a new problem."""
        if (standing := self.find(kind, series)) and standing.detail != detail:
            self.end(
                kind,
                series,
                "It has another cause now." if detail else when_ended,
                mailed=not detail,
            )
        if detail:
            self.begin(kind, series, detail)

    def mention(self, kind: str, series: str, detail: str) -> None:
        """Mail something that happened once, and so has no ending to wait for."""
        self.news.append(self._record(kind, series, None, is_open=True, detail=detail))
        self._record(kind, series, None, is_open=False, detail="It was reported once.")

    def keep_only(self, monitored: Set[tuple[str, str | None]]) -> None:
        """Close, without a mail, the problems of series and models that left the settings."""
        for kind, series, model in list(self._open):
            if series is not None and (series, model) not in monitored:
                self.end(kind, series, "No longer monitored.", model, mailed=False)

    def _record(
        self, kind: str, series: str | None, model: str | None, *, is_open: bool, detail: str
    ) -> Problem:
        event = Problem(kind, series, detail, model, self._today, is_open, next(self._positions))
        self._ledger.add([event])
        return event
