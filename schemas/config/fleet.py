"""The section `[fleet]`: its clocks, its period of observation, and what all its results share."""

from datetime import date, datetime, timedelta
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fleetlife.schemas.config.base import Positive, Section, TimeZone


class Observed(Section):
    from_: date | None = Field(None, alias="from", description="All failures were recorded from the start of this day.")
    to: date | None = Field(None, description="And to the end of this one. Later usage and logbook rows are ignored.")

    @model_validator(mode="after")
    def _is_a_past_period(self) -> Self:
        if self.from_ and self.to and self.from_ > self.to:
            raise ValueError("from is later than to. Correct one of the two")
        if max(self.from_ or date.min, self.to or date.min) > date.today() + timedelta(days=1):
            raise ValueError("the future has not been observed. Give a date that has passed")
        return self


class FleetSettings(Section):
    name: str = Field("Fleet", description="The title of the report.")
    unit: str = Field("units", description="The label of the usage clock. The calendar's is `days`.")
    clock: Literal["usage", "calendar"] | None = Field(
        None, description="What ages parts. Default: the calendar, where no record has usage or a meter."
    )
    clocks: list[Annotated[str, Field(min_length=1)]] = Field(
        [], max_length=8, description="Further counters. Each is a column of that name, or a source's `clock`."
    )
    observed: Observed = Observed()
    confidence: float = Field(0.95, ge=0.5, le=0.999, description="The level of every two-sided `lower` and `upper`.")
    report_at: list[Positive] = Field([], description="Usage values that are always in the `reliability` table.")
    as_of: date | datetime | None = Field(None, description="Ignores later records. Default: the latest record.")
    seed: int = Field(1, ge=0, description="Seeds every sampler and simulation.")
    time_zone: TimeZone = Field("UTC", description="The zone of times with no offset; times with one are moved to it.")
    candidates: list[str] = Field([], max_length=30, description="Columns that are offered to every component.")
    coverage_days: int = Field(
        7, ge=0, le=36500, description="How far outside the usage log's dates a logbook row still has a clock."
    )

    @property
    def could_be_days(self) -> bool:
        return self.unit.casefold() in ("units", "day", "days")
