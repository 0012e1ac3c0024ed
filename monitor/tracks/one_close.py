"""A portfolio model at one close, for holdings that are no track's: a reference, or a trial."""

from collections.abc import Sequence
from datetime import date
from functools import partial

import numpy as np

from monitor.arrays import Floats
from monitor.portfolios.currencies import Leg
from monitor.portfolios.history import History, Recipe, without_recipe
from monitor.portfolios.models.base import PortfolioModel, PortfolioStretch
from monitor.record import StoredFit, Track
from monitor.refits import Refit
from monitor.tracks.fits import stored_fit, stored_refit


class OneClose:
    """The history of `legs` up to the last of its days by `as_of`."""

    def __init__(
        self,
        model: PortfolioModel,
        history: History,
        legs: Sequence[Leg],
        recipe: Recipe,
        as_of: date,
    ) -> None:
        row, self._recipe = history.last_row_by(as_of), recipe
        self._days = history.days[history.row(recipe.start) + 1 : row + 1]
        self.returns = np.ascontiguousarray(history.returns(legs, recipe, row))
        self.model = model.on_factors(partial(history.factors, legs, recipe, self.returns))

    def known_by(self, day: date) -> int:
        """How many of the returns there were at that close."""
        return int(self._days.searchsorted(np.datetime64(day), side="right"))

    def restored(self, fit: StoredFit) -> Refit:
        return without_recipe(stored_refit(fit, self._days))

    def stored(self, track: Track, refit: Refit) -> StoredFit:
        return stored_fit(track, self._recipe.kept_with(refit), self._days)

    def forecast(
        self, refit: Refit, exposure: Floats, level: float, horizon: int | None
    ) -> PortfolioStretch:
        returns = self.returns
        return self.model.forecast(refit, returns, exposure[None], len(returns), level, horizon)
