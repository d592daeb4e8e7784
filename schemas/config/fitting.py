"""The keys of `[components.NAME]` that steer its life fits."""

import re
from datetime import date
from typing import Literal, Self

from pydantic import Field, model_validator

from fleetlife.schemas.config.base import Positive, Probability, Section
from fleetlife.schemas.config.sources import Patterns
from fleetlife.schemas.names import match_key

RESERVED_NAMES = ("intercept", "shape")
Family = Literal["weibull", "lognormal", "loglogistic"]
LEAST_GIVEN_SHAPE = 0.01
MOST_SHAPE = 100
"""A Weibull shape that is held, or given a range, must lie between these."""


def term_of(covariate: str) -> tuple[str, str]:
    """Returns the covariate's function, such as "log", or "" if it has none; and the variable that it is of."""
    if match := re.fullmatch(r"\s*(log|arrhenius)\s*\(\s*(\S.*?)\s*\)\s*", covariate, re.IGNORECASE):
        return match[1].lower(), match[2]
    return ("repairs" if match_key(covariate) == "repairs" else ""), covariate


class Risk(Section):
    target: Probability = Field(0.9, description="The reliability that is wanted.")
    mission: Positive | None = Field(None, description="The mission's length. Default: half the B10 life, rounded.")
    accept: Probability = Field(0.05, description="The accepted probability of falling short of the target.")


class FitSettings(Section):
    clock: str | None = Field(None, description="What ages it: one of `fleet.clocks`, or `days`. Default: the fleet's.")
    unit: str | None = Field(None, description="The label of its usage. It converts nothing; `clock` does.")
    models: list[str] | None = Field(None, description="The life models to fit. Default: all that the data allow.")
    covariates: list[str] = Field(
        [],
        max_length=50,
        description="The covariates of `regression`: a column, `mean_weight`, `repairs`, `log(x)` or "
        "`arrhenius(celsius)`.",
    )
    factors: list[str] = Field([], max_length=10, description="Its categories, such as maker, base or batch.")
    candidates: list[str] = Field(
        [], max_length=30, description="Columns that may matter. Those that do are kept, in the form that suits each."
    )
    shape: float | None = Field(
        None, ge=LEAST_GIVEN_SHAPE, le=MOST_SHAPE, description="Holds the Weibull shape at this value."
    )
    shape_range: tuple[Positive, Positive] | None = Field(
        None, description="Where the Weibull shape lies, 19 times in 20."
    )
    family: Family | None = Field(None, description="Holds the distribution. Default: the best supported.")
    changes: list[date] = Field(
        [], max_length=10, description="The dates from which parts were fitted to a new standard."
    )
    prior: Literal["weak", "reference"] = Field("weak", description="The prior of `repair_count`.")
    new_at_start: bool = Field(False, description="The first life starts at usage 0, with no install record.")
    fitted_to: Patterns = Field(
        {}, description="The assets that have it, as patterns by column of the register, or by `asset`. Default: all."
    )
    risk: Risk = Risk()

    @property
    def variables(self) -> list[str]:
        """The columns that the covariates may need. A column that is itself called `log(x)` is taken as it is."""
        names = []
        for covariate in self.covariates:
            function, variable = term_of(covariate)
            if function != "repairs":
                names += [covariate, variable]
        return list(dict.fromkeys(names))

    @model_validator(mode="after")
    def _shape_is_said_once(self) -> Self:
        are_given = [self.shape is not None, self.shape_range is not None, self.family not in (None, "weibull")]
        if are_given.count(True) > 1:
            raise ValueError("shape, shape_range and a family other than weibull exclude each other. Keep one")
        if self.shape_range and not LEAST_GIVEN_SHAPE <= self.shape_range[0] < self.shape_range[1] <= MOST_SHAPE:
            raise ValueError(f"shape_range is [low, high], between {LEAST_GIVEN_SHAPE} and {MOST_SHAPE}")
        return self

    @model_validator(mode="after")
    def _covariates_are_distinct(self) -> Self:
        if len({*self.covariates, *RESERVED_NAMES}) < len(self.covariates) + len(RESERVED_NAMES):
            raise ValueError("a covariate is named twice, or is called intercept or shape. Rename it")
        return self
