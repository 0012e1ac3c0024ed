"""The results of `fit` for the terminal."""

from collections.abc import Iterator, Sequence
from typing import Any

from jobs.cli.figures import p_value, percent_level, print_section, shown
from jobs.cli.terminal import say
from jobs.research.failures import Failure
from monitor.money import loss_amount, simple_loss
from monitor.research.diagnostics import FitStudy, HorizonRisk


def print_fits(outcomes: Sequence[FitStudy | Failure]) -> None:
    by_series: dict[str, list[FitStudy | Failure]] = {}
    for outcome in outcomes:
        by_series.setdefault(outcome.series, []).append(outcome)
    for series, group in by_series.items():
        studies = [outcome for outcome in group if isinstance(outcome, FitStudy)]
        fits = {_fit_name(study): study for study in studies}
        if studies:
            _print_statistics(studies[0])
        print_section(
            "Parameters, for percent returns",
            [row for name, study in fits.items() for row in _parameter_rows(name, study)],
        )
        print_section("Fit", [_fit_row(name, study) for name, study in fits.items()])
        day = f" for the trading day after {studies[0].days[-1]}" if studies else ""
        print_section(f"Risk of {series}{day}", [_risk_row(outcome) for outcome in group])
        longer = [_horizon_row(study, study.horizon) for study in studies if study.horizon]
        print_section("Risk over the horizon", longer)
        if notes := [f"{name}: {n}" for name, s in fits.items() for n in s.description.notes]:
            say("\n".join(notes) + "\n")


def _fit_name(study: FitStudy) -> str:
    at_level = f" at {percent_level(study.level)}" if study.estimator.fits_each_level else ""
    return study.model + at_level


def _print_statistics(study: FitStudy) -> None:
    sample = study.statistics
    print_section(
        f"{study.series}: {sample.observations} log returns from {study.days[0]} to "
        f"{study.days[-1]}{', negated for a short position' if study.short else ''}",
        [
            {
                "mean": f"{sample.mean:.3%}",
                "median": f"{sample.median:.3%}",
                "lowest": f"{sample.minimum:.2%}",
                "highest": f"{sample.maximum:.2%}",
                "standard\ndeviation": f"{sample.standard_deviation:.3%}",
                "skewness": f"{sample.skewness:.3f}",
                "excess\nkurtosis": f"{sample.excess_kurtosis:.3f}",
                "Jarque-\nBera": f"{sample.jarque_bera:.2f}",
                "p": p_value(sample.jarque_bera_p),
            }
        ],
    )


def _parameter_rows(name: str, study: FitStudy) -> Iterator[dict[str, str]]:
    for i, (parameter, value) in enumerate(_numbers(study.fit.params)):
        yield {
            "model": "" if i else name,
            "parameter": parameter,
            "estimate": shown(value, ".6g"),
            "standard error": shown(study.description.standard_errors.get(parameter), ".3g"),
            "robust error": shown(study.description.robust_errors.get(parameter), ".3g"),
        }


def _numbers(params: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, float]]:
    for name, value in params.items():
        if isinstance(value, dict):
            yield from _numbers(value, f"{prefix}{name}.")
        elif isinstance(value, int | float):
            yield prefix + name, value


def _fit_row(name: str, study: FitStudy) -> dict[str, str]:
    aic, bic, hq = study.criteria or (None, None, None)
    z, squared = study.ljung_box_z, study.ljung_box_z2
    row = {
        "loglik": shown(study.fit.loglik, ".2f"),
        "AIC": shown(aic, ".1f"),
        "BIC": shown(bic, ".1f"),
        "HQ": shown(hq, ".1f"),
        "persis-\ntence": shown(study.description.persistence, ".4f"),
        "half-\nlife": shown(study.half_life, ".1f"),
        "long-run\ndaily vol": shown(study.description.long_run_volatility, ".3%"),
        "Ljung-Box\np, z": p_value(z.p if z else None),
        "Ljung-Box\np, z²": p_value(squared.p if squared else None),
    }
    return {"model": name, **row} if any(row.values()) else {}


def _risk_row(outcome: FitStudy | Failure) -> dict[str, str]:
    row = {"model": outcome.model, "level": percent_level(outcome.level)}
    if isinstance(outcome, Failure):
        return row | {"failed": str(outcome.error)}
    row |= _losses(outcome.var, outcome.es, outcome)
    if interval := outcome.interval:
        header = f"{interval.confidence:.0%} interval\nfor VaR"
        row[header] = f"{_share(interval.low, outcome)} to {_share(interval.high, outcome)}"
    return row


def _horizon_row(study: FitStudy, risk: HorizonRisk) -> dict[str, str]:
    return {
        "model": study.model,
        "level": percent_level(study.level),
        "days": str(risk.days),
        **_losses(risk.var, risk.es, study),
        "method": risk.method,
    }


def _losses(var: float, es: float, study: FitStudy) -> dict[str, str]:
    cells = {"VaR": _share(var, study), "ES": _share(es, study)}
    if (value := study.value) is not None:
        cells["VaR amount"] = f"{loss_amount(var, value):,.2f}"
        cells["ES amount"] = f"{loss_amount(es, value):,.2f}"
    return cells


def _share(loss: float, study: FitStudy) -> str:
    return f"{simple_loss(loss, short=study.short):.3%}"
