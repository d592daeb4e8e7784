"""`[money]`, `[modifications.NAME]` and `[improvements.NAME]`: what things cost, and changes to the assets."""

from datetime import date
from typing import Annotated

from pydantic import Field

from fleetlife.schemas.config.base import Section
from fleetlife.schemas.config.sources import Patterns

Amount = Annotated[float, Field(ge=0, le=1e15)]
"""Past this, a sum of money is no longer exact to the unit."""
Names = Annotated[list[str], Field(min_length=1)]


class Money(Section):
    currency: str = Field("", max_length=12, description="A label for sums of money, such as `EUR`.")
    labour_rate: Amount | None = Field(None, description="For each man-hour of a job that has no cost.")
    downtime_rate: Amount = Field(
        0, description="For each hour that an asset is down. It weighs in decisions, and is never in the budget."
    )
    inflation: float = Field(
        0, ge=-0.5, le=1, description="The share by which prices rise in a year. It brings past costs to today's money."
    )
    discount_rate: float = Field(0.05, ge=0, le=0.5, description="A year's, for the economic life of an asset.")
    asset_price: Amount | None = Field(None, gt=0, description="Of a new asset, where the register has no `price`.")
    depreciation: float = Field(
        1,
        gt=0,
        le=1,
        description="The share of its value that an asset loses each year. 1 is no resale value.",
    )


class Modification(Section):
    component: str | None = Field(None, description="The one whose failures it should prevent. Default: all.")
    from_: date | Annotated[str, Field(min_length=1)] = Field(
        alias="from",
        description="The day on which it was fitted, or the column of the register that has each asset's day. An asset "
        "with an empty cell has not had it.",
    )
    assets: Names | Patterns = Field(
        {}, description="Those that had it: their names, or patterns by column as for `fitted_to`. Default: all."
    )
    cost: Amount | None = Field(None, description="Of fitting it to one more asset, or of taking it off.")

    @property
    def date_column(self) -> str | None:
        return self.from_ if isinstance(self.from_, str) else None

    @property
    def patterns(self) -> Patterns:
        return self.assets if isinstance(self.assets, dict) else {}


class Improvement(Section):
    ratio: float = Field(ge=0.01, le=10, description="The failure rate from today on, over what it has been.")
    component: str | None = Field(None, description="The one that it changes. Default: all.")
    assets: Names | None = Field(None, description="Those that it changes. Default: all.")
