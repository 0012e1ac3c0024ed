"""How a file of positions, P&L, VaR or net assets was understood, and whether that has changed."""

from typing import NamedTuple


class Reading(NamedTuple):
    """`how` has what decides the amounts, and nothing that new rows alone would change.

    `decimal_mark` is None while no figure has a mark. `remarks` are whole sentences.
    """

    file: str
    content: str  # "positions", "P&L", "VaR" or "NAV"
    how: str
    decimal_mark: str | None = None
    remarks: str = ""

    def differs_from(self, earlier: "Reading") -> bool:
        marks = {self.decimal_mark, earlier.decimal_mark} - {None}
        return self.how != earlier.how or len(marks) > 1

    @property
    def terms(self) -> str:
        mark = f"; decimal mark '{self.decimal_mark}'" if self.decimal_mark else ""
        return self.how + mark

    def __str__(self) -> str:
        return f"{self.content} in {self.file}: {self.terms}. {self.remarks}".rstrip()
