"""Copula VaR: fit the margins, fit the copula to their probabilities, simulate, revalue."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import repeat
from typing import Any, Self

import numpy as np

from monitor.arrays import Floats, Integers
from monitor.errors import FitError, InputError
from monitor.models.base import Fit
from monitor.models.options import Options
from monitor.portfolios.models import specks
from monitor.portfolios.models.base import Risk
from monitor.portfolios.models.copulas.base import LARGEST_SCORE, Copula, Estimate
from monitor.portfolios.models.covariance import Covariance
from monitor.portfolios.models.joint import NOTES, JointModel
from monitor.portfolios.models.margins import EWMA, MARGINS, NORMAL, Margin
from monitor.portfolios.models.simulation import (
    Draws,
    Shocks,
    even_probabilities,
    loss_alone,
    simulated_risk,
)
from monitor.refits import Refit

_MIN_RETURNS = 250
_TWIN_DECIMALS = 9
_FAILURES_NAMED = 10
_LEADERS = "leaders"
_DECAY = 0.97


@dataclass(frozen=True)
class CopulaModel(JointModel):
    """Holdings with the same returns share a coordinate, so splitting one changes nothing.

    With a `decay`, each day's dependence comes from the recent scores, and not from the fit.
    """

    copula: Copula
    margins: str
    draws: Draws
    decay: float | None = None

    @classmethod
    def from_options(cls, copula: Copula, options: Options) -> Self:
        margins, draws = options.choice("margins", MARGINS), Draws.from_options(options)
        moves = options.choice("correlation", ("fitted", "ewma")) == "ewma"
        decay = options.number("lambda", _DECAY, above=0, below=1)
        if "lambda" in options.given and not moves:
            raise InputError("lambda belongs to correlation=ewma. Add that, or leave lambda out.")
        return cls(copula, margins, draws, decay if moves else None)

    @property
    def can_run_away(self) -> bool:
        return True

    @property
    def forgets_quickly(self) -> bool:
        return self.margins != NORMAL or self.decay is not None

    def check_level(self, level: float, observations: int | None) -> None:
        self.draws.check_level(level)

    def sample_bounds(self, window: int | None) -> tuple[int, int | None]:
        return min(_MIN_RETURNS, window or _MIN_RETURNS), window

    def fit(self, returns: Floats, level: float, previous: Fit | None) -> Fit:
        return self.fit_for(np.zeros(returns.shape[1]), returns, level, previous)

    def fit_for(self, exposure: Floats, returns: Floats, level: float, previous: Fit | None) -> Fit:
        """Specks take the last coordinates, outside the copula."""
        coordinates = _coordinates(returns)
        is_speck = specks.are_specks(specks.risk_sizes(returns, exposure, coordinates))
        coordinates = np.argsort(np.argsort(is_speck, kind="stable"))[coordinates].tolist()
        earlier = _margins(previous) if previous else [None] * len(coordinates)
        margins, scores, large = [], [], np.count_nonzero(~is_speck)
        for holding in np.unique(coordinates, return_index=True)[1]:
            own = np.ascontiguousarray(returns[:, holding])
            margins.append(Margin.estimated(self.margins, own, level, earlier[holding]))
            scores.append(margins[-1].scores(own))
        core = np.column_stack(scores[:large])
        estimate = self.copula.estimate(_on_open_days(core, margins[:large]))
        if estimate.loglik is not None and not np.isfinite(estimate.loglik):
            raise FitError("The copula's likelihood is not finite. Try another copula.")
        state: dict[str, Any] = {"coordinates": coordinates, "margins": [*map(asdict, margins)]}
        if leaders := [list(specks.leader(own, core)) for own in scores[large:]]:
            state[_LEADERS] = leaders
        notes = [estimate.note, _failures_note([margins[place] for place in coordinates])]
        return Fit(
            estimate.params | {"margins": self.margins} | self.draws.params(len(coordinates)),
            len(returns),
            estimate.loglik,
            estimate.state | state | {NOTES: [note for note in notes if note]},
        )

    def has_drifted(self, refit: Refit, returns: Floats, exposure: Floats) -> bool:
        if not (leaders := refit.fit.state.get(_LEADERS)):
            return False
        sample, coordinates = returns[refit.start : refit.known], refit.fit.state["coordinates"]
        sizes = specks.risk_sizes(sample, exposure, coordinates)
        return specks.have_grown(sizes, len(leaders))

    def with_holdings(
        self,
        refit: Refit,
        columns: Sequence[int | None],
        returns: Floats,
        exposure: Floats,
        level: float,
        window: int | None,
    ) -> Refit | None:
        """The fit serves on if only specks came or went. A new one is independent till the next."""
        if refit.status.uses_ewma:
            return None
        state, sample = refit.fit.state, returns[refit.start : refit.known]
        large = len(state["margins"]) - len(leaders := state.get(_LEADERS, []))
        places = [None if column is None else state["coordinates"][column] for column in columns]
        if not set(range(large)) <= set(places):
            return None
        margins, kept, coordinates = state["margins"][:large], [], []
        for holding, place in enumerate(places):
            if place is None:
                own = np.ascontiguousarray(sample[:, holding])
                margins.append(asdict(Margin.estimated(EWMA, own, level, None)))
                kept.append([0, 0.0])
            elif place >= large:
                margins.append(state["margins"][place])
                kept.append(leaders[place - large])
            coordinates.append(place if place is not None and place < large else len(margins) - 1)
        changes = {"coordinates": coordinates, "margins": margins, _LEADERS: kept}
        traded = replace(refit, fit=replace(refit.fit, state=state | changes))
        return None if self.has_drifted(traded, returns, exposure) else traded

    def risks(
        self, fit: Fit, returns: Floats, exposures: Floats, first: int, level: float
    ) -> Iterator[Risk]:
        margins = _margins(fit)
        each_day = self._daily_shocks(fit, margins, returns, first)
        tails = np.array([1 - level, level])
        low, high = np.array([margin.quantile(tails) for margin in margins]).T
        means, scales = np.empty((2, *exposures.shape))
        replaced = np.zeros(len(exposures), np.int64)
        for holding, margin in enumerate(margins):
            moments, flags = margin.outlook(returns[:, holding], first, level)
            means[:, holding], scales[:, holding] = moments
            replaced += flags
        for exposure, mean, scale, count in zip(exposures, means, scales, replaced, strict=True):
            standalone = loss_alone(exposure, mean + scale * low, mean + scale * high)
            risk = simulated_risk(next(each_day), mean, scale, exposure, level, standalone)
            yield risk._replace(margins_replaced=int(count))

    def _daily_shocks(
        self, fit: Fit, margins: list[Margin], returns: Floats, first: int
    ) -> Iterator[Shocks]:
        holdings = np.unique(fit.state["coordinates"], return_index=True)[1]
        estimate, probabilities = (
            Estimate(fit.params, fit.state),
            even_probabilities(fit.params["draws"]),
        )
        quantiles = (margins[each].quantile(probabilities).astype(np.float32) for each in holdings)
        if self.decay is None:
            yield from repeat(self._shocks(fit, estimate, quantiles))
            return
        large = holdings[: len(holdings) - len(fit.state.get(_LEADERS, []))]
        columns = (
            margins[each].scores(np.ascontiguousarray(returns[:, each]), fit.observations)
            for each in large
        )
        scores = np.nan_to_num(np.column_stack([*columns])).clip(-LARGEST_SCORE, LARGEST_SCORE)
        weighting, kept = Covariance.exponential(self.decay), list(quantiles)
        for known in range(first, len(returns) + 1):
            today = self.copula.following(estimate, weighting.root(scores[:known]))
            yield self._shocks(fit, today, kept)

    def _shocks(self, fit: Fit, estimate: Estimate, quantiles: Iterable[Shocks]) -> Shocks:
        """The copula gives the ranks, and each margin its exact quantiles to put in that order."""
        count, coordinates = fit.params["draws"], fit.state["coordinates"]
        random = np.random.default_rng(fit.params["seed"])
        leaders = fit.state.get(_LEADERS, [])
        shocks = self.copula.draw(estimate, max(coordinates) + 1 - len(leaders), count, random)
        shocks = specks.with_followers(shocks, leaders, random)
        for row, own in zip(shocks, quantiles, strict=True):
            row[_ranking(row)] = own
        return shocks if coordinates == [*range(len(shocks))] else shocks[coordinates]


def _ranking(draws: Shocks) -> Integers:
    """A stable `argsort`, several times as fast: each draw's bits and place are sorted as one."""
    bits = (draws + np.float32(0)).view(np.int32)  # −0 + 0 is 0
    keys = (bits ^ (bits >> 31 & 0x7FFFFFFF)).astype(np.int64) << 32 | np.arange(len(draws))
    keys.sort()
    return np.asarray(keys & 0xFFFFFFFF)


