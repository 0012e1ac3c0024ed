import re
from dataclasses import replace
from itertools import product

from monitor.research.diagnostics import HorizonRisk, VarInterval
from templates.pages.research import render_backtest_report, render_fit_report
from tests.templates.rich_samples import backtest_of, modelled, study_of
from tests.templates.samples import HOSTILE, NOW, Document

GRID = list(product(["garch", "gjr", "egarch", "aparch"], ["normal", "t", "skewt", "sged", "jsu"]))


def test_a_fit_report_has_the_figures_and_every_plot():
    study = replace(
        study_of(modelled("ewma")),
        value=1e6,
        horizon=HorizonRisk(10, 0.066, 0.082, "square root"),
        interval=VarInterval(0.019, 0.023, 0.9, 200),
    )
    html = render_fit_report([study, replace(study_of(modelled("historical")), value=1e6)], NOW)
    text = Document(html).text
    assert "ewma 2.08% 2.57% 20,781 25,665 1.88% to 2.27% 6.39% 7.87% square root" in text
    assert "Q-Q plot of standardised returns" in text
    assert html.count("<figure") == 7 + 5  # a model with no volatility has no residuals to plot


def test_a_backtest_report_ranks_the_models_and_draws_the_grid():
    track = modelled("ewma")
    scales = {"garch-normal": 0.6, "garch-t": 1.1, "gjr-normal": 0.7, "gjr-t": 3}
    results = [backtest_of(track, label, scale) for label, scale in scales.items()]
    text = Document(render_backtest_report(results, NOW)).text
    assert re.findall(r"(\S+) in depth", text)[0] == "garch-t"
    hits = [(track.realized < -scale * track.var).sum() for scale in scales.values()]
    assert f"Variance normal t All garch {hits[0]}.0 {hits[1]}.0" in text


def test_45_series_by_20_models_are_all_listed_in_under_a_megabyte():
    track = modelled("ewma")
    # Copies of one VaR, which need no bootstrap to be told apart.
    one = backtest_of(track)
    results = [replace(one, series=f"S{i}", model="-".join(m)) for i in range(45) for m in GRID]
    html = render_backtest_report(results, NOW)
    assert html.count("<td>aparch-jsu</td>") == 45 + 1
    assert len(html.encode()) < 1_000_000
    assert "left out for 888 results" in html


def test_hostile_names_stay_text():
    track = replace(modelled("ewma"), series=HOSTILE, model=HOSTILE)
    for html in (
        render_fit_report([study_of(track)], NOW),
        render_backtest_report([backtest_of(track)], NOW),
    ):
        assert HOSTILE in Document(html).text
        assert not re.search("<script|<img", html)


def test_reports_with_no_result_say_so():
    assert "No model could be fitted" in render_fit_report([], NOW)
    assert "No model could be backtested" in render_backtest_report([], NOW)
