"""Every model walked forward over the 45-series panel, against arch's GJR with a skewed t.

Prints a Markdown table. Figures are means over series, geometric for the two ratios.
"""

import argparse

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.reference import panel_returns, reference_folder
from monitor.arrays import Floats
from monitor.backtests.ranking import pinball_losses
from monitor.models.catalogue import CATALOGUE, parse_model
from monitor.refits import FitStatus
from monitor.research.backtest import zone_shares
from monitor.walk import Schedule, Walk

WARMUP, LEVEL, SCHEDULE = 1250, 0.99, Schedule(window=2500, refit_every=50)
# The ensemble's constants were chosen on the first half alone.
HALVES = {"all": slice(None), "tuning": slice(0, None, 2), "held-out": slice(1, None, 2)}
HEADINGS = (
    "model", "hit rate", "green", "red", "pinball ÷ baseline", "VaR ÷ baseline", "fallback days",
)  # fmt: skip


def score(model: str, returns: Floats) -> dict[str, float]:
    walked = Walk(parse_model(model), returns[:-1], SCHEDULE).forward(LEVEL, WARMUP)
    var, realized = np.concatenate([stretch.var for stretch in walked]), returns[WARMUP:]
    fallbacks = [s.replaced | (s.refit.status is not FitStatus.OK) for s in walked]
    shares = zone_shares(realized < -var, LEVEL)
    assert shares is not None
    return {
        "days": len(var),
        "hits": int(np.sum(realized < -var)),
        **shares._asdict(),
        "pinball": float(pinball_losses(realized, var, LEVEL).mean()),
        "mean_var": float(var.mean()),
        "fallbacks": float(np.concatenate(fallbacks).mean()),
    }


def table_row(name: str, scores: pd.DataFrame, baseline: pd.DataFrame) -> str:
    ratios = [np.exp(np.log(scores[c] / baseline[c]).mean()) for c in ("pinball", "mean_var")]
    cells = [
        name,
        f"{(scores['hits'] / scores['days']).mean():.2%}",
        f"{scores['green'].mean():.1%}",
        f"{scores['red'].mean():.2%}",
        *(f"{ratio:.3f}" for ratio in ratios),
        f"{scores['fallbacks'].mean():.2%}" if "fallbacks" in scores else "",
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=list(CATALOGUE), help="by default, all")
    parser.add_argument("--half", choices=HALVES, default="all", help="every other series")
    parser.add_argument("--jobs", type=int, default=-1, help="by default, one for each core")
    arguments = parser.parse_args()

    baseline = pd.read_csv(reference_folder() / "panel" / "arch_baseline.csv", index_col="series")
    baseline, returns = baseline.iloc[HALVES[arguments.half]], panel_returns()
    print(f"| {' | '.join(HEADINGS)} |\n{'|---' * len(HEADINGS)}|")
    print(table_row("arch GJR, skewed t (baseline)", baseline, baseline))
    with Parallel(arguments.jobs) as parallel:
        for model in arguments.models:
            scores = parallel(delayed(score)(model, returns[name]) for name in baseline.index)
            row = table_row(f"`{model}`", pd.DataFrame(scores, baseline.index), baseline)
            print(row, flush=True)


if __name__ == "__main__":
    main()
