"""Units of a currency, and slips between them, which multiply or divide a price by a hundred."""

import numpy as np

from monitor.arrays import Floats, Integers

# Pence, South African cents, agorot and US cents.
_HUNDREDTHS = {"GBp": "GBP", "GBX": "GBP", "ZAc": "ZAR", "ZAC": "ZAR", "ILA": "ILS", "USX": "USD"}
# The markets whose quotes are known to flip between the two.
_OTHER_UNIT = {"GBP": "GBp", "ZAR": "ZAc", "ILS": "ILA"}
_HUNDREDFOLD = np.log(100)
# Leaves room for a real move of about a third on the day of the slip.
_TOLERANCE = 0.4
_NO_SLIP_WITHIN = 50  # a ratio well outside that tolerance
# Fewer closes than this in a new unit may be a passing fault.
STEADY_CLOSES = 3


def whole_currency(code: str) -> str:
    return _HUNDREDTHS.get(code, code)


def unit_of(code: str) -> float:
    return 0.01 if code in _HUNDREDTHS else 1.0


def is_same_unit(code: str, other: str) -> bool:
    return (whole_currency(code), unit_of(code)) == (whole_currency(other), unit_of(other))


def true_label(code: str, power: int) -> str | None:
    """What prices that stand at 100 ** `power` times those in `code` are in, if that exists."""
    if power == 1:
        return _OTHER_UNIT.get(code)
    return _HUNDREDTHS[code] if power == -1 and _HUNDREDTHS.get(code) in _OTHER_UNIT else None


def hundredfolds(log_ratios: Floats) -> Integers:
    """1 or -1 for a ratio near a hundred or a hundredth, and 0 for any other."""
    is_slip = np.abs(np.abs(log_ratios) - _HUNDREDFOLD) < _TOLERANCE
    return np.where(is_slip, np.sign(log_ratios), 0).astype(int)


def slips(prices: Floats, label: str | None, known: int) -> Integers:
    """The power of a hundred by which each price stands above the series' unit.

    A source's `label` describes its latest closes. Without one, the unit is that of most. Only
    the first `known` prices count, unless the label itself tells the two units apart.
    """
    steps = np.zeros(len(prices), int)
    if len(prices) and prices.max() < _NO_SLIP_WITHIN * prices.min():
        return steps
    usable = np.flatnonzero(prices > 0)
    steps[usable[1:]] = hundredfolds(np.diff(np.log(prices[usable])))
    if not steps.any():
        return steps
    powers, last = np.cumsum(steps), int(np.flatnonzero(steps)[-1])
    if label and true_label(label, -int(steps[last])):
        return np.asarray(powers - powers[-1])
    seen = powers[: max(known, 1)]
    if label and len(set(seen[-STEADY_CLOSES:])) == 1:
        return np.asarray(powers - seen[-1])
    return np.asarray(powers - seen.min() - np.argmax(np.bincount(seen - seen.min())))
