"""The settings of a file of positions, P&L, VaR or net assets."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, model_validator

from jobs.files.money.hints import MoneyHints
from jobs.settings import fields


class DataFile(MoneyHints):
    """A path alone, or a table with the path or a source, and how to read it."""

    path: fields.LocalPath | None = None
    source: fields.Text | None = None
    symbol: fields.Text | None = None  # for the source, if not the portfolio's name

    @model_validator(mode="before")
    @classmethod
    def _path_alone(cls, given: Any) -> Any:
        return {"path": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _is_in_one_place(self) -> Self:
        if (self.path is None) == (self.source is None):
            raise ValueError("give either a path or a source")
        if self.symbol and self.path:
            raise ValueError("a symbol goes with a source, not with a path")
        return self

    @property
    def name(self) -> str:
        return self.path.name if self.path else f"source '{self.source}'"

    @property
    def hints(self) -> MoneyHints:
        return MoneyHints(**self.model_dump(include=set(MoneyHints.model_fields)))


def _without(keys: set[str]) -> AfterValidator:
    def check(file: DataFile) -> DataFile:
        if given := keys & file.model_fields_set:
            raise ValueError(f"{min(given)} is a setting for another kind of file; remove it")
        return file

    return AfterValidator(check)


_OF_POSITIONS = {"symbol_column", "side_column", "multiplier_column", "kind", "add_repeats", "skip"}
_OF_PNL = {"pnl_column", "hypothetical_column", "losses", "deduct", "add_back"}

PositionsFile = Annotated[DataFile, _without(_OF_PNL | {"es_column"})]
PnlFile = Annotated[DataFile, _without(_OF_POSITIONS | {"es_column"})]
VarFile = Annotated[DataFile, _without(_OF_POSITIONS)]
NavFile = Annotated[DataFile, _without(_OF_POSITIONS | _OF_PNL | {"es_column"})]
