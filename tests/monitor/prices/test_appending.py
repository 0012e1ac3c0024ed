"""The shortcut for plain new rows either declines, or gives all that the full check gives."""

from datetime import timedelta

import numpy as np

from jobs.sources.calendars import TradingCalendar
from monitor.prices import suspicions
from monitor.prices.appending import appended, repeats
from monitor.prices.checking import Checks, check_download
from monitor.prices.download import Download
from monitor.prices.history import Prices
from monitor.prices.intake import Patience
from tests.support.desk import new_york_days

DAYS = np.array(new_york_days()[:200], "datetime64[D]")


def odd_download(random):
    """Up to two faults, most of them in the last rows."""
    adjusted = 100 * np.exp(random.standard_t(5, 200).cumsum() * 0.01)
    close, days = adjusted * random.choice([1, 1.1]), DAYS.copy()
    kept = np.ones(200, bool)
    for _ in range(random.integers(3)):
        row = random.choice([50, 120, 192, 195, 196, 197, 198, 199])
        rows = slice(row, random.choice([row + 1, 200]))
        factor = random.choice([0, 0.01, 0.5, 0.88, 0.93, 1.07, 100])
        match random.integers(6):
            case 0 | 1:
                close[rows] *= factor
                adjusted[rows] *= factor
            case 2:
                (close if random.integers(2) else adjusted)[rows] *= factor
            case 3:
                close[rows], adjusted[rows] = close[row - 1], adjusted[row - 1]
            case 4:
                kept[row] = False
            case 5:
                days[row:] += random.choice([1, 30])
    bars = np.outer(close, [1, 1.01, 0.99]) if random.integers(2) else None
    return Download("test", days, close, adjusted, bars=bars).rows(kept)


def plain(checked):
    columns = (vars(each) if isinstance(each, Prices) else each for each in checked)
    return dict(zip(checked._fields, columns, strict=True))


def test_on_faulty_files(monkeypatch):
    taken = []
    for seed in range(600):
        random = np.random.default_rng(seed)
        download, calendar = odd_download(random), random.choice([None, TradingCalendar("XNYS")])
        cutoff = download.days[-random.integers(1, 3)].item()
        checks = Checks(
            "A", calendar, Patience(3, cutoff, {}), random.choice([None, "GBp"]), is_file=True
        )
        earlier = cutoff - timedelta(int(random.choice([0, 1, 1, 1, 4])))
        stored = check_download(download, Prices.empty(), earlier, checks).prices
        bookmark = random.choice([0, 80]) if repeats(download, stored[:80], checks) else 0
        quick = appended(download.rows(slice(bookmark, None)), stored, cutoff, checks)
        taken.append(quick is not None)
        with monkeypatch.context() as patch:
            patch.setattr(suspicions, "_are_plain", lambda _: False)
            if quick:
                full = check_download(download, stored, cutoff, checks)
                np.testing.assert_equal(plain(quick), plain(full), f"seed {seed}")
    assert 0.3 < np.mean(taken) < 0.8
