"""Rolling refits by varmon, arch and scivol, side by side on one core.

Each model is fitted to a window of each series (cold), and again 50 days later from that result
(warm). varmon's time includes its checks. The peers are not asked for standard errors.
"""

import time
import warnings
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import scivol
from arch import arch_model

from benchmarks.one_core import use_one_core
from benchmarks.reference import panel_returns
from monitor.arrays import Floats
from monitor.models.base import PERCENT, Fit
from monitor.models.garch.model import VARIANCES, Garch

WINDOW, EVERY = 2500, 50
SHARED_LAWS = ("normal", "t", "skewt")
SCIVOL_VARIANCES: dict[str, Any] = {
    "garch": scivol.GARCH,
    "gjr": scivol.GJRGARCH,
    "egarch": scivol.EGARCH,
}
SCIVOL_LAWS: dict[str, Any] = {"normal": scivol.Normal, "t": scivol.StudentT, "skewt": scivol.SkewT}

# From a model, a window of returns and the previous result, to the next result.
Fitter = Callable[[Garch, Floats, Any], Any]


def with_varmon(model: Garch, returns: Floats, previous: Fit | None) -> Fit:
    return model.fit(returns, 0.99, previous)


def with_arch(model: Garch, returns: Floats, previous: Any) -> Any:
    """arch works out a covariance matrix only when it is asked for one."""
    build: Any = arch_model
    theirs = build(
        PERCENT * returns,
        mean="AR",
        lags=1,
        vol="garch" if model.variance == "gjr" else model.variance,
        o=int(model.variance != "garch"),
        dist=model.law,
        rescale=False,
    )
    return theirs.fit(disp="off", show_warning=False, starting_values=previous).params.to_numpy()


def with_scivol(model: Garch, returns: Floats, previous: None) -> None:
    """SLSQP on the plain parameters is its quickest setting. With a mean it has no warm start."""
    theirs = scivol.ARMA(1, 0) + SCIVOL_VARIANCES[model.variance](1, 1) + SCIVOL_LAWS[model.law]()
    theirs.fit(PERCENT * returns, solver="slsqp", log_mode=False)


def timed(fitter: Fitter, model: Garch, returns: Floats, previous: Any) -> tuple[float, Any]:
    """Milliseconds of processor time, and the result."""
    began = time.process_time()
    result = fitter(model, returns, previous)
    return 1000 * (time.process_time() - began), result


def time_refit(model: Garch, earlier: Floats, later: Floats) -> dict[str, float]:
    times = {}
    for name, fitter in (("varmon", with_varmon), ("arch", with_arch)):
        times[f"{name} cold"], previous = timed(fitter, model, earlier, None)
        times[f"{name} warm"], _ = timed(fitter, model, later, previous)
    if model.variance in SCIVOL_VARIANCES:
        times["scivol"], _ = timed(with_scivol, model, later, None)
    return times


def main() -> None:
    use_one_core()
    warnings.simplefilter("ignore")
    panel, random = list(panel_returns().values()), np.random.default_rng(1)
    rows = []
    for variance, law in product(VARIANCES, SHARED_LAWS):
        model = Garch(variance, law)
        time_refit(model, panel[0][:500], panel[0][:550])  # loads the code of all three
        for returns in panel:
            end = random.integers(WINDOW + EVERY, len(returns) + 1)
            times = time_refit(model, returns[: end - EVERY][-WINDOW:], returns[:end][-WINDOW:])
            rows.append({"model": f"{variance}-{law}", **times})

    table = pd.DataFrame(rows).groupby("model", sort=False).mean()
    print(f"Milliseconds a fit: {len(panel)} series, window {WINDOW}, every {EVERY} days")
    print(table.round(2).to_string(na_rep="-"), end="\n\n")
    for peer in ("arch cold", "arch warm", "scivol"):
        shared = table.dropna(subset=peer).mean()
        print(
            f"{peer}: {shared[peer]:.1f} ms against {shared['varmon warm']:.2f} ms, "
            f"{shared[peer] / shared['varmon warm']:.1f} times varmon's refit"
        )


if __name__ == "__main__":
    main()
