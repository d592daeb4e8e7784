"""The keys of `[components.NAME]` that steer its life fits."""

from typing import Literal, Self

from pydantic import Field, model_validator

from fleetlife.schemas.config.base import Positive, Probability, Section

RESERVED_NAMES = ("intercept", "shape")


class Risk(Section):
    target: Probability = Field(0.9, description="The reliability that is wanted.")
    mission: Positive | None = Field(None, description="The mission's length. Default: half the B10 life, rounded.")
    accept: Probability = Field(0.05, description="The accepted probability of falling short of the target.")


class FitSettings(Section):
    unit: str | None = Field(None, description="The label of its usage, where that is not `fleet.unit`.")
    models: list[str] | None = Field(None, description="The life models to fit. Default: all that the data allow.")
    covariates: list[str] = Field([], max_length=50, description="The covariates of `regression`, as `mean_weight`.")
    factors: list[str] = Field([], max_length=10, description="Its categories, such as maker, base or batch.")
    shape: float | None = Field(None, ge=0.01, le=100, description="Holds the Weibull shape at this value.")
    prior: Literal["weak", "reference"] = Field("weak", description="The prior of `repair_count`.")
    new_at_start: bool = Field(False, description="The first life starts at usage 0, with no install record.")
    risk: Risk = Risk()

    @model_validator(mode="after")
    def _covariates_are_distinct(self) -> Self:
        if len({*self.covariates, *RESERVED_NAMES}) < len(self.covariates) + len(RESERVED_NAMES):
            raise ValueError("a covariate is named twice, or is called intercept or shape. Rename it")
        return self
