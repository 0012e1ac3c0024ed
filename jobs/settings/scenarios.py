"""The settings of a stress scenario."""

from typing import Self

from pydantic import Field, model_validator

from jobs.settings import fields
from jobs.settings.monitored import Table


class Scenario(Table):
    name: fields.Text
    first: fields.Day | None = Field(default=None, alias="from")
    last: fields.Day | None = Field(default=None, alias="to")
    shocks: fields.ByName | None = None
    hold_others: bool = False

    @model_validator(mode="after")
    def _is_a_replay_or_a_shock(self) -> Self:
        if bool(self.shocks) == bool(self.first or self.last) or bool(self.first) != bool(
            self.last
        ):
            raise ValueError("give either from and to, for a replay, or else shocks")
        if self.first and self.last and self.first >= self.last:
            raise ValueError("from is the close before the fall, so it must come before to")
        if self.hold_others and not self.shocks:
            raise ValueError("hold_others goes with shocks")
        for name, shock in (self.shocks or {}).items():
            if shock < -1:
                raise ValueError(f"{name} cannot fall by over 100%; write a fall of 30% as -0.3")
        return self
