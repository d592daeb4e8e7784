"""`[stress]` and `[scenarios.NAME]`: bins of usage, and the usage expected in future."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from fleetlife.schemas.config.base import Finite, NonNegative, Section
from fleetlife.schemas.config.fitting import RESERVED_NAMES
from fleetlife.schemas.names import match_key

SHARE_TOLERANCE = 0.01
"""Shares that were rounded to two places may miss a sum of 1 by so much."""
Tempo = Annotated[float, Field(ge=0, le=1000)]


class Bin(Section):
    name: str = Field(min_length=1, description="Also the header of its share column in a `lives` file.")
    when: list[dict[str, tuple[float, float]]] = Field(
        [], description="Boxes of `column = [low, high)`. Usage joins the first bin that has a box holding it."
    )

    @model_validator(mode="after")
    def _ranges_ascend(self) -> Self:
        for box in self.when:
            for column, (low, high) in box.items():
                if not low < high:
                    raise ValueError(f"the range of {column} is [{low:g}, {high:g}]. Write it as [low, high]")
        return self


class Stress(Section):
    bins: list[Bin] = Field([], max_length=50, description="The bins in order, mildest first.")
    baseline: str | None = Field(None, description="The bin whose coefficient is 0. Default: the first.")
    recent_months: int = Field(
        12, ge=1, le=1200, description="The calendar months up to an asset's last usage that make scenario `current`."
    )

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(bin.name for bin in self.bins)

    @model_validator(mode="after")
    def _names_are_sound(self) -> Self:
        if len({match_key(name) for name in self.names}) < len(self.names):
            raise ValueError("two bins have the same name. Rename one")
        if taken := set(RESERVED_NAMES) & set(self.names):
            raise ValueError(f'"{min(taken)}" names a model parameter. Give the bin another name')
        if self.baseline is not None and self.baseline not in self.names:
            raise ValueError(f'the baseline "{self.baseline}" is not a bin. Choose from {", ".join(self.names)}')
        return self


class ScenarioSettings(Section):
    probability: float | None = Field(None, ge=0, le=1, description="Its weight in scenario `expected`.")
    bins: dict[str, NonNegative] = Field({}, description="The share of usage in each bin.")
    mix: dict[str, NonNegative] = Field({}, description="The share of each aircraft type, in place of `bins`.")
    covariates: dict[str, Finite] = Field({}, description="Values for the covariates of `regression`.")
    factors: dict[str, str] = Field({}, description="Levels for its factors.")
    tempo: Tempo | dict[str, Tempo] = Field(
        1, description="Usage a day over each asset's recent rate: a number, or one for each clock that changes."
    )

    @model_validator(mode="after")
    def _describes_usage(self) -> Self:
        if self.bins and self.mix:
            raise ValueError("it has both bins and mix. Keep one")
        if not (
            sum(self.bins.values())
            or sum(self.mix.values())
            or self.covariates
            or self.factors
            or "tempo" in self.model_fields_set
        ):
            raise ValueError("it describes no usage. Give bins, mix, covariates, factors or tempo")
        return self
