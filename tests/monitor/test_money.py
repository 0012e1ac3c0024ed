import math

import pytest

from monitor.money import loss_amount, profit


def test_a_long_position_loses_less_than_its_log_return():
    assert loss_amount(math.log(100 / 90), 1000) == pytest.approx(100)
    assert profit(math.log(110 / 100), 1000) == pytest.approx(100)


def test_a_short_position_loses_when_the_price_rises():
    assert loss_amount(math.log(110 / 100), -1000) == pytest.approx(100)
    assert profit(-math.log(90 / 100), -1000) == pytest.approx(100)