def failed_margins(fit: Fit) -> dict[int, str]:
    """By holding, from 0: why EWMA stands in for its margin. Empty for other models' fits."""
    margins = _margins(fit) if "coordinates" in fit.state else []
    return {holding: margin.failure for holding, margin in enumerate(margins) if margin.failure}


def _margins(fit: Fit) -> list[Margin]:
    """One for each holding."""
    return [Margin.restored(fit.state["margins"][place]) for place in fit.state["coordinates"]]


def _coordinates(returns: Floats) -> list[int]:
    """Constant holdings are no twins: nothing says that they will move together."""
    places: dict[bytes | int, int] = {}
    columns = (column.round(_TWIN_DECIMALS) + 0.0 for column in returns.T)  # −0 + 0 is 0
    return [
        places.setdefault(column.tobytes() if column.any() else holding, len(places))
        for holding, column in enumerate(columns)
    ]


def _on_open_days(scores: Floats, margins: list[Margin]) -> Floats:
    """Markets that are closed together would pass for dependence."""
    skipping = scores[:, [margin.skips_zeros for margin in margins]]
    is_open = 2 * np.count_nonzero(skipping, axis=1) >= skipping.shape[1]
    return scores.compress(is_open, axis=0)


def _failures_note(margins: list[Margin]) -> str | None:
    failed = [holding for holding, margin in enumerate(margins) if margin.failure]
    if not failed:
        return None
    named = ", ".join(str(holding + 1) for holding in failed[:_FAILURES_NAMED])
    more = ", …" if len(failed) > _FAILURES_NAMED else ""
    return (
        f"EWMA stands in for {len(failed)} of {len(margins)} margins (holding {named}{more}). "
        f"{margins[failed[0]].failure}"
    )
