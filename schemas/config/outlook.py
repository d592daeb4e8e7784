"""`[outlook]`, `[readiness]` and `[plans.NAME]`: the fleet's coming months, what to buy, and deployments."""

from datetime import date
from typing import Annotated, Self

from pydantic import Field, model_validator

from fleetlife.schemas.config.base import NonNegative, Positive, Probability, Section

MOST_ADDED = 100_000
"""A plan may add as many assets as the largest fleet that is tested."""
Tempo = Annotated[float, Field(ge=0, le=10)]
"""More is likely to be a percentage, and would take long to simulate."""


class AddedAssets(Section):
    count: int = Field(ge=0, le=MOST_ADDED, description="How many.")
    from_: date | None = Field(None, alias="from", description="Their first day in service. Default: today.")
    like: str | None = Field(
        None, description="The asset whose positions and usage they have. Default: an even sample of the fleet's."
    )


class OutlookSettings(Section):
    months: int = Field(12, ge=0, le=120, description="The whole months to forecast; 0 turns that off.")
    fill: Probability = Field(0.95, description="The chance that the stock lasts the lead time, or a deployment.")
    lead_days: float = Field(30, gt=0, le=3650, description="The lead time of a component that has none of its own.")
    policy: str | None = Field(
        None, description="The systems' policy that the fleet will follow, or `list`. Default: as it has done."
    )
    risk_days: list[Annotated[float, Field(gt=0, le=3660)]] = Field(
        [30, 365], max_length=6, description="The horizons of `part_risk`, in days."
    )
    alert_deviations: Positive = Field(2, description="The k of `alert_level`.")
    prefix: int | None = Field(
        None, ge=1, description="Groups components with no `parent` by this many letters of their names."
    )
    tempo: Tempo | dict[str, Tempo] = Field(
        1, description="The `tempo` of scenario `current`, and of any other that gives none. At most 10."
    )
    add_assets: Annotated[int, Field(ge=0, le=MOST_ADDED)] | AddedAssets = Field(
        0, description="Assets that join the fleet with new parts: a number of typical ones, or a table."
    )
    retire: list[str] | dict[str, date] = Field(
        [], description="Assets that leave service today, or each with the day on which it does."
    )
    replace_assets: list[str] = Field([], description="Assets that leave service today, each for a new one like it.")

    @property
    def added(self) -> AddedAssets:
        return self.add_assets if isinstance(self.add_assets, AddedAssets) else AddedAssets(count=self.add_assets)


class Readiness(Section):
    budget: NonNegative | None = Field(None, description="The most to spend on more stock, in the money of the prices.")
    availability: Probability | None = Field(
        None, description="The share of the fleet to have up. With neither key, each part is stocked to `outlook.fill`."
    )

    @property
    def is_by_fill(self) -> bool:
        return self.budget is None and self.availability is None


class Deployment(Section):
    system: str = Field(description="The system whose assets may go.")
    send: int = Field(ge=1, le=200, description="The assets to choose.")
    need: int | None = Field(None, ge=1, description="How many must finish with no stop. Default: all.")
    usage: Positive = Field(description="For each of them.")
    hours: NonNegative = Field(0, description="For replacements before they go.")
    scenario: str = Field("current", description="The usage that they will see.")
    assets: list[str] | None = Field(None, description="The assets to choose from. Default: all.")

    @model_validator(mode="after")
    def _sends_enough(self) -> Self:
        if (self.need or 0) > self.send:
            raise ValueError("need is more than send. Correct one of the two")
        return self
