from datetime import date, datetime
from typing import NamedTuple

import duckdb
import numpy as np

from storage.writing.frames import frame_of, insert_frame


class Row(NamedTuple):
    text: str
    state: str
    count: int
    figure: float
    flag: bool
    day: date
    moment: datetime
    never: None = None


def test_every_kind_of_value_comes_back_as_it_went():
    rows = [
        Row(*[None] * 7),
        Row(
            "", "{}", 0, -0.0, False, date.min, datetime.fromisoformat("2024-01-02 03:04:05.678901")
        ),
        Row(
            "'\"\0é NULL",
            '{"a": [1]}',
            2**31 - 1,
            np.float64(np.inf),
            np.True_,
            date(9999, 12, 31),
            None,
        ),
        Row("NULL", "{}", -3, 5, True, date(1969, 12, 31), datetime.fromisoformat("1969-01-01")),
    ]
    with duckdb.connect() as db:
        db.execute("""
            CREATE TABLE t (run_id BIGINT, text VARCHAR, state JSON, count INTEGER, figure DOUBLE,
                flag BOOLEAN, day DATE, moment TIMESTAMP, never DATE)
        """)
        insert_frame(db, "t", frame_of(rows), 7)
        assert db.execute("FROM t").fetchall() == [(7, *row) for row in rows]
