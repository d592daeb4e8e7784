"""`[products.NAME]`: how a stored product's pass/fail tests are modelled."""

from datetime import date
from typing import Literal, Self

from pydantic import Field, model_validator

from fleetlife.schemas.config.base import Finite, Positive, Probability, Section

DAYS = {"hours": 1 / 24, "days": 1.0, "weeks": 7.0, "months": 365.25 / 12, "years": 365.25}


class Lot(Section):
    delivered: date = Field(description="When the lot was delivered.")
    units: int = Field(ge=1, description="How many of it are in store.")
    covariates: dict[str, Finite] = Field({}, description="Its covariates. Default: the means of the tests.")
    factors: dict[str, str] = Field({}, description="Its level of each factor. Default: the mix of the tests.")


class Product(Section):
    covariates: list[str] = Field(
        [],
        max_length=30,
        description="Terms besides age: a column, a square (`age^2`) or a product (`age*carry_hours`).",
    )
    factors: list[str] = Field([], max_length=10, description="Categories, such as maker or lot.")
    age_unit: Literal["hours", "days", "weeks", "months", "years"] = Field("weeks", description="The unit of age.")
    target: Probability = Field(0.9, description="The age at which reliability falls below this is published.")
    window_years: Positive | None = Field(None, description="Fits only the tests of this many years up to the latest.")
    predecessor: str | None = Field(None, description="A product whose posterior is the prior of `logistic_bayes`.")
    predecessor_weight: float = Field(1, gt=0, le=1, description="What one of its tests is worth beside one of ours.")
    stockpile: list[Lot] = Field([], description="What is in store. Default: each serial whose latest test passed.")

    @property
    def terms(self) -> dict[str, tuple[str, ...]]:
        """Each term, and the variables whose product it is."""
        return {name: _factors(name) for name in ("age", *self.covariates)}

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for factors in self.terms.values() for name in factors))

    @model_validator(mode="after")
    def _terms_are_sound(self) -> Self:
        if any(not name or "^" in name or name == "intercept" for name in self.variables):
            raise ValueError('covariates: write each as "name", "name^2" or "name*other", and none as "intercept"')
        for lot in self.stockpile:
            if unknown := lot.covariates.keys() - set(self.variables[1:]):
                raise ValueError(f'stockpile: "{min(unknown)}" is not among the covariates')
            if unknown := lot.factors.keys() - set(self.factors):
                raise ValueError(f'stockpile: "{min(unknown)}" is not among the factors')
        return self


def _factors(term: str) -> tuple[str, ...]:
    if term.endswith("^2"):
        return (term.removesuffix("^2").strip(),) * 2
    return tuple(name.strip() for name in term.split("*"))
