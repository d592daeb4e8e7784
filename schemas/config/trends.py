"""`[trends.NAME]`: failures of whole assets against service life."""

from typing import Literal

from pydantic import Field

from fleetlife.schemas.config.base import Positive, Probability, Section


class Requirement(Section):
    mission: Positive = Field(description="The mission's size.")
    reliability: Probability = Field(description="The least chance of no failure in it.")


class Trend(Section):
    unit: str | None = Field(None, description="The label of its usage, where that is not `fleet.unit`.")
    severities: list[str] | None = Field(None, description="The severities that count. Default: all.")
    end: Literal["as_of", "last_failure"] = Field("as_of", description="Where observation ends.")
    exclude: list[str] = Field([], description="Components whose failures do not count.")
    assets: list[str] | None = Field(None, description="The assets to pool. Default: all.")
    required: list[Requirement] = Field(
        [], max_length=20, description="Reliabilities to compare the fleet and each asset with."
    )
