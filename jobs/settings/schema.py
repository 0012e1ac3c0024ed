"""What the settings may say. Models and calendars are resolved later, by `jobs.cycle.plan`."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SecretStr,
    field_validator,
    model_validator,
)

from jobs.files.hints import FileHints
from jobs.settings import fields
from storage.folder import DataFolder

_DEFAULT_PORTS = {"starttls": 587, "tls": 465, "none": 25}


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Defaults(Table):
    models: fields.Models = ["gjr-jsu"]
    levels: fields.Levels = [0.99]
    refit_every: fields.RefitEvery = 50
    window: fields.Window = 2500
    backtest_days: fields.BacktestDays = 250
    start: fields.Day | None = None
    alert: fields.Alert = "primary"
    value: fields.PositionValue | None = None
    calendar: fields.Text | None = None
    closed_days: fields.DayList = []
    open_days: fields.DayList = []
    stale_after_days: fields.WaitDays | None = None
    late_wait_days: fields.WaitDays = 3


class Series(Defaults, FileHints):
    name: fields.Text
    ticker: fields.Text | None = None
    file: fields.LocalPath | None = None
    symbol: fields.Text | None = None

    @model_validator(mode="before")
    @classmethod
    def _named_after_its_source(cls, given: Any) -> Any:
        if isinstance(given, dict) and "name" not in given:
            stem = Path(str(given.get("file", ""))).name.partition(".")[0]
            if name := given.get("ticker") or given.get("symbol") or stem:
                return {**given, "name": name}
        return given

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.ticker is None) == (self.file is None):
            raise ValueError("give either a ticker (for Yahoo) or a file, and not both")
        for_files = self.model_fields_set & {"symbol", *FileHints.model_fields}
        if self.ticker is not None and for_files:
            raise ValueError(f"{min(for_files)} describes a file, but this series has a ticker")
        return self

    @property
    def source(self) -> str:
        return f"yahoo:{self.ticker}" if self.file is None else f"file:{self.file.name}"

    @property
    def hints(self) -> FileHints:
        given = self.model_fields_set & set(FileHints.model_fields)
        return FileHints(**{name: getattr(self, name) for name in given})


class Email(Table):
    host: fields.Text
    port: Annotated[fields.Whole, Field(ge=1, le=65535)] | None = None
    security: Annotated[Literal["starttls", "tls", "none"], BeforeValidator(fields.lowered)] = (
        "starttls"
    )
    sender: fields.Address = Field(alias="from")
    to: Annotated[fields.Addresses, Field(min_length=1)]
    username: fields.Text | None = None
    password: SecretStr | None = Field(default=None, exclude=True)
    password_file: fields.LocalPath | None = None
    ca_file: fields.LocalPath | None = None
    timeout: fields.Seconds = 30

    @property
    def server_port(self) -> int:
        return self.port or _DEFAULT_PORTS[self.security]


class Yahoo(Table):
    base_url: SecretStr | None = Field(default=None, exclude=True)
    timeout: fields.Seconds = 10
    attempts: Annotated[fields.Whole, Field(ge=1, le=10)] = 4
    backoff: Annotated[fields.Number, Field(ge=0, le=600)] = 1

    @field_validator("base_url", mode="before")
    @classmethod
    def _is_web_address(cls, url: Any) -> str | None:
        return None if url is None else fields.web_address(str(url))


class Schedule(Table):
    close_delay_minutes: Annotated[fields.Number, Field(ge=0, le=1440)] = 30
    retry_minutes: Annotated[fields.Number, Field(gt=0, le=1440)] = 30
    cycle_timeout_minutes: Annotated[fields.Number, Field(gt=0, le=10_080)] = 180


class Settings(Table):
    data_dir: fields.LocalPath = Field(default=Path("data"), validate_default=True)
    heartbeat_url: SecretStr | None = Field(default=None, exclude=True)
    defaults: Defaults = Defaults()
    series: list[Series] = []
    email: Email | None = None
    yahoo: Yahoo = Yahoo()
    schedule: Schedule = Schedule()

    @field_validator("heartbeat_url", mode="before")
    @classmethod
    def _is_web_address(cls, url: Any) -> str | None:
        return None if url is None else fields.web_address(str(url))

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        seen: set[str] = set()
        for series in self.series:
            if series.name in seen:
                raise ValueError(f"two series are named '{series.name}'; rename one")
            seen.add(series.name)
        return self

    @property
    def folder(self) -> DataFolder:
        return DataFolder(self.data_dir)

    def monitored(self) -> list[Series]:
        """Each series, with the defaults filled in where it says nothing."""
        defaults = {name: getattr(self.defaults, name) for name in self.defaults.model_fields_set}
        return [
            series.model_copy(
                update={k: v for k, v in defaults.items() if k not in series.model_fields_set}
            )
            for series in self.series
        ]

    def for_the_record(self) -> str:
        """The settings as JSON. Passwords and URLs, which may hold tokens, are left out."""
        recorded = self.model_dump(mode="json", by_alias=True, exclude={"series"})
        recorded["series"] = [s.model_dump(mode="json", exclude_unset=True) for s in self.series]
        return json.dumps(recorded, sort_keys=True)
