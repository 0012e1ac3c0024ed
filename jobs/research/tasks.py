"""The unit of research work: one model on one series, at every level."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Generic, Self, TypeVar

from threadpoolctl import threadpool_limits

from jobs.research.failures import Failure
from monitor.arrays import Floats
from monitor.errors import InputError, VarmonError
from monitor.models.base import Model
from monitor.prices.history import Prices

log = logging.getLogger(__name__)

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Case:
    """`label` is the model as the user wrote it."""

    series: str
    label: str
    model: Model
    levels: tuple[float, ...]
    moves: Prices
    short: bool = False

    @property
    def returns(self) -> Floats:
        return self.moves.model_returns(short=self.short)

    @property
    def fed(self) -> Model:
        """The model with the series' bars."""
        return self.model.on_prices(self.moves, short=self.short)

    def check_levels(self, model: Model, observations: int | None) -> None:
        """`model` is the form of this case's model that will be fitted."""
        try:
            for level in self.levels:
                model.check_level(level, observations)
        except InputError as error:
            raise InputError(f"Model '{self.label}': {error}") from None

    def failure(self, level: float, error: VarmonError) -> Failure:
        return Failure(self.series, self.label, level, error)


@dataclass(frozen=True, eq=False)
class Task(ABC, Generic[Result]):
    case: Case

    @abstractmethod
    def start(self) -> Callable[[float], Result]:
        """Give the function from a level to its result. The levels share what they can."""

    @abstractmethod
    def rehearsal(self) -> Self:
        """The least work that runs the same compiled code."""


def perform(task: Task[Result]) -> list[Result | Failure]:
    """One outcome for each level, whatever goes wrong."""
    _hold_blas_to_one_thread()
    start = cache(task.start)
    outcomes: list[Result | Failure] = []
    for level in task.case.levels:
        try:
            outcomes.append(start()(level))
        except VarmonError as error:
            outcomes.append(task.case.failure(level, type(error)(str(error))))
        except Exception as error:
            log.debug("%s failed on %r", task.case.label, task.case.series, exc_info=True)
            reason = f"An unexpected {type(error).__name__} stopped this model: {error}"
            outcomes.append(task.case.failure(level, VarmonError(reason)))
    return outcomes


def rehearsals(tasks: Sequence[Task[Result]]) -> list[Task[Result]]:
    """One for each model, on the longest series, where it is likeliest to be fitted."""
    shortest_first = sorted(tasks, key=lambda task: len(task.case.moves))
    return [task.rehearsal() for task in {t.case.label: t for t in shortest_first}.values()]


def rehearse(tasks: Sequence[Task[Result]]) -> None:
    """Fill the disk cache of compiled code once, before every worker tries to."""
    for task in tasks:
        perform(task)


@cache
def _hold_blas_to_one_thread() -> None:
    """A sum split among threads rounds differently, so this holds with or without workers."""
    import_module("scipy.linalg")  # only a library that is already loaded can be limited
    threadpool_limits(1)
