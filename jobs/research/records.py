"""Results as JSON objects. A failure has the same keys as a success, with null figures."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, fields
from typing import Any, TypeVar

from jobs.research.failures import Failure
from monitor.money import loss_amount
from monitor.record import Assessment
from monitor.research.backtest import Backtest, ranked
from monitor.research.diagnostics import FitStudy, LjungBox, VarInterval

Result = TypeVar("Result", Backtest, FitStudy)
Record = dict[str, Any]


def _whole(part: LjungBox | VarInterval | None) -> Record | None:
    return None if part is None else part._asdict()


def _amount(loss: float, study: FitStudy) -> float | None:
    return None if study.value is None else loss_amount(loss, study.value)


def _horizon(study: FitStudy) -> Record | None:
    if (risk := study.horizon) is None:
        return None
    amounts = {"var_amount": _amount(risk.var, study), "es_amount": _amount(risk.es, study)}
    return risk._asdict() | amounts


def _test(name: str) -> Callable[[Backtest], Any]:
    return lambda backtest: getattr(backtest.assessment, name)


_FIT_KEYS: dict[str, Callable[[FitStudy], Any]] = {
    "observations": lambda s: len(s.returns),
    "first_day": lambda s: s.days[0].item(),
    "as_of": lambda s: s.days[-1].item(),
    "short": lambda s: s.short,
    "var": lambda s: s.var,
    "es": lambda s: s.es,
    "value": lambda s: s.value,
    "var_amount": lambda s: _amount(s.var, s),
    "es_amount": lambda s: _amount(s.es, s),
    "var_interval": lambda s: _whole(s.interval),
    "horizon": _horizon,
    "params": lambda s: s.fit.params,
    "standard_errors": lambda s: s.description.standard_errors,
    "robust_errors": lambda s: s.description.robust_errors,
    "loglik": lambda s: s.fit.loglik,
    "aic": lambda s: s.criteria and s.criteria.aic,
    "bic": lambda s: s.criteria and s.criteria.bic,
    "hq": lambda s: s.criteria and s.criteria.hq,
    "persistence": lambda s: s.description.persistence,
    "half_life": lambda s: s.half_life,
    "unconditional_volatility": lambda s: s.description.long_run_volatility,
    "ljung_box_z": lambda s: _whole(s.ljung_box_z),
    "ljung_box_z2": lambda s: _whole(s.ljung_box_z2),
    "statistics": lambda s: asdict(s.statistics),
    "engine": lambda s: s.fit.engine,
    "notes": lambda s: s.description.notes,
}

_BACKTEST_KEYS: dict[str, Callable[[Backtest], Any]] = {
    "short": lambda b: b.short,
    "days": lambda b: len(b.days),
    "first_day": lambda b: b.days[0].item(),
    "last_day": lambda b: b.days[-1].item(),
    "expected_hits": lambda b: round(b.expected_hits, 9),
    "hit_rate": lambda b: b.hits / len(b.days),
    **{
        field.name: _test(field.name)
        for field in fields(Assessment)
        if field.name not in ("window_days", "observations")
    },
    "pinball": lambda b: b.pinball,
    "mean_var": lambda b: b.mean_var,
    "green_share": lambda b: b.rolling and b.rolling.green,
    "red_share": lambda b: b.rolling and b.rolling.red,
    "fallback_days": lambda b: b.fallback_days,
    "fallbacks": lambda b: b.fallbacks,
    "bad_bars": lambda b: b.bad_bars,
}


def fit_records(outcomes: Sequence[FitStudy | Failure]) -> list[Record]:
    return [_record(outcome, _FIT_KEYS) for outcome in outcomes]


def backtest_records(outcomes: Sequence[Backtest | Failure]) -> list[Record]:
    ranks = {b: rank for rank, b in ranked(o for o in outcomes if isinstance(o, Backtest))}
    return [_record(outcome, {"rank": ranks.get, **_BACKTEST_KEYS}) for outcome in outcomes]


def _record(outcome: Result | Failure, keys: dict[str, Callable[[Result], Any]]) -> Record:
    track = {"series": outcome.series, "model": outcome.model, "level": outcome.level}
    if isinstance(outcome, Failure):
        return track | dict.fromkeys(keys) | {"error": str(outcome.error)}
    return track | {key: read(outcome) for key, read in keys.items()} | {"error": None}
