from types import SimpleNamespace

import pytest
from scipy import stats

from monitor.research.grid import Step, compare_grids, sign_test

MODELS = ("garch-normal", "garch-t", "gjr-normal", "gjr-t")


def results(series, hits, level=0.99, models=MODELS):
    expected = 1100 * (1 - level)
    return [
        SimpleNamespace(series=series, model=model, level=level, hits=x, expected_hits=expected)
        for model, x in zip(models, hits, strict=False)
    ]


def test_a_step_improves_by_coming_nearer_to_the_expected_hits():
    [grid] = compare_grids(results("A", [20, 12, 22, 10]) + results("B", [12, 5, 18, 11]))
    assert grid.by_law == {"normal": 18, "t": 9.5}
    assert grid.by_variance == {"garch": 12.25, "gjr": 15.25}
    assert grid.law_steps == (Step("normal", "t", improved=3, worsened=1, unchanged=0),)
    assert grid.variance_steps == (Step("garch", "gjr", improved=1, worsened=2, unchanged=1),)


def test_a_series_that_lacks_a_model_is_left_out_of_every_mean():
    [grid] = compare_grids(results("A", [90, 90, 90]) + results("B", [12, 5, 18, 11]))
    assert grid.series == ("B",)
    assert grid.mean_hits["gjr", "normal"] == 18


def test_levels_are_kept_apart_and_other_models_are_ignored():
    others = results("A", [1, 2], models=["ewma", "gjr-jsu"])
    grids = compare_grids(others + results("A", [9] * 4) + results("A", [50] * 4, level=0.95))
    assert [grid.by_law for grid in grids] == [{"normal": 9, "t": 9}, {"normal": 50, "t": 50}]
    assert compare_grids(others) == []


@pytest.mark.parametrize(("improved", "worsened"), [(14, 1), (3, 3), (0, 5), (7, 12)])
def test_the_sign_test_agrees_with_scipy(improved, worsened):
    expected = stats.binomtest(improved, improved + worsened).pvalue
    assert sign_test(improved, worsened) == pytest.approx(expected)
