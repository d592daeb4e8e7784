"""`[trends.NAME]`: failures of whole assets against service life."""

from typing import Literal

from pydantic import Field

from fleetlife.schemas.config.base import Section


class Trend(Section):
    unit: str | None = Field(None, description="The label of its usage, where that is not `fleet.unit`.")
    severities: list[str] | None = Field(None, description="The severities that count. Default: all.")
    end: Literal["as_of", "last_failure"] = Field("as_of", description="Where observation ends.")
    exclude: list[str] = Field([], description="Components whose failures do not count.")
    assets: list[str] | None = Field(None, description="The assets to pool. Default: all.")
