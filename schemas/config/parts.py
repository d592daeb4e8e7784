"""The keys of `[components.NAME]` that describe it as a part of a system."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fleetlife.schemas.config.base import NonNegative, Positive, Section
from fleetlife.schemas.config.clocks import Clocks
from fleetlife.schemas.config.sites import SiteRepair

Spares = Annotated[int, Field(ge=0, le=1_000_000_000)]
PARAMETERS = {
    "weibull": ("scale", "shape"),
    "exponential": ("rate",),
    "normal": ("mean", "sd"),
    "lognormal": ("mu", "sigma"),
}


class Distribution(Section):
    distribution: Literal["weibull", "exponential", "normal", "lognormal"] = Field(description="The family.")
    scale: Positive | None = Field(None, description="Of `weibull`.")
    shape: float | None = Field(None, ge=0.05, le=1000, description="Of `weibull`.")
    rate: Positive | None = Field(None, description="Of `exponential`.")
    mean: Positive | None = Field(None, description="Of `normal`, which is cut off at zero.")
    sd: Positive | None = Field(None, description="Of `normal`.")
    mu: float | None = Field(None, ge=-35, le=35, description="Of `lognormal`: the mean of the logarithm.")
    sigma: float | None = Field(None, gt=0, le=10, description="Of `lognormal`: the deviation of the logarithm.")

    @property
    def parameters(self) -> list[float]:
        return [getattr(self, name) for name in PARAMETERS[self.distribution]]

    @model_validator(mode="after")
    def _has_its_parameters(self) -> Self:
        needed = PARAMETERS[self.distribution]
        if self.model_fields_set - {"distribution", "bins"} != set(needed):
            raise ValueError(f"a {self.distribution} distribution takes {' and '.join(needed)}, and nothing else")
        return self


class GivenLife(Distribution):
    bins: dict[str, Annotated[float, Field(ge=-30, le=30)]] = Field(
        {}, description="The effect of each bin's share on the logarithm of life."
    )


class PartSettings(Section):
    life: GivenLife | None = Field(None, description="A life that forecasts use in place of any fit.")
    age: NonNegative = Field(0, description="The starting age in a system that is not a logged asset.")
    life_limit: Positive | dict[str, Positive] | None = Field(
        None,
        description="An age that no policy or list lets the part pass: a number on its clock, or one for each of "
        "several clocks, as in `{ hours = 3000, years = 2 }`.",
    )
    repair_time: NonNegative | Distribution | None = Field(
        None, description="Hours after a failure: a number or a distribution. Default: fitted from `man_hours`."
    )
    replace_time: NonNegative | Distribution | None = Field(
        None, description="Hours for a scheduled replacement. Default: fitted from `man_hours`, else `repair_time`."
    )
    failure_cost: NonNegative | None = Field(
        None, description="The cost of a failure. Default: what the log shows, or else its `price` and its labour."
    )
    replace_cost: NonNegative | None = Field(
        None, description="The cost of a scheduled replacement. Default: likewise, or else that of a failure."
    )
    lead_days: float | None = Field(
        None, gt=0, le=3650, description="From ordering a spare to having it. Default: `outlook.lead_days`."
    )
    on_hand: Spares | dict[str, Spares] | None = Field(
        None, description="The spares that are on the shelf: a number, or one for each site, as in `{ north = 2 }`."
    )
    on_order: Spares | dict[str, Spares] = Field(
        0, description="Likewise, those that are on order or away for repair, and due within `lead_days`."
    )
    repaired_on_site: SiteRepair | None = None
    price: Positive | None = Field(None, description="Of one spare.")
    essential: bool | None = Field(
        None,
        description="Whether an asset is down while it lacks one. Default: yes, unless a system has it as redundant.",
    )
    on_condition: bool | None = Field(
        None, description="Whether its sound parts come off because they are found worn. Default: as the ages suggest."
    )
    parent: str | None = Field(None, min_length=1, description="The group that its removals are rolled up into.")
    replace_at: Positive | Annotated[dict[str, Positive], Field(min_length=1)] | Literal["never"] | None = Field(
        None,
        description="The age at which a sound part is replaced, once its spare is there: a number on its clock, one "
        'for each of several clocks, or `"never"`. Default: by `outlook.policy`, or else as the logbook shows.',
    )

    def intervals(self, clocks: Clocks, part_clock: str) -> dict[str, float]:
        """Returns the ages of `replace_at` by the key of each clock. A plain number is on the `part_clock`."""
        return {} if isinstance(self.replace_at, str) else clocks.limits(part_clock, self.replace_at)
