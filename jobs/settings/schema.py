"""The settings as a whole, and those of the service."""

import json
from collections import Counter
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, SecretStr, field_validator, model_validator

from jobs.settings import fields
from jobs.settings.alerting import Email, LinkBase, Notify, SecretAddress
from jobs.settings.monitored import Defaults, Portfolio, Series, Table, Tracking, one_for_each
from jobs.settings.passwords import Web
from jobs.settings.scenarios import Scenario
from jobs.settings.sources import Source, Yahoo, check_source_names
from storage.disk.folder import DataFolder

Entry = TypeVar("Entry", bound=Tracking)


class Schedule(Table):
    close_delay_minutes: Annotated[fields.Number, Field(ge=0, le=1440)] = 30
    retry_minutes: Annotated[fields.Number, Field(gt=0, le=1440)] = 30
    cycle_timeout_minutes: Annotated[fields.Number, Field(gt=0, le=10_080)] = 180


class Settings(Table):
    data_dir: fields.LocalPath = Field(default=Path("data"), validate_default=True)
    heartbeat_url: SecretStr | None = Field(default=None, exclude=True)
    heartbeat_failure_url: SecretAddress | None = Field(default=None, exclude=True)
    reports_url: LinkBase | None = None
    digest: Annotated[Literal["daily", "weekly"], BeforeValidator(fields.lowered)] | None = None
    defaults: Defaults = Defaults()
    source: list[Source] = Field(default_factory=list)
    series: Annotated[list[Series], BeforeValidator(one_for_each)] = Field(default_factory=list)
    portfolio: list[Portfolio] = Field(default_factory=list)
    scenario: list[Scenario] = Field(default_factory=list)
    email: Email | None = None
    notify: list[Notify] = Field(default_factory=list)
    web: Web = Field(default=Web(), exclude=True)
    yahoo: Yahoo = Yahoo()
    schedule: Schedule = Schedule()

    @field_validator("heartbeat_url", mode="before")
    @classmethod
    def _is_web_address(cls, url: Any) -> str | None:
        return None if url is None else fields.web_address(str(url))

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        given: list[Series | Portfolio] = [*self.series, *self.portfolio]
        for name, count in Counter(entry.name for entry in given).items():
            if count > 1:
                raise ValueError(f"two series or portfolios are named '{name}'; rename one")
        for name, count in Counter(each.name for each in self.scenario).items():
            if count > 1:
                raise ValueError(f"two scenarios are named '{name}'; rename one")
        check_source_names(self.source, self.series, self.portfolio)
        return self

    @field_validator("notify")
    @classmethod
    def _destinations_are_distinct(cls, notify: list[Notify]) -> list[Notify]:
        if len({each.recipient for each in notify}) < len(notify):
            raise ValueError("two have the same name or address; remove one, or name them apart")
        return notify

    @property
    def attaches(self) -> bool:
        return self.email is None or self.email.attach

    @property
    def folder(self) -> DataFolder:
        return DataFolder(self.data_dir)

    def monitored(self) -> list[Series]:
        """Each series, with the defaults filled in where it says nothing."""
        return self._with_defaults(self.series, Defaults)

    def portfolios(self) -> list[Portfolio]:
        return self._with_defaults(self.portfolio, Tracking)

    def entries(self) -> list[Series | Portfolio]:
        return [*self.monitored(), *self.portfolios()]

    def _with_defaults(self, entries: list[Entry], inherited: type[Tracking]) -> list[Entry]:
        names = self.defaults.model_fields_set & set(inherited.model_fields)
        return [
            entry.model_copy(
                update={
                    name: getattr(self.defaults, name) for name in names - entry.model_fields_set
                }
            )
            for entry in entries
        ]

    def for_the_record(self) -> str:
        """The settings as JSON. Passwords and URLs, which may hold tokens, are left out."""
        recorded = self.model_dump(mode="json", by_alias=True, exclude={"series", "portfolio"})
        for key, entries in (("series", self.series), ("portfolio", self.portfolio)):
            recorded[key] = [
                e.model_dump(mode="json", by_alias=True, exclude_unset=True) for e in entries
            ]
        return json.dumps(recorded, sort_keys=True)
