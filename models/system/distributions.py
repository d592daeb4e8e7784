"""Distributions of lives and repair times. Parameters are arrays that broadcast against the ages given."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from fleetlife.models.arrays import BoolArray, FloatArray
from fleetlife.models.life.measures import hazard

Ages = FloatArray | float


@dataclass(frozen=True)
class Life(ABC):
    """`size` stretches the time axis and `form` sets the shape, so stress acts alike on every family."""

    size: FloatArray
    form: FloatArray

    @abstractmethod
    def hazard(self, age: Ages) -> FloatArray:
        """The cumulative hazard, -ln R."""

    @abstractmethod
    def age_at(self, hazard: Ages) -> FloatArray:
        """The inverse of `hazard`."""

    @abstractmethod
    def moments(self) -> tuple[FloatArray, FloatArray]:
        """The mean and the standard deviation."""

    @property
    def memoryless(self) -> bool:
        return False

    def hazard_over(self, age: Ages, usage: Ages) -> FloatArray:
        """-ln of the chance of lasting `usage` from `age`.

        Hazards, because R underflows for a part far past its scale.
        """
        end = self.hazard(age + usage)
        return np.where(end < 1e300, np.maximum(end - self.hazard(age), 0), 1e300 * (usage > 0))

    def each(self, change: Callable[[FloatArray], FloatArray]) -> Self:
        return type(self)(change(self.size), change(self.form))

    def take(self, places: np.typing.ArrayLike) -> Self:
        return type(self)(self.size.take(np.asarray(places)), self.form.take(np.asarray(places)))

    def where(self, keep: BoolArray, other: "Life") -> Self:
        return type(self)(np.where(keep, self.size, other.size), np.where(keep, self.form, other.form))

    @classmethod
    def stacked(cls, lives: Sequence["Life"]) -> Self:
        """One row for each life, or a single row where all are the same."""

        def rows(values: list[FloatArray]) -> FloatArray:
            table = np.array(np.broadcast_arrays(*values))
            return table[:1] if (table == table[0]).all() else table

        return cls(rows([life.size for life in lives]), rows([life.form for life in lives]))


class Weibull(Life):
    """The scale and the shape."""

    def hazard(self, age: Ages) -> FloatArray:
        return hazard(age, self.size, self.form)

    def age_at(self, hazard: Ages) -> FloatArray:
        with np.errstate(over="ignore"):
            return self.size * hazard ** (1 / self.form)

    def moments(self) -> tuple[FloatArray, FloatArray]:
        first, second = (np.exp(np.minimum(special.gammaln(1 + order / self.form), 100 * order)) for order in (1, 2))
        return self.size * first, self.size * np.sqrt(np.maximum(second - first**2, 1e-12))

    @property
    def memoryless(self) -> bool:
        return bool((self.form == 1).all())


class Normal(Life):
    """The mean, and the standard deviation over the mean, before the distribution is cut off at zero."""

    def hazard(self, age: Ages) -> FloatArray:
        result: FloatArray = special.log_ndtr(1 / self.form) - special.log_ndtr((1 - age / self.size) / self.form)
        return result

    def age_at(self, hazard: Ages) -> FloatArray:
        return self.size * np.maximum(1 - self.form * special.ndtri_exp(special.log_ndtr(1 / self.form) - hazard), 0)

    def moments(self) -> tuple[FloatArray, FloatArray]:
        lift = np.exp(-0.5 / self.form**2) / np.sqrt(2 * np.pi) / special.ndtr(1 / self.form)
        return self.size * (1 + self.form * lift), self.size * self.form * np.sqrt(1 - lift / self.form - lift**2)


class Lognormal(Life):
    """The median, and the standard deviation of the logarithm."""

    def hazard(self, age: Ages) -> FloatArray:
        with np.errstate(divide="ignore"):
            result: FloatArray = -special.log_ndtr(-np.log(age / self.size) / self.form)
        return result

    def age_at(self, hazard: Ages) -> FloatArray:
        result: FloatArray = self.size * np.exp(-self.form * special.ndtri_exp(-hazard))
        return result

    def moments(self) -> tuple[FloatArray, FloatArray]:
        mean = self.size * np.exp(self.form**2 / 2)
        return mean, mean * np.sqrt(np.expm1(self.form**2))


def distribution(family: str, first: float, second: float = 1.0) -> Life:
    """From the parameters as `fleet.toml` has them, in order."""
    if family == "normal":
        return Normal(np.array([first]), np.array([second / first]))
    if family == "lognormal":
        return Lognormal(np.exp([first]), np.array([second], dtype=float))
    return Weibull(
        np.array([1 / first if family == "exponential" else first], dtype=float), np.array([second], dtype=float)
    )


def steady_state_ages(life: Life, least: float, levels: FloatArray) -> FloatArray:
    """Quantiles of the age of a part found in long service, given that it is at least `least`: its density is R."""
    spent = np.append(0, np.geomspace(1e-8, 40, 400))
    ages = np.maximum(life.age_at(life.hazard(least) + spent), least)
    area = np.append(0, np.cumsum(np.exp(-(spent[1:] + spent[:-1]) / 2) * np.diff(ages)))
    return np.asarray(np.interp(levels * area[-1], area, ages), float)


@dataclass(frozen=True)
class Hours:
    """A maintenance time: fixed at `mean` if it has no distribution, and unknown if that is NaN."""

    mean: float = np.nan
    spread: Life | None = None

    @classmethod
    def following(cls, spread: Life) -> Self:
        return cls(spread.moments()[0].item(), spread)

    @classmethod
    def fitted(cls, observed: FloatArray) -> Self:
        """A lognormal with the observed mean and variance, which keeps expected hours equal to those seen."""
        if len(observed) < 3 or np.ptp(observed) == 0:
            return cls(float(observed.mean()) if len(observed) else np.nan)
        variance = np.log1p(observed.var(ddof=1) / observed.mean() ** 2)
        return cls.following(distribution("lognormal", np.log(observed.mean()) - variance / 2, np.sqrt(variance)))

    def quantiles(self, levels: FloatArray) -> FloatArray:
        return np.full(len(levels), self.mean) if self.spread is None else self.spread.age_at(-np.log1p(-levels))
