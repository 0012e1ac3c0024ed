"""The work behind `fit`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from jobs.research.tasks import Case, Task
from monitor.arrays import Flags, Floats
from monitor.errors import FitError, InputError
from monitor.models.base import Description, Model
from monitor.models.interval import var_interval
from monitor.models.ladder import rung_fits
from monitor.models.thin_trading import Trading, recorded_share
from monitor.models.volatility.base import VolatilityModel
from monitor.refits import FitStatus, Refit
from monitor.research.diagnostics import FitStudy, HorizonRisk, VarInterval, describe_returns
from monitor.walk import Schedule, Stretch, Walk

CONFIDENCE = 0.9
DEFAULT_RESAMPLES = 200
# Each resample is a fit, so the interval is given unasked only for little data and quick models.
_MOST_RETURNS_RESAMPLED = 10_000
_SLOW_TO_FIT = ("caviar", "ensemble")


def default_resamples(cases: Sequence[Case]) -> int:
    returns = sum(len(case.moves) * len(case.levels) for case in cases)
    return DEFAULT_RESAMPLES if returns <= _MOST_RETURNS_RESAMPLED else 0


def check_levels(cases: Sequence[Case]) -> None:
    """Refuse a level that a model cannot give even on the longest series."""
    longest = max((len(case.moves) for case in cases), default=0)
    for case in cases:
        case.check_levels(case.model.on_whole_sample(longest), longest)


@dataclass(frozen=True, eq=False)
class FitTask(Task[FitStudy]):
    """Unless `insist`, a model that is slow to fit is not resampled."""

    value: float | None = None
    horizon: int | None = None
    resamples: int = 0
    insist: bool = False

    def start(self) -> Callable[[float], FitStudy]:
        case, returns = self.case, self.case.returns
        model = case.fed.on_whole_sample(len(returns))
        # A walk of one step checks the forecast and shares the fit among levels.
        untraded = case.moves.untraded
        walk = Walk(model, returns, Schedule(len(returns), horizon=self.horizon), untraded)
        statistics = describe_returns(returns)

        def at(level: float) -> FitStudy:
            [made] = walk.forward(level, len(returns))
            _refuse_fallback(model, made)
            fit, estimator = made.refit.fit, made.refit.forecaster(model)
            modelled = made.refit.modelled(model, returns, untraded)
            study = FitStudy(
                series=case.series,
                model=case.label,
                level=level,
                estimator=estimator,
                fit=fit,
                days=case.moves.day,
                returns=returns,
                untraded=untraded,
                statistics=statistics,
                description=_described(estimator, made.refit, modelled),
                var=float(made.var[0]),
                es=float(made.es[0]),
                residuals=_residuals(estimator, made, modelled),
                short=case.short,
                value=self.value,
                horizon=self._horizon_risk(made),
            )
            return self._with_interval(study)

        return at

    def rehearsal(self) -> Self:
        return replace(self, resamples=min(self.resamples, 1))

    def _horizon_risk(self, made: Stretch) -> HorizonRisk | None:
        if self.horizon is None or made.horizon is None:
            return None
        var, es = float(made.horizon.var[0]), float(made.horizon.es[0])
        return HorizonRisk(self.horizon, var, es, made.horizon_methods[0])

    def _with_interval(self, study: FitStudy) -> FitStudy:
        is_slow = study.fit.engine == "arch" or study.model.partition("(")[0] in _SLOW_TO_FIT
        if not self.resamples or (is_slow and not self.insist):
            return study
        try:
            low, high = _interval(study, self.case.moves.untraded, self.resamples)
        except FitError as error:
            notes = (*study.description.notes, str(error))
            return replace(study, description=replace(study.description, notes=notes))
        return replace(study, interval=VarInterval(low, high, CONFIDENCE, self.resamples))


def fit_tasks(
    cases: Sequence[Case], value: float | None, horizon: int | None, bootstrap: int | None
) -> Callable[[Case], FitTask]:
    """Check what is asked of `fit`, and give the function from a case to its task."""
    if value is not None and not (math.isfinite(value) and value):
        raise InputError(f"A position cannot be worth {value:g}. Correct --value, or leave it out.")
    if bootstrap is not None and 0 < bootstrap < 20:
        raise InputError("An interval needs at least 20 resamples. Raise --bootstrap, or give 0.")
    check_levels(cases)
    resamples = default_resamples(cases) if bootstrap is None else bootstrap

    def task_for(case: Case) -> FitTask:
        signed = -abs(value) if case.short and value is not None else value
        return FitTask(case, signed, horizon, resamples, insist=bootstrap is not None)

    return task_for


def _interval(study: FitStudy, untraded: Flags, resamples: int) -> tuple[float, float]:
    model, fit, modelled = study.estimator, study.fit, study.modelled
    trading = Trading.under(fit, untraded) if model.has_volatility else None
    if trading is None:
        return var_interval(model, fit, modelled, study.level, resamples, CONFIDENCE)
    model = model.on_days(np.flatnonzero(~untraded))
    ends = var_interval(model, fit, modelled, trading.level(study.level), resamples, CONFIDENCE)
    mean, today = model.means(fit, modelled)[-1:], len(study.returns)
    low, high = (float(trading.losses(np.array([end]), mean, today)[0]) for end in ends)
    return low, high


def _described(model: Model, refit: Refit, modelled: Floats) -> Description:
    described, notes = model.describe(refit.fit, modelled), []
    if refit.status is FitStatus.ACCRUING:
        notes.append(f"{refit.reason} There is no tail to fit, so these figures are EWMA's.")
    if model.has_volatility and (share := recorded_share(refit.fit)):
        notes.append(
            f"Trading is thin, so the fit is to the {len(modelled):,} days with a trade. VaR and "
            f"ES allow for a trade on {share:.0%} of days, and for the days since the last."
        )
    if rungs := rung_fits(refit.fit):
        *inner, outer = (f"{rung:g}" for rung in rungs)
        notes.append(
            f"The parameters are those at {outer}. So that levels never cross, VaR and ES also "
            f"draw on the fit at {' and '.join(inner)}."
        )
    return replace(described, notes=(*notes, *described.notes))


def _refuse_fallback(model: Model, made: Stretch) -> None:
    refit = made.refit
    if refit.status not in (FitStatus.OK, FitStatus.ACCRUING):
        is_too_short = refit.known < model.min_returns or not refit.status.failed
        raise (InputError if is_too_short else FitError)(refit.reason)
    if made.replaced[0]:
        raise FitError(
            "The fit gives a VaR that is implausible beside the returns' own volatility. Check "
            "the latest prices, or use a longer history or a simpler model."
        )


def _residuals(model: Model, made: Stretch, returns: Floats) -> Floats | None:
    if not isinstance(model, VolatilityModel):
        return None
    return model.moments(made.refit.fit, returns).standardise(returns)
