"""Small tables for the reader's tests. Every price in them is made up."""

import io
from datetime import date

import openpyxl

DAYS = [date(2024, 3, 27), date(2024, 3, 28), date(2024, 4, 2)]
CLOSES = [1234.5, 1240.25, 998.75]
EXPECTED = dict(zip(DAYS, CLOSES, strict=True))


def prices(series):
    return dict(zip(series.days.tolist(), series.close.tolist(), strict=True))


def table(header, row, footer=""):
    """Write `row` for each day: {d} is the date, {p} the price, {c} that with a decimal comma."""
    rows = [row.format(d=day, p=p, c=str(p).replace(".", ",")) for day, p in EXPECTED.items()]
    return "\n".join([*([header] if header else []), *rows, footer])


def column(dates, values=None, header="date,close", delimiter=","):
    values = values or range(101, 101 + len(dates))
    return "\n".join([header, *(f"{d}{delimiter}{v}" for d, v in zip(dates, values, strict=True))])


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()
