"""The settings of series and portfolios. `jobs.plan` resolves models and calendars."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from jobs.files.hints import FileHints
from jobs.settings import fields
from jobs.settings.data_files import DataFile, NavFile, PnlFile, PositionsFile, VarFile


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Tracking(Table):
    """What series and portfolios have in common."""

    models: fields.Models = ["gjr-jsu"]
    levels: fields.Levels = [0.99]
    refit_every: fields.RefitEvery = 50
    window: fields.Window = 2500
    backtest_days: fields.BacktestDays = 250
    start: fields.Day | None = None
    horizon: fields.Horizon | None = None
    limit: fields.Positive | None = None
    warn_at: fields.Share | None = None
    alert: fields.Alert = "primary"
    hit_notices: bool = False
    to: fields.Addresses = []
    stale_after_days: fields.WaitDays | None = None


class Defaults(Tracking):
    value: fields.PositionValue | None = None
    calendar: fields.Text | None = None
    closed_days: fields.DayList = []
    open_days: fields.DayList = []
    late_wait_days: fields.WaitDays = 3
    undo_unit_slips: bool = True


EVERY_SYMBOL = "*"


def one_for_each(entries: Any) -> Any:
    """Spell out the entries that list `tickers` or `symbols`. A series' own entry overrides."""
    if not isinstance(entries, list):
        return entries
    named = {
        name_of(e) for e in entries if isinstance(e, dict) and not e.keys() & {"tickers", "symbols"}
    }
    spelt = []
    for entry in entries:
        keys = [key for key in ("tickers", "symbols") if isinstance(entry, dict) and key in entry]
        if not keys:
            spelt.append(entry)
            continue
        [plural, *_], rest = keys, {k: v for k, v in entry.items() if k != keys[0]}
        if clash := sorted(rest.keys() & {"name", "ticker", "symbol", "symbols"}):
            raise ValueError(f"{plural} names each series itself, so leave out {clash[0]}")
        members = fields.listed(entry[plural])
        if not members or not all(isinstance(member, str | int) for member in members):
            raise ValueError(f'write {plural} as a list of names, such as ["A", "B"]')
        for member in map(str, members):
            if member == EVERY_SYMBOL and plural == "symbols":
                name = f"{rest.get('file') or rest.get('source')} ({len(spelt) + 1})"
                spelt.append({**rest, "symbol": member, "name": name})
            elif member not in named:
                spelt.append({**rest, plural.removesuffix("s"): member})
    return spelt


def name_of(entry: dict[str, Any]) -> str:
    """Without a name, a series is named after its source."""
    stem = Path(str(entry.get("file", ""))).name.partition(".")[0]
    return str(entry.get("name") or entry.get("ticker") or entry.get("symbol") or stem)


class Series(Defaults, FileHints):
    name: fields.Text
    ticker: fields.Text | None = None
    file: fields.LocalPath | None = None
    source_name: fields.Text | None = Field(default=None, alias="source")
    symbol: fields.Text | None = None
    currency: fields.Currency | None = None
    pair: Annotated[str, Field(pattern="^[A-Za-z]{3,5}/[A-Za-z]{3,5}$")] | None = None
    multiplier: fields.Positive | None = None
    proxy: fields.Text | None = None
    groups: dict[fields.Text, fields.Text] = {}

    @model_validator(mode="before")
    @classmethod
    def _named_after_its_source(cls, given: Any) -> Any:
        if isinstance(given, dict) and "name" not in given:
            return {**given, "name": name} if (name := name_of(given)) else given
        return given

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if [self.ticker, self.file, self.source_name].count(None) != 2:
            raise ValueError(
                "give either a ticker (for Yahoo) or a file, and not both; or else a source"
            )
        for_files = self.model_fields_set & {"symbol", *FileHints.model_fields}
        if self.ticker is not None and for_files:
            raise ValueError(f"{min(for_files)} describes a file, but this series has a ticker")
        return self

    @property
    def source(self) -> str:
        if self.source_name is not None:
            return f"source:{self.source_name}"
        return f"yahoo:{self.ticker}" if self.file is None else f"file:{self.file.name}"

    @property
    def hints(self) -> FileHints:
        given = self.model_fields_set & set(FileHints.model_fields)
        return FileHints(**{name: getattr(self, name) for name in given})


class Portfolio(Tracking):
    name: fields.Text
    holdings: fields.ByName | None = None
    weights: fields.ByName | None = None
    value: fields.Positive | None = None
    positions_file: PositionsFile | None = None
    cash: dict[fields.Currency, fields.Number] = {}
    includes: Annotated[list[fields.Text], BeforeValidator(fields.listed)] = []
    positions_every: Literal["day", "change"] | None = None
    currency: fields.Currency | None = None
    pnl_file: PnlFile | None = None
    var_file: VarFile | None = None
    var_dated: Literal["day", "as_of"] = "day"
    calendar: fields.Text | None = None
    missing_is_hit: bool = False
    rule: Annotated[Literal["ucits", "sec-18f-4"], BeforeValidator(fields.lowered)] | None = None
    nav: fields.Number | None = None
    nav_file: NavFile | None = None
    reference: fields.Text | None = None

    @model_validator(mode="after")
    def _says_what_it_holds(self) -> Self:
        ways = [self.holdings, self.weights, self.positions_file]
        if sum(way is not None for way in ways) > 1 or not (self.has_holdings or self.var_file):
            raise ValueError(
                "give one of holdings, weights or positions_file, or else includes or a var_file"
            )
        if self.weights is not None and self.value is None:
            raise ValueError("weights need the portfolio's value")
        if self.value is not None and (self.holdings or self.positions_file):
            raise ValueError("units have a value of their own; give value only with weights")
        if self.nav is not None and self.nav_file is not None:
            raise ValueError("give either a nav or a nav_file")
        return self

    @property
    def files(self) -> list[DataFile]:
        return [value for _, value in self if isinstance(value, DataFile)]

    @property
    def has_holdings(self) -> bool:
        return any([self.holdings, self.weights, self.positions_file, self.cash, self.includes])
