"""Every portfolio model by name. Any single-series model string names one too."""

from functools import cache, partial

from monitor.errors import InputError, suggest
from monitor.models import catalogue as series
from monitor.models.strings import Entry, Recipe, build_model, entries_of, model_name
from monitor.portfolios.models.as_series import AsSeries
from monitor.portfolios.models.base import PortfolioModel
from monitor.portfolios.models.by_range import ByRange
from monitor.portfolios.models.copula_model import CopulaModel
from monitor.portfolios.models.copulas.archimedean import Clayton, Gumbel, SurvivalGumbel
from monitor.portfolios.models.copulas.elliptical import Elliptical
from monitor.portfolios.models.normal import DeltaNormal, MonteCarlo

CATALOGUE: dict[str, Recipe[PortfolioModel]] = {
    "range": Recipe(
        lambda _: ByRange(), "Each holding's own bars, joined by moving correlations. Start here."
    ),
    "delta-normal": Recipe(
        DeltaNormal.from_options, "The covariance formula: quick and clear, but too low at 99%."
    ),
    "monte-carlo": Recipe(
        MonteCarlo.from_options, "The same normal returns, with positions revalued in full."
    ),
    "copula-gaussian": Recipe(
        partial(CopulaModel.from_options, Elliptical(is_student=False)),
        "Each holding's own volatility and tails, joined by correlations alone.",
    ),
    "copula-t": Recipe(
        partial(CopulaModel.from_options, Elliptical(is_student=True)),
        "Correlations and joint extremes: the best first choice among the copulas.",
    ),
    "copula-gumbel": Recipe(
        partial(CopulaModel.from_options, Gumbel()),
        "Holdings that soar together. It understates the losses of a long portfolio.",
    ),
    "copula-clayton": Recipe(
        partial(CopulaModel.from_options, Clayton()),
        "Similar holdings that crash together, with one dependence for every pair.",
    ),
    "copula-survival-gumbel": Recipe(
        partial(CopulaModel.from_options, SurvivalGumbel()),
        "As Clayton, with more dependence on ordinary days.",
    ),
}


def portfolio_entries() -> list[Entry]:
    return entries_of(CATALOGUE)


@cache
def parse_portfolio_model(text: str) -> PortfolioModel:
    """Build the model that `text` names, or raise InputError saying what is wrong with it."""
    name = model_name(text)
    if name in series.CATALOGUE and name not in CATALOGUE:
        return _as_series(text)
    if name not in CATALOGUE:
        raise InputError(
            f"Unknown model '{text}'.{suggest(name, [*CATALOGUE, *series.CATALOGUE])} A portfolio "
            f"takes {', '.join(CATALOGUE)}, or a single-series model such as gjr-jsu."
        )
    return build_model(text, CATALOGUE[name])


def _as_series(text: str) -> AsSeries:
    model = series.parse_model(text)
    if model.companion is not None:
        raise InputError(
            f"Model '{text}': a portfolio's model cannot read another series. Remove that option."
        )
    return AsSeries(model)
