"""All that a label says: its unit, level and horizon, and the words that are left."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from jobs.files.money import money_words as known
from jobs.files.tables.words import fold

_USUAL_LEVELS = frozenset({90, 95, 97.5, 98, 99, 99.5, 99.6, 99.9, 99.95, 99.97, 99.99})
_USUAL_TAILS = frozenset({0.001, 0.005, 0.01, 0.025, 0.05, 0.1})
_USUAL_HORIZONS = frozenset({10, 20, 21, 22, 30})

# The "10Y" of "10Y bond P&L" is no horizon.
_TENOR_FROM_DAYS = 500

_CODES = "|".join(sorted(known.CURRENCIES))
_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=VaR)(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{3}|VaR)")
_SPELLINGS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in [
        (r"(?<=9\d)_(?=[59](?![\da-z]))|(?<=(?<!\d)0)_(?=\d)", "."),
        (r"_|\s+", " "),
        (r"(?<=[a-z]{2})(?=pnl)|(?<=pnl)(?=[a-z]{2})", " "),
        *(
            (rf"(?<![a-z])(?:{phrase})(?![a-z])", f" {word} ")
            for word, phrase in known.PHRASES.items()
        ),
        (rf"\bt(?=(?:{_CODES})\b)|\bt(?=€)", "k "),
        (rf"\b(k|m|mm)({_CODES})\b", r"\1 \2"),
        (rf"\b({_CODES})(k|m|mm|mn|bn)\b", r"\1 \2"),
        (r"百[万萬]", " millions "),
        (r"[万萬亿億]", " scaled "),
        (r"千(?=[元円])", " thousands "),
        (r"\bus ?\$", " usd "),
        (
            r"(?<![\d.,])(?:(?:x|in|/) ?1[ ,.'’]?)?000[ ,.'’]?000(?!\d)|\b1e6\b|\b10 ?(?:\^|\*\*)6",
            " millions ",
        ),
        (
            r"(?<![\d.,])(?<!\d )(?:(?:\bx|\bin|/|\*) ?1[ ,.'’]?)?000(?:['’]?s)?(?!\d)"
            rf"|\b1[ ,.'’]?000(?:['’]?s\b|(?= ?(?:{_CODES}|[€$£])))|\b1e3\b|\b10 ?(?:\^|\*\*)3",
            " thousands ",
        ),
        (r"\( ?1[ ,.'’]?000 ?\)|(?:\bx|\*) ?10+\b|\b1e\d\b|\b10 ?\^\d", " scaled "),
        (r"/ ?(?:nav|aum|capital)\b", " % "),
        (r"\bone(?=[ -]?day)", "1"),
        (r"\bten(?=[ -]?day)", "10"),
        (r"\b(?:h|hp|horizon) ?[=:]? ?(\d+)\b(?! ?-?[a-z])", r"\1d"),
        (r"(?<=[a-z])\.(?=\d)", " "),
    ]
]
# In "VaR(99,10)" the comma parts a level from a horizon.
_TOKEN = re.compile(r"[02],\d+|9\d,(?:5|9\d?|0)0?(?!\d)|\d*\.?\d+|[^\W\d_]+|[%€£$(]")
_AMOUNTS = known.VAR | known.SHORTFALL | known.PNL | known.RESULT | known.FEES
_WHICH_DAY = re.compile(r"\b(next|prior|previous|tomorrow|yesterday)\b")
_WHICH_DAYS_VAR = (
    _WHICH_DAY.pattern + r"([ -](trading|business))?([ -]day)?(['’]s)? ([\d.]+ ?% )?va(r\b|lue.at)"
)
_OF_RISK = known.VAR | known.SHORTFALL | known.LEVEL_COLUMN | known.HORIZON_COLUMN
_PERCENT_SIGNS = frozenset({"%", "pct", "percent", "pc", "th", "percentile"})


@dataclass(frozen=True)
class Terms:
    """A `scale` of NaN is stated but unclear. A `currency` of "$" is any dollar."""

    words: frozenset[str]
    scale: float | None = None
    currency: str | None = None
    level: float | None = None
    days: float | None = None
    is_relative: bool = False

    def is_only(self, core: frozenset[str], plain: frozenset[str] = frozenset()) -> bool:
        """Whether the label has a word of `core`, and is understood as a whole."""
        return bool(self.words & core) and self.words <= core | plain


@lru_cache(maxsize=4096)
def read_terms(label: str) -> Terms:
    text = fold(_HUMP.sub(" ", label[:300].replace("GBp", "GBP pence").replace("×", " x")))
    for pattern, replacement in _SPELLINGS:
        text = pattern.sub(replacement, text)
    rest, levels, horizons = _take_figures(_TOKEN.findall(text))
    scales = {known.SCALES[rest[place]]: place for place in _scale_places(rest)}
    currencies = {code for word in rest if (code := _currency(word))}
    currencies = currencies - {"$"} or currencies
    words = {word for place, word in enumerate(rest) if place not in scales.values()}
    return Terms(
        frozenset(word for word in words - known.RELATIVE - {"("} if not _currency(word)),
        float("nan") if len(scales) > 1 else next(iter(scales), None),
        currencies.pop() if len(currencies) == 1 else None,
        levels[0] if levels else None,
        min(horizons, default=None),
        bool(words & known.RELATIVE),
    )


def title_terms(titles: list[str]) -> Terms:
    """Titles are prose, so a word counts only in a phrase such as "in USD thousands"."""
    found = Terms(frozenset())
    for title in titles:
        terms, said = read_terms(title), title.casefold()
        is_unit = terms.words & (known.UNIT_COLUMN | known.CURRENCY_COLUMN | {"in", "en"})
        if terms.scale and (is_unit or terms.currency or re.search(r"\(|000", said)):
            scale = terms.scale if found.scale in (None, terms.scale) else float("nan")
            found = replace(found, scale=scale, currency=terms.currency or found.currency)
        elif is_unit and terms.currency and not re.search(r"[$€£]\s*\d", said):
            found = replace(found, currency=terms.currency)
        if re.search(r"\b(in|as|en) (a )?(%|percent|bps?\b|basis points)", said):
            found = replace(found, is_relative=True)
        if terms.words & known.LOSS and "positive" in terms.words and not terms.words & _OF_RISK:
            found = replace(found, words=found.words | {"reversed"})
        if terms.is_only(frozenset({"cumulative"}), known.PNL | {"report", "total"}):
            found = replace(found, words=found.words | {"cumulative"})
        if terms.words & _OF_RISK:
            is_span = terms.words & {"last", "past", "window", "lookback", "history", "report"}
            days = terms.days if re.search(r"\d[ -]?d|ten[ -]day|horizon|holding", said) else None
            days = None if is_span and days not in (1, 10) else days
            found = replace(found, level=terms.level or found.level, days=days or found.days)
            if len(when := _WHICH_DAY.findall(said)) == 1 and re.search(_WHICH_DAYS_VAR, said):
                found = replace(found, words=found.words | {when[0]})
    return found


def label_words(label: str) -> frozenset[str]:
    return read_terms(label).words


def agree(currency: str, other: str) -> bool:
    codes = {currency.upper(), other.upper()}
    return len(codes) == 1 or ("$" in codes and (codes - {"$"}).pop().endswith(("D", "MXN")))


def _take_figures(tokens: list[str]) -> tuple[list[str], list[float], list[float]]:
    """The other tokens, with "(" where a figure stood; the levels; and the horizons in days."""
    rest: list[str] = []
    levels: list[float] = []
    horizons: list[float] = []
    waiting = tokens[::-1]
    while waiting:
        token = waiting.pop()
        if token in known.PERIODS:
            horizons.append(known.PERIODS[token])
        elif not token[-1].isdecimal():
            rest.append(token)
            continue
        else:
            number, unit = float(token.replace(",", ".")), waiting[-1] if waiting else ""
            is_risk = bool(levels) or not (known.VAR | known.SHORTFALL).isdisjoint(rest[-2:])
            is_risk &= not rest or rest[-1] in _AMOUNTS | known.PLAIN_RISK | {"("}
            is_risk &= unit not in known.SCALES
            if unit in _PERCENT_SIGNS and 0 < number < 100:
                levels.append(round(max(number, 100 - number) / 100, 6))
                waiting.pop()
            elif unit in known.HORIZONS and not _usual_level(token, number):
                days = number * known.HORIZONS[waiting.pop()]
                horizons += [days] * (days < _TENOR_FROM_DAYS or unit.startswith("d"))
            elif (level := _usual_level(token, number)) and rest[-1:] not in (["desk"], ["book"]):
                levels.append(level)
            elif is_risk and (number in _USUAL_HORIZONS or (levels and number < 90)):
                horizons.append(number)
            elif is_risk and (number in (2.5, 5) or token == "01"):
                levels.append(round(1 - number / 100, 6))
            else:
                rest.append(token)
                continue
        rest.append("(")
    return rest, levels, horizons


def _usual_level(token: str, number: float) -> float | None:
    if number in _USUAL_TAILS:
        return round(1 - number, 6)
    if token.isdecimal() and len(token) > 2 and token[-1] != "0":
        number /= 10 ** (len(token) - 2)  # as in "VaR975"
    percent = round(number * 100 if number < 1 else number, 4)
    return round(percent / 100, 6) if percent in _USUAL_LEVELS else None


def _scale_places(tokens: list[str]) -> list[int]:
    """The "M" of "Desk M" is no unit, nor is the "million" of "5 million"."""
    places = []
    for place, token in enumerate(tokens):
        before, after = ["", *tokens][place], [*tokens, ""][place + 1]
        if token not in known.SCALES or before[-1:].isdecimal():
            continue
        by_currency = _currency(before) or _currency(after)
        by_amount = token != "b" and (before in _AMOUNTS | known.UNITS or before in ("(", "in"))
        if len(token) > 2 or token in ("bn", "mn") or by_currency or by_amount:
            places.append(place)
    return places


def _currency(word: str) -> str | None:
    return word.upper() if word in known.CURRENCIES else known.CURRENCY_NAMES.get(word)
