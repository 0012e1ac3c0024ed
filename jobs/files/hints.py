"""Overrides for every guess that the file reader makes."""

import codecs
from datetime import date
from typing import Literal, NamedTuple, TypeAlias

from pydantic import BaseModel, ConfigDict, Field, field_validator

DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]
DecimalMark: TypeAlias = Literal[".", ","]

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


class TableHints(BaseModel):
    """How to read a dated table, whatever it holds."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    encoding: str | None = Field(
        default=None, description="Text encoding, such as utf-8 or cp1250."
    )
    delimiter: str | None = Field(
        default=None, description='The character between cells, or "tab" or "space".'
    )
    sheet: str | None = Field(
        default=None, description="Workbook sheet, by name or by number from 1."
    )
    header_row: int | None = Field(
        default=None,
        ge=0,
        description="Line that names the columns, counted from 1; 0 if none does.",
    )
    date_column: str | None = Field(
        default=None, description="Column of dates, by name or by number from 1."
    )
    date_order: DateOrder | None = Field(
        default=None, description="Order of day, month and year in a date such as 01/02/03."
    )
    decimal: DecimalMark | None = Field(default=None, description="The decimal mark.")

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        if encoding is None:
            return None
        try:
            "a".encode(encoding)
        except (LookupError, ValueError):
            raise ValueError(
                f"'{encoding}' is not a text encoding; try utf-8, utf-16, cp1252 or cp1250"
            ) from None
        return codecs.lookup(encoding).name

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, delimiter: str | None) -> str | None:
        if delimiter is None:
            return None
        delimiter = _DELIMITER_NAMES.get(delimiter.lower(), delimiter)
        if len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n\0':
            raise ValueError('give one ASCII character such as ";", or "tab" or "space"')
        return delimiter


class FileHints(TableHints):
    """How to read a file of prices or returns."""

    kind: Literal["prices", "returns"] | None = Field(
        default=None,
        description='What the file holds. "prices" also accepts values that resemble returns.',
    )
    column: str | None = Field(
        default=None, description="Column of prices or returns, by name or by number from 1."
    )
    quoted_column: str | None = Field(
        default=None, description="Column of closes as quoted, where `column` is adjusted."
    )
    symbol_column: str | None = Field(
        default=None,
        description='Column that names the series of each row, by name or number, or "none".',
    )
    frequency: Literal["daily"] | None = Field(
        default=None,
        description='"daily" accepts a series so sparse that it resembles weekly data.',
    )
    return_type: Literal["log", "simple"] | None = Field(
        default=None, description="Whether returns are log returns or simple ones."
    )
    return_unit: Literal["fraction", "percent"] | None = Field(
        default=None,
        description="Whether a return of 1% is written 0.01 (fraction) or 1 (percent).",
    )

    @property
    def for_table(self) -> TableHints:
        """Without the hints that only choose among the columns, and say what they mean."""
        return TableHints(**self.model_dump(include=set(TableHints.model_fields)))


class Bookmark(NamedTuple):
    """Where to read from. The header ends at byte `head`, and the row of `day` starts at `cut`.

    `digest` is of all before that, and `manner` says how the whole file was read.
    """

    head: int
    cut: int
    digest: str
    manner: str
    first_day: date
    day: date
