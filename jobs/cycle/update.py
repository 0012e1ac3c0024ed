"""The value that the steps hand on. One series passes at a time, which bounds the memory."""

import logging
from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, NamedTuple, Self, TypeVar

from jobs.files.hints import Bookmark
from jobs.plan import AnyPlan
from monitor.errors import VarmonError
from monitor.limits.navs import Navs
from monitor.limits.reference import GivenReference
from monitor.portfolios.ground import Ground, Halt
from monitor.portfolios.positions import Part, Positions
from monitor.prices.checking import Mismatch
from monitor.prices.history import Prices
from monitor.record import DataIssue, LimitUse, Outcome, Track
from monitor.tracks.actuals import Actuals
from monitor.tracks.amending import Amended
from monitor.tracks.assessing import Assessed
from monitor.tracks.new_days import NewDays
from monitor.tracks.own_figures import OwnVar, Pnl

log = logging.getLogger(__name__)

Given = TypeVar("Given")


class SeriesInputs(NamedTuple):
    """`newest` is the source's last move, which is ahead of `prices` while a close is awaited.

    `companion` has the prices of the other series that a model reads. If `is_recent`, the prices
    go back only as far as the models need, and the new ones raised no doubt.
    """

    stored: Prices
    prices: Prices
    newest: date | None
    was_too_short: bool
    companion: Prices | None = None
    is_recent: bool = False


class FundInputs(NamedTuple):
    """The rest describe its reference: what that holds, its value, and the user's own VaR of it."""

    navs: Navs
    parts: Sequence[Part] = ()
    worth: Navs | None = None
    given: GivenReference | None = None


class PortfolioInputs(NamedTuple):
    """`halt` is where the first of its models stopped. `down` and `withheld` are as in `Closes`."""

    positions: Positions | None = None
    ground: Ground | None = None
    pnl: Pnl | None = None
    own_var: OwnVar | None = None
    halt: Halt | None = None
    fund: FundInputs | None = None
    down: Set[str] = frozenset()
    withheld: Set[str] = frozenset()


@dataclass(frozen=True)
class Update:
    """What the steps so far have made of a series or portfolio, or of its `only_model`.

    A `failure` keeps whatever was done before it, unless that left the update `is_void`.
    """

    plan: AnyPlan
    inputs: SeriesInputs | PortfolioInputs
    only_model: str | None = None
    rows: tuple[Any, ...] = ()  # prices, actual P&L, limits, stress results and data issues
    # For each series that it reads, the runs that revised that, and from when.
    revisions: Mapping[str, Sequence[tuple[int, date]]] = field(default_factory=dict)
    doubts: tuple[DataIssue, ...] = ()  # about moves that may be the market's
    mismatch: Mismatch | None = None
    bookmark: Bookmark | None = None
    days: tuple[NewDays, ...] = ()
    outcomes: Mapping[Track, list[Outcome]] = field(default_factory=dict)
    amended: Mapping[Track, list[Amended]] = field(default_factory=dict)
    actuals: Mapping[Track, Actuals] = field(default_factory=dict)
    backtests: Mapping[Track, Assessed] = field(default_factory=dict)
    uses: tuple[LimitUse, ...] = ()  # those that may be news
    limit_fault: str | None = None
    stress_faults: tuple[str, ...] | None = None  # None if no scenario was tried
    was_fetched: bool = False
    source_error: str | None = None
    is_down: bool = False  # the source failed, and may yet answer
    is_withheld: bool = False  # a close waits for an earlier one
    failure: str | None = None
    is_void: bool = False

    def failed(self, error: Exception) -> Self:
        """The first failure is the one reported."""
        return replace(self, failure=self.failure or self.reason_for(error))

    def voided(self, reason: str) -> Self:
        inputs: SeriesInputs | PortfolioInputs = PortfolioInputs()
        if isinstance(had := self.inputs, SeriesInputs):
            inputs = had._replace(prices=had.stored, newest=had.stored.last_move)
        return replace(
            self,
            inputs=inputs,
            rows=(),
            doubts=(),
            mismatch=None,
            bookmark=None,
            days=(),
            failure=reason,
            is_void=True,
        )

    def reason_for(self, error: Exception) -> str:
        if isinstance(error, VarmonError):
            return str(error)
        log.debug("%s failed", self.plan.name, exc_info=error)
        return (
            f"An unexpected {type(error).__name__} stopped it: {error}. The next cycle tries again."
        )


def attempt(step: Callable[[Given, Update], Update], given: Given, update: Update) -> Update:
    """A step that raises voids this update alone, so that everything else goes on."""
    try:
        return update if update.is_void else step(given, update)
    except Exception as error:
        return update.voided(update.reason_for(error))
