"""A long file is checked by its last rows only where that finds all that a full check would."""

import numpy as np
import pandas as pd
import pytest

from monitor.prices import appending
from tests.support.bench import Feed

DAYS = pd.bdate_range("2022-01-03", periods=400).date
CLOSES = pd.Series(100 * np.exp(np.random.default_rng(5).normal(0, 0.01, 400).cumsum()), DAYS)


def followed(first, last, factor):
    edited = CLOSES.copy()
    edited.iloc[first:last] *= factor
    feed = Feed(None, model=None, is_file=True).take(CLOSES, DAYS[-5], DAYS[-4])
    feed.take(edited, *DAYS[-3:])
    return feed.rows, feed.mismatches, feed.quotes, feed.returns


@pytest.mark.parametrize("factor", [1.03, 0.5, 100, np.nan])
@pytest.mark.parametrize(
    "rows", [(5, 6), (0, 50), (295, 297), (296, 400), (350, 351), (397, 398), (398, 400), (0, 399)]
)
def test_an_edit_anywhere_is_taken_as_by_a_full_check(rows, factor, monkeypatch):
    by_last_rows = followed(*rows, factor)
    monkeypatch.setattr(appending, "OVERLAP_ROWS", len(DAYS))
    assert by_last_rows == followed(*rows, factor)
