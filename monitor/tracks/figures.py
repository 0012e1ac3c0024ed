"""What the columns of a model's forecast hold. The cycle stores these, and `verify` checks them."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from monitor.money import loss_amount
from monitor.portfolios.models.base import PortfolioStretch
from monitor.portfolios.models.copula_model import failed_margins
from monitor.record import Holding
from monitor.refits import FitStatus, Refit
from monitor.walk import Stretch

Figures: TypeAlias = dict[str, Any]
Columns: TypeAlias = dict[str, Sequence[Any]]  # the figures of consecutive forecasts

IMPLAUSIBLE = "The model's forecast was implausible, so EWMA's was issued in its place."


def series_columns(stretch: Stretch, value: float | None) -> Columns:
    losses = _losses(stretch)
    amounts = {
        f"{name}_amount": [
            None if value is None or each is None else loss_amount(each, value) for each in column
        ]
        for name, column in losses.items()
    }
    return losses | amounts | _method(stretch)


def row_of(columns: Columns, i: int) -> Figures:
    return {name: column[i] for name, column in columns.items()}


def portfolio_figures(stretch: PortfolioStretch, i: int, held: Sequence[Holding]) -> Figures:
    amounts, gross = row_of(_losses(stretch), i), gross_exposure(held)
    return {
        **{
            name: loss / gross if loss is not None and gross else None
            for name, loss in amounts.items()
        },
        **{f"{name}_amount": loss for name, loss in amounts.items()},
        **row_of(_method(stretch, margin_fallback(stretch, i, held)), i),
        "gross_exposure": gross,
        "simulation_error": None if np.isnan(stretch.error[i]) else float(stretch.error[i]),
        "subadditive": not stretch.fails_subadditivity[i],
    }


def own_var_figures(var: float | None, es: float | None, value: float | None) -> Figures:
    amounts = {"var": var, "es": es}
    fractions = {n: a / value if a is not None and value else None for n, a in amounts.items()}
    return fractions | {"var_amount": var, "es_amount": es, "gross_exposure": value}


def gross_exposure(held: Sequence[Holding]) -> float:
    return float(np.abs([holding.exposure for holding in held]).sum())


def margin_fallback(stretch: PortfolioStretch, i: int, held: Sequence[Holding]) -> str | None:
    if failed := [held[column].holding for column in failed_margins(stretch.refit.fit)]:
        return f"EWMA stands in for the margins that could not be fitted: {', '.join(failed)}."
    if stretch.margins_replaced[i]:
        return "EWMA stands in for a margin whose volatility was implausible."
    return None


def _losses(stretch: Stretch) -> Columns:
    horizon, nulls = stretch.horizon, [None] * len(stretch.var)
    return {
        "var": stretch.var.tolist(),
        "es": stretch.es.tolist(),
        "horizon_var": nulls if horizon is None else horizon.var.tolist(),
        "horizon_es": nulls if horizon is None else horizon.es.tolist(),
    }


def _method(stretch: Stretch, in_part: str | None = None) -> Columns:
    nulls, fallback = [None] * len(stretch.var), _fallback(stretch.refit) or in_part
    return {
        "correction_factor": nulls if stretch.correction is None else stretch.correction.tolist(),
        "horizon_method": stretch.horizon_methods if stretch.horizon else nulls,
        "fallback": [IMPLAUSIBLE if each else fallback for each in stretch.replaced.tolist()],
    }


def _fallback(refit: Refit) -> str | None:
    if refit.status is FitStatus.OK:
        return None
    stand_in = "EWMA is" if refit.status.uses_ewma else "The last good parameters are"
    cause = "the fit failed" if refit.status.failed else "the history is too short"
    if refit.status is FitStatus.ACCRUING:
        cause = "there is no tail to fit"
    return f"{stand_in} in use because {cause}. {refit.reason}"
