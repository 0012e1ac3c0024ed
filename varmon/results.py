"""What `fit` and `backtest` give back."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, Generic, Self, TypeVar

import pandas as pd

from jobs import clock
from jobs.files.tables.labels import listing
from jobs.research.failures import Failure, failure_lines
from jobs.research.records import Record, fit_records
from monitor.errors import InputError
from monitor.research.backtest import Backtest
from monitor.research.diagnostics import FitStudy
from templates.pages.notebook import in_notebook
from varmon.arguments import in_keywords

Result = TypeVar("Result", bound=FitStudy | Backtest)

_DAYS = ("first_day", "last_day", "as_of")


class Shown(ABC):
    """A result with a page of tables and charts."""

    @abstractmethod
    def _page(self) -> str: ...

    def save(self, path: str | PathLike[str]) -> None:
        """Write the tables and charts as one self-contained HTML page, as `--report` does."""
        Path(path).expanduser().write_text(self._page(), encoding="utf-8")

    def _repr_html_(self) -> str:
        return in_notebook(self._page())


class _Results(Shown, Generic[Result]):
    _HEADLINE: ClassVar[list[str]]

    def __init__(self, outcomes: Sequence[Result | Failure], records: Sequence[Record]) -> None:
        self._outcomes: Sequence[Result | Failure] = outcomes
        self._records = records
        self._results: list[Result] = [o for o in outcomes if not isinstance(o, Failure)]
        failures = [outcome for outcome in outcomes if isinstance(outcome, Failure)]
        self._failures: list[str] = [in_keywords(line) for line in failure_lines(failures)]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each series, model and level, with the keys of the command's `--json`."""
        frame = pd.DataFrame(
            [r | {"error": r["error"] and in_keywords(r["error"])} for r in self._records]
        )
        return frame.astype({name: "datetime64[us]" for name in _DAYS if name in frame})

    def pick(
        self, series: str | None = None, model: str | None = None, level: float | None = None
    ) -> Self:
        """Only the results of this series, model or level, named as in `summary`. Ranks stand."""
        kept = list(range(len(self._records)))
        for key, wanted in (("series", series), ("model", model), ("level", level)):
            if wanted is not None:
                known = {row: str(self._records[row][key]) for row in kept}
                if not (kept := [row for row, name in known.items() if name == str(wanted)]):
                    among = listing(list(known.values()))
                    raise InputError(f"There is no {key} {wanted!r} among: {among}.")
        return type(self)([self._outcomes[i] for i in kept], [self._records[i] for i in kept])

    def __repr__(self) -> str:
        shown = ["series", "model", "level", *self._HEADLINE]
        return repr(self.summary[[*shown, "error"] if self._failures else shown])


class Fit(_Results[FitStudy]):
    """Fits to the whole sample. Of several, `pick` one to read its figures, or use `summary`."""

    _HEADLINE: ClassVar[list[str]] = ["as_of", "var", "es", "loglik"]

    @property
    def params(self) -> dict[str, float]:
        """The estimates, for returns in percent."""
        return dict(self._only.fit.params)

    @property
    def loglik(self) -> float | None:
        """The log-likelihood of returns in percent, if the model has one."""
        return self._only.fit.loglik

    @property
    def var(self) -> float:
        """The next day's Value-at-Risk: a log return, positive for a loss."""
        return self._only.var

    @property
    def es(self) -> float:
        """The next day's expected shortfall, in the unit of `var`."""
        return self._only.es

    @property
    def details(self) -> dict[str, Any]:
        """Every figure, by the keys of `fit --json`."""
        return fit_records([self._only])[0]

    @property
    def _only(self) -> FitStudy:
        if len(self._outcomes) > 1:
            raise InputError(
                f"These are {len(self._outcomes)} fits. Read them all in .summary, or choose one "
                "with .pick(series, model, level)."
            )
        [outcome] = self._outcomes
        if isinstance(outcome, Failure):
            raise type(outcome.error)(self._failures[0])
        return outcome

    def _page(self) -> str:
        from templates.pages.research import render_fit_report

        return render_fit_report(self._results, clock.now(), self._failures)


class Study(_Results[Backtest]):
    """Models walked forward. Each zone and test takes all the scored days as one window."""

    _HEADLINE: ClassVar[list[str]] = ["rank", "days", "hits", "expected_hits", "zone", "pinball"]

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """A row for each scored forecast, with the columns of `backtest --out`."""
        if not self._results:
            raise InputError("\n".join(self._failures))
        return pd.concat(map(_forecasts, self._results), ignore_index=True)

    def _page(self) -> str:
        from templates.pages.research import render_backtest_report

        return render_backtest_report(self._results, clock.now(), self._failures)


def _forecasts(result: Backtest) -> pd.DataFrame:
    track = {key: getattr(result, key) for key in ("series", "model", "level")}
    figures = {key: getattr(result, key) for key in ("var", "es", "realized", "hit")}
    return pd.DataFrame(track | {"day": result.days.astype("datetime64[us]")} | figures)
