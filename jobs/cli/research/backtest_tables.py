"""The results of `backtest` for the terminal."""

from collections.abc import Sequence

from jobs.cli.figures import p_value, percent_level, print_section, shown
from jobs.research.failures import Failure
from monitor.research.backtest import ROLLING_DAYS, Backtest, ranked
from monitor.research.grid import Grid


def print_ranking(backtests: Sequence[Backtest], failures: Sequence[Failure]) -> None:
    rows: dict[tuple[str, float], list[dict[str, str]]] = {}
    titles = {}
    for rank, result in ranked(backtests):
        case = result.series, result.level
        rows.setdefault(case, []).append(_row(rank, result))
        titles[case] = (
            f"{', short' if result.short else ''}: {len(result.days)} days from {result.days[0]} "
            f"to {result.days[-1]}, {result.expected_hits:.1f} hits expected"
        )
    for failure in failures:
        row = {"rank": "", "model": failure.model, "failed": str(failure.error)}
        rows.setdefault((failure.series, failure.level), []).append(row)
    for (series, level), group in rows.items():
        print_section(f"{series} at {percent_level(level)}{titles.get((series, level), '')}", group)


def _row(rank: int, result: Backtest) -> dict[str, str]:
    tests, rolling = result.assessment, result.rolling
    # With a single window the shares would only repeat the zone.
    green, red = rolling if rolling and len(result.days) > ROLLING_DAYS else (None, None)
    return {
        "rank": str(rank),
        "model": result.model,
        "hits": str(result.hits),
        "zone": tests.zone,
        "Kupiec\nexact p": p_value(tests.kupiec_exact_p),
        "indep.\nexact p": p_value(tests.independence_exact_p),
        "cover.\nexact p": p_value(tests.coverage_exact_p),
        "pinball\nbp": shown(1e4 * result.pinball, ".3f"),
        "mean\nVaR": shown(result.mean_loss, ".2%"),
        "green\nwindows": shown(green, ".0%"),
        "red\nwindows": shown(red, ".0%"),
        "fallback\ndays": str(result.fallback_days or ""),
        "bad\nbars": shown(result.bad_bars, "d"),
    }


def print_grid(grid: Grid) -> None:
    means = [
        {
            "variance": variance,
            **{law: f"{grid.mean_hits[variance, law]:.1f}" for law in grid.by_law},
            "mean": f"{mean:.1f}",
        }
        for variance, mean in grid.by_variance.items()
    ]
    means.append({"variance": "mean", **{law: f"{m:.1f}" for law, m in grid.by_law.items()}})
    print_section(
        f"Mean hits at {percent_level(grid.level)} over {len(grid.series)} series, "
        f"against {grid.expected_hits:.1f} expected",
        means,
    )
    print_section(
        "Does each step bring the hits nearer to the number expected?",
        [
            {
                "step": f"{step.before} to {step.after}",
                "improved": str(step.improved),
                "worsened": str(step.worsened),
                "unchanged": str(step.unchanged),
                "sign test p": p_value(step.p),
            }
            for step in (*grid.law_steps, *grid.variance_steps)
        ],
    )
