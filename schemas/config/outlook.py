"""`[outlook]`, `[readiness]` and `[plans.NAME]`: the fleet's coming months, what to buy, and deployments."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from fleetlife.schemas.config.base import NonNegative, Positive, Probability, Section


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


class Readiness(Section):
    budget: NonNegative | None = Field(None, description="The most to spend on more stock, in the money of the prices.")
    availability: Probability | None = Field(
        None, description="The share of the fleet to have up. With neither key, each part is stocked to `outlook.fill`."
    )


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
