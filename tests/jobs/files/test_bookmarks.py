import gzip

import numpy as np
import pandas as pd
import pytest

from jobs.settings.monitored import Series
from jobs.sources.own_files import read_own_file

DAYS = pd.bdate_range("2022-01-03", periods=600)
CLOSES = (100 + np.sin(np.arange(600)) * 5).round(2)


def lines(header, shape, count):
    rows = (
        shape.format(d=d, c=c, low=c - 1, high=c + 1)
        for d, c in zip(DAYS, CLOSES[:count], strict=False)
    )
    return header + "".join(rows)


GROWING = {
    "plain": lambda n: lines("date,close\n", "{d:%Y-%m-%d},{c}\n", n).encode(),
    "no header": lambda n: lines("", "{d:%Y%m%d} {c}\n", n).encode(),
    "no last line end": lambda n: lines("date,close", "\n{d:%Y-%m-%d},{c:.2f}", n).encode(),
    "bars": lambda n: lines(
        "Date,Open,High,Low,Close\n", "{d:%m/%d/%Y},{c},{high:.2f},{low:.2f},{c}\n", n
    ).encode(),
    "German Excel": lambda n: (
        lines("Kurse\r\nDatum;Schluss\r\n", "{d:%d-%m-%Y};{c}\r\n", n)
        .replace(".", ",")
        .encode("utf-8-sig")
    ),
    "packed": lambda n: gzip.compress(GROWING["plain"](n)),
}
OTHERS = {
    "newest first": lambda n: b"\n".join(GROWING["plain"](n).splitlines()[:0:-1]),
    "UTF-16": lambda n: GROWING["plain"](n).decode().encode("utf-16"),
    "times of day": lambda n: lines("date,close\n", "{d:%Y-%m-%d} 22:00,{c}\n", n).encode(),
    "JSON": lambda n: (
        lines("[", '{{"date": "{d:%Y-%m-%d}", "close": {c}}},\n', n)[:-2].encode() + b"]"
    ),
}


def read(tmp_path, content, bookmark=None):
    (path := tmp_path / "A.csv").write_bytes(content)
    return read_own_file(Series(name="A", file=path), bookmark, DAYS[-1].date())


@pytest.mark.parametrize("kind", GROWING)
def test_new_rows_are_read_from_the_bookmark(kind, tmp_path):
    bookmark = read(tmp_path, GROWING[kind](400)).bookmark
    end = read(tmp_path, GROWING[kind](402), bookmark)
    assert end.is_end
    assert end.download.days.tolist() == list(DAYS[290:402].date)
    assert end.download.close.tolist() == CLOSES[290:402].tolist()


@pytest.mark.parametrize("kind", OTHERS)
def test_other_files_are_read_whole(kind, tmp_path):
    whole = read(tmp_path, OTHERS[kind](400))
    assert (whole.bookmark, len(whole.download.days)) == (None, 400)


def test_a_bookmark_moves_on_with_the_file(tmp_path):
    bookmark = read(tmp_path, GROWING["plain"](400)).bookmark
    later = read(tmp_path, GROWING["plain"](550), bookmark)
    assert (later.is_end, later.bookmark.day) == (False, DAYS[440].date())


def test_a_change_before_the_bookmark_is_seen(tmp_path):
    bookmark = read(tmp_path, content := GROWING["plain"](400)).bookmark
    whole = read(tmp_path, content.replace(b"100.0", b"100.5", 1), bookmark)
    assert (whole.is_end, whole.download.close[0]) == (False, 100.5)
