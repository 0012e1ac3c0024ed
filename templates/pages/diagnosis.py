"""One fit's diagnostics, for the series page and the fit report alike."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.models.base import Description
from monitor.models.volatility.base import VolatilityModel
from monitor.money import simple_loss
from monitor.research import diagnostics
from templates.charts import fits
from templates.charts.plot import Plot
from templates.views import Fitted, Refit
from templates.wording.figures import Figure
from templates.wording.formats import known, number, p_value, percent

_FEWEST_RETURNS = 30
_MOST_PARAMETERS = 24


class Parameter(NamedTuple):
    name: str
    value: float
    error: float | None
    robust_error: float | None


@dataclass(frozen=True)
class Diagnosis:
    parameters: list[Parameter]
    measures: list[Figure]
    statistics: list[Figure]
    notes: tuple[str, ...]
    plots: list[Plot]


class Drift(NamedTuple):
    """Each parameter's values at `refits`, NaN where a fit lacks it."""

    refits: Sequence[Refit]
    values: dict[str, Floats]


def diagnose(fitted: Fitted, description: Description | None = None) -> Diagnosis | None:
    """None for a sample that is too short, or never moves."""
    model, fit = fitted.model, fitted.fit
    sample = fitted.returns[: fit.observations]
    if len(sample) < _FEWEST_RETURNS or sample.std() < 1e-12:
        return None
    description = description or model.describe(fit, sample)
    plots, residuals = [fits.autocorrelation(sample**2, "squared returns")], None
    if isinstance(model, VolatilityModel):
        residuals = model.moments(fit, sample).standardise(sample)
    if (
        isinstance(model, VolatilityModel)
        and residuals is not None
        and np.isfinite(residuals).all()
    ):
        law, shocks = model.error_law(fit), np.linspace(-5, 5, 81) * sample.std()
        plots += [
            fits.autocorrelation(residuals**2, "squared residuals"),
            *fits.distribution(residuals, law),
            fits.news_impact(shocks, model.news_impact(fit, shocks)),
        ]
    else:
        residuals = None
        plots += fits.distribution((sample - sample.mean()) / sample.std(), None)
    errors, robust = description.standard_errors, description.robust_errors
    return Diagnosis(
        parameters=[
            Parameter(k, v, errors.get(k), robust.get(k)) for k, v in _flat(fit.params).items()
        ],
        measures=list(_measures(fitted, description, residuals)),
        statistics=_statistics(diagnostics.describe_returns(sample), short=fitted.short),
        notes=description.notes,
        plots=plots,
    )


def drift(refits: Sequence[Refit]) -> Drift | None:
    """None unless some parameter has changed."""
    fitted = [_flat(refit.params) for refit in refits]
    names = list(dict.fromkeys(name for params in reversed(fitted) for name in params))
    values = {name: np.array([params.get(name, math.nan) for params in fitted]) for name in names}
    moving = {name: row for name, row in values.items() if np.nanmax(row) > np.nanmin(row)}
    return Drift(refits, dict(list(moving.items())[:_MOST_PARAMETERS])) if moving else None


def _flat(params: Mapping[str, Any]) -> dict[str, float]:
    """The numbers among the parameters. Those of a combined model's parts take the part's name."""
    flat: dict[str, float] = {}
    for name, value in params.items():
        if isinstance(value, Mapping):
            flat |= {f"{name} {inner}": each for inner, each in _flat(value).items()}
        elif isinstance(value, int | float) and math.isfinite(value):
            flat[name] = float(value)
    return flat


def _measures(fitted: Fitted, about: Description, residuals: Floats | None) -> Iterator[Figure]:
    fit = fitted.fit
    if known(fit.loglik):
        yield Figure("Log-likelihood", f"{fit.loglik:,.2f}")
        criteria = diagnostics.information_criteria(
            fit.loglik, about.parameter_count, fit.observations
        )
        for name, value in zip(("AIC", "BIC", "Hannan-Quinn"), criteria, strict=True):
            yield Figure(name, f"{value:,.2f}")
    if known(about.persistence):
        yield Figure("Persistence", f"{about.persistence:.4f}")
        days = diagnostics.half_life(about.persistence)
        yield Figure("Half-life of a shock", f"{days:,.1f} days" if days else "none")
    if known(about.long_run_volatility):
        yield Figure("Long-run daily volatility", percent(about.long_run_volatility))
    if residuals is not None:
        for name, values in (("z", residuals), ("z²", residuals**2)):
            test = diagnostics.ljung_box(values)
            title = f"Ljung-Box on {name}, {test.lags} lags"
            yield Figure(title, number(test.statistic), p_value(test.p))


def _statistics(of: diagnostics.Statistics, *, short: bool) -> list[Figure]:
    return [
        Figure("Returns", f"{of.observations:,}"),
        Figure("Mean", percent(of.mean, 3)),
        Figure("Median", percent(of.median, 3)),
        Figure("Worst", percent(-simple_loss(-of.minimum, short=short))),
        Figure("Best", percent(-simple_loss(-of.maximum, short=short))),
        Figure("Standard deviation", percent(of.standard_deviation)),
        Figure("Skewness", f"{of.skewness:.2f}"),
        Figure("Excess kurtosis", f"{of.excess_kurtosis:.2f}"),
        Figure("Jarque-Bera", number(of.jarque_bera), p_value(of.jarque_bera_p)),
    ]
