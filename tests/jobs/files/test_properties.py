"""Seeded tables in random dialects, whole and damaged."""

import csv
import gzip
import io
import random
from datetime import date

import numpy as np
import pytest

from monitor.errors import InputError
from tests.jobs.files.tables import prices, workbook

LABELS = [
    ("Date", "Open", "Adj Close"), ("Data", "Apertura", "Chiusura"), ("Datum", "Hoch", "Schluss"),
    ("Date", "Ouverture", "Clôture"), ("Fecha", "Máximo", "Último"), ("Data", "Abertura", "Preço"),
    ("Data", "Otwarcie", "Zamkniecie"),
]  # fmt: skip
DATES = [
    "%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%Y%m%d", "%d-%b-%Y", "%B %d, %Y",
    "%Y-%m-%dT23:00:00-05:00", "%d/%m/%Y 00:00", "serial",
]  # fmt: skip
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]


def random_file(seed):
    """Return a file's bytes, and the prices written in it by symbol."""
    generator = random.Random(seed)
    pick = generator.choice
    start = np.datetime64("1995-01-01") + generator.randrange(10_000)
    days = np.busday_offset(start, np.arange(generator.randrange(25, 60)), "forward").tolist()
    layout = pick(["one", "wide", "long"])
    truth = {
        symbol: {day: round(generator.uniform(1, 3000), 2) for day in days[pick([0, 1]) :]}
        for symbol in (["prices"] if layout == "one" else ["AAA", "B-B", "^C"])
    }
    spelling, mark, missing = pick(DATES), pick(".,"), pick(["", "null", "N/A", "-", "."])
    group = pick(["", " ", "'", "," if mark == "." else "."])
    money, pad = pick(["{}", "${}", "{} €"]), pick(["{}", " {} "])

    def when(day):
        return (day - date(1899, 12, 30)).days if spelling == "serial" else day.strftime(spelling)

    def price(symbol, day):
        if day not in truth[symbol]:
            return missing
        return money.format(f"{truth[symbol][day]:,.2f}".translate({44: group, 46: mark}))

    dates, other, close = map(pick([str, str.upper, str.lower]), pick(LABELS))
    if layout == "one":
        header, rows = [dates, other, close], [[when(d), 7, price("prices", d)] for d in days]
    elif layout == "wide":
        header, rows = [dates, *truth], [[when(d), *(price(s, d) for s in truth)] for d in days]
    else:
        header = ["Ticker", dates, close]
        rows = [[symbol, when(d), price(symbol, d)] for d in days for symbol in truth]
    rows += [pick(rows), []]
    pick([generator.shuffle, list.reverse, len])(rows)
    title = pick([[], [["Price history, daily"], []], [["Saved", "2024-05-06"]]])
    footer = pick([[], [[], ["Source: a vendor; all rights reserved"]]])

    text = io.StringIO()
    csv.writer(
        text,
        delimiter=pick(",;\t|"),
        lineterminator=pick(["\n", "\r\n", "\r"]),
        quoting=pick([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows([pad.format(cell) for cell in row] for row in [*title, header, *rows, *footer])
    return pick([bytes, gzip.compress])(text.getvalue().encode(pick(ENCODINGS))), truth


def damage(content, generator):
    damaged = bytearray(content)
    for _ in range(generator.randint(1, 4)):
        at = generator.randrange(len(damaged) + 1)
        noise = generator.choice([generator.randbytes(3), *(bytes([b]) for b in b'",;\n.-9'), b""])
        damaged[at : at + generator.choice([0, 1, 1, 20, len(damaged)])] = noise
    return bytes(damaged)


@pytest.mark.parametrize("first_seed", range(0, 400, 100))
def test_a_table_in_any_dialect_reads_back(read, first_seed):
    for seed in range(first_seed, first_seed + 100):
        content, truth = random_file(seed)
        file = read(content)
        assert {symbol: prices(file.series(symbol)) for symbol in file.symbols} == truth, seed


@pytest.mark.parametrize("first_seed", range(0, 800, 200))
def test_damaged_bytes_give_a_sound_series_or_a_clear_error(read, first_seed):
    book = workbook(A=[["Date", "Close"], *random_file(0)[1].popitem()[1].items()])
    errors = []
    for seed in range(first_seed, first_seed + 200):
        content = damage(random_file(seed)[0] if seed % 10 else book, random.Random(seed))
        try:
            file = read(content)
            for series in map(file.series, file.symbols):
                assert np.isfinite(series.close).all(), seed
                assert (np.diff(series.days).astype(int) > 0).all(), seed
        except InputError as error:
            errors.append(str(error))
    assert errors
    assert all("prices.csv" in error and error.endswith(".") for error in errors)
    assert max(map(len, errors)) < 700
