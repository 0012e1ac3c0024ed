import re

import lxml.html
import pytest

import varmon

NAME = "</style><b>A & B"


@pytest.mark.parametrize(
    "make",
    [
        lambda closes: varmon.fit(closes.rename(NAME), "ewma", bootstrap=0),
        lambda closes: varmon.backtest(closes.rename(NAME), "ewma", days=60),
        lambda closes: varmon.assess(closes.diff(), 60),
    ],
    ids=["fit", "backtest", "assess"],
)
def test_a_result_shows_tables_and_charts_and_styles_only_itself(closes, tmp_path, make):
    result = make(closes)
    cell = lxml.html.fragment_fromstring(result._repr_html_())
    assert cell.xpath("//table")
    assert cell.xpath("//svg//path")
    assert (NAME in cell.text_content()) != isinstance(result, varmon.Assessment)
    [style] = cell.xpath("//style/text()")
    selectors = re.findall(r"([^{}]+)\{", re.sub(r"@media[^{]*\{|\([^()]*\)", "", style))
    assert {one.split()[0].split(":")[0] for s in selectors for one in s.split(",")} == {
        "div.varmon"
    }
    result.save(page := tmp_path / "page.html")
    assert page.read_text("utf-8").startswith("<!DOCTYPE html>")


def test_figures_without_dates_show_no_invented_ones():
    shown = varmon.assess([-2, 1, 0] * 20, 1)._repr_html_()
    assert "20 hits in 60 days" in shown
    assert "1970" not in shown


def test_returns_are_shown_in_percent(closes):
    returns = (0 * closes).mask(closes.index == "2018-06-01", -0.0312)
    shown = varmon.assess(returns, 0.0234)._repr_html_()
    assert "<td>3.12%</td><td>2.34%</td>" in shown
