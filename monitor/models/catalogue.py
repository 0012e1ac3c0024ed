"""Every single-series model by name."""

from functools import cache, partial

from monitor.errors import InputError, suggest
from monitor.models.base import Model
from monitor.models.ensemble.model import Ensemble
from monitor.models.garch.model import LAWS, VARIANCES, Garch
from monitor.models.laws.pareto import Threshold
from monitor.models.options import Options
from monitor.models.quantile.caviar import Caviar
from monitor.models.quantile.quantreg import QuantileRegression
from monitor.models.ranges.model import Range
from monitor.models.strings import Entry, Recipe, build_model, entries_of, model_name
from monitor.models.unconditional.bootstrap import Bootstrap
from monitor.models.unconditional.evt import Evt
from monitor.models.unconditional.historical import Historical
from monitor.models.unconditional.jump import Jump
from monitor.models.unconditional.mixture import Mixture
from monitor.models.unconditional.normal import WindowNormal
from monitor.models.unconditional.student import WindowT
from monitor.models.volatility.ewma import Ewma
from monitor.models.volatility.filtered import FilteredHistorical, FilteredPareto

_VARIANCE_USES = {
    "garch": "Volatility that answers rises and falls alike, as in currencies",
    "gjr": "Shares and indices, where falls raise volatility more than rises",
    "egarch": "Asymmetric volatility in logs, given four years of data or more",
    "aparch": "The most flexible asymmetric volatility, given a long history",
    "ewma": "Volatility with nothing to estimate",
}
_LAW_USES = {
    "normal": "normal errors are a textbook baseline, too thin at 99%",
    "t": "t errors give fat, symmetric tails",
    "skewt": "skewed t errors give fat, uneven tails",
    "sged": "skewed GED errors give moderately fat, uneven tails",
    "jsu": "Johnson SU errors give fat, uneven tails and are the best first choice",
}
_TAIL_USES = {
    "fhs": "the residuals' own tail assumes no law, but needs a long history",
    "evt": "a Pareto tail on the residuals reaches levels such as 99.9%",
}


def _garch_recipe(variance: str, law: str) -> Recipe[Model]:
    use = f"{_VARIANCE_USES[variance]}; {_LAW_USES[law]}."
    return Recipe(partial(Garch.from_options, variance, law), use)


def _tail_recipe(variance: str, tail: str) -> Recipe[Model]:
    def build(options: Options) -> Model:
        is_ewma = variance == "ewma"
        base = (
            Ewma.from_options(options)
            if is_ewma
            else Garch.from_options(variance, "normal", options)
        )
        if tail == "fhs":
            return FilteredHistorical(base)
        return FilteredPareto(base, Threshold.from_options(options))

    return Recipe(build, f"{_VARIANCE_USES[variance]}; {_TAIL_USES[tail]}.")


CATALOGUE: dict[str, Recipe[Model]] = {
    **{f"{v}-{law}": _garch_recipe(v, law) for v in VARIANCES for law in LAWS},
    **{f"{v}-{tail}": _tail_recipe(v, tail) for v in (*VARIANCES, "ewma") for tail in _TAIL_USES},
    "ewma": Recipe(Ewma.from_options, "RiskMetrics: works on any history, but is too low at 99%."),
    "normal": Recipe(WindowNormal.from_options, "The textbook baseline; thin-tailed and slow."),
    "t": Recipe(WindowT.from_options, "Fat tails from one year of data, with no dynamics."),
    "historical": Recipe(Historical.from_options, "What most banks report: no law, slow to react."),
    "bootstrap": Recipe(Bootstrap.from_options, "As historical, but resting on more than one day."),
    "evt": Recipe(Evt.from_options, "The far tail of a long history, for stress levels."),
    "jump": Recipe(lambda _: Jump(), "Single names whose risk is rare jumps of a typical size."),
    "mixture": Recipe(lambda _: Mixture(), "A steady figure over calm and turbulent days."),
    "quantreg": Recipe(QuantileRegression.from_options, "To see if another series leads this one."),
    "caviar": Recipe(Caviar.from_options, "Dynamics with no law assumed, given a long history."),
    "range": Recipe(lambda _: Range(), "The sharpest forecast, given open, high and low."),
    "ensemble": Recipe(Ensemble.from_options, "To stay green at little cost; it corrects itself."),
}


def catalogue_entries() -> list[Entry]:
    return entries_of(CATALOGUE)


@cache
def parse_model(text: str) -> Model:
    """Build the model that `text` names, or raise InputError saying what is wrong with it."""
    name = model_name(text)
    if name not in CATALOGUE:
        raise InputError(f"Unknown model '{text}'.{suggest(name, CATALOGUE)} {_known_models()}")
    return build_model(text, CATALOGUE[name])


def _known_models() -> str:
    others = [name for name in CATALOGUE if name.partition("-")[0] not in VARIANCES]
    laws = [*LAWS, *_TAIL_USES]
    return (
        f"A model is a variance ({', '.join(VARIANCES)}) and a law ({', '.join(laws)}) "
        f"joined by a hyphen, or one of: {', '.join(others)}."
    )
