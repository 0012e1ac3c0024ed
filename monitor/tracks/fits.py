"""Fits on their way into the record and back. The record has days where the walk has positions."""

import hashlib
import json
from datetime import date

import numpy as np

from monitor.arrays import Days
from monitor.models.base import Fit
from monitor.record import Forecast, StoredFit, Track
from monitor.refits import FitStatus, Refit
from monitor.walk import Progress, Schedule


def stored_fit(track: Track, refit: Refit, days: Days) -> StoredFit:
    """The id is a digest of the content, so it is the same whenever the fit is made."""
    fit = refit.fit
    row = StoredFit(
        fit_id="",
        series=track.series,
        model=track.model,
        as_of=days[refit.known - 1].item(),
        window_start=days[refit.start].item(),
        observations=fit.observations,
        params=json.dumps(fit.params, allow_nan=False),
        state=json.dumps(fit.state, allow_nan=False),
        loglik=fit.loglik,
        engine=fit.engine,
        status=refit.status.value,
        reason=refit.reason,
    )
    digest = hashlib.sha256(json.dumps(row, default=str).encode()).hexdigest()
    return row._replace(fit_id=f"{row.as_of}-{digest[:16]}")


def day_of_fit(fit_id: str) -> date:
    return date.fromisoformat(fit_id.rpartition("-")[0])


def stored_refit(row: StoredFit, days: Days) -> Refit:
    fit = Fit(
        json.loads(row.params), row.observations, row.loglik, json.loads(row.state), row.engine
    )
    start = int(days.searchsorted(np.datetime64(row.window_start)))
    known = int(days.searchsorted(np.datetime64(row.as_of), side="right"))
    return Refit(fit, start, known, FitStatus(row.status), row.reason)


def resumed(
    last: Forecast, fit: StoredFit | None, days: Days, schedule: Schedule, revised_from: date | None
) -> Progress:
    """Where the walk that made `last` stopped. It fits at once if a fitted price has changed."""
    refit = stored_refit(fit, days) if fit else None
    is_revised = bool(fit and revised_from and revised_from <= fit.as_of)
    return Progress(last.number, refit, is_revised or last.fit_window != schedule.window)
