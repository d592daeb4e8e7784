"""Distributions of lives and repair times. Parameters are arrays that broadcast against the ages given."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import special

from fleetlife.models.arrays import FloatArray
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

    def age_at(self, hazard: Ages) -> FloatArray:
        """The inverse of `hazard`, by bisection where a family has no closed form."""
        low = np.zeros(np.broadcast_shapes(np.shape(hazard), self.shape)) + np.log(self.size) - 64
        for width in 64 / 2.0 ** np.arange(42):
            low += width * (self.hazard(np.exp(low + width)) < hazard)
        return np.where(np.greater(hazard, 0), np.exp(low), 0)

    def moments(self) -> tuple[FloatArray, FloatArray]:
        """The mean and the standard deviation. In log age their integrands are smooth bumps."""
        logs = np.linspace(np.log(self.age_at(0.5)) - 16, np.log(self.age_at(40.0)), 600)
        weighted = np.exp(logs - self.hazard(np.exp(logs)))
        mean, square = (np.trapezoid(each, logs, axis=0) for each in (weighted, 2 * np.exp(logs) * weighted))
        return mean, np.sqrt(np.maximum(square - mean**2, 1e-12 * mean**2))

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(each.shape for each in self._parameters().values()))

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
        """With every array of parameters changed alike."""
        changed: dict[str, Any] = {
            name: each.each(change) if isinstance(each, Life) else change(each)
            for name, each in self._parameters().items()
        }
        return replace(self, **changed)

    def take(self, places: np.typing.ArrayLike) -> Self:
        return self.each(lambda array: array.take(np.asarray(places)))

    @staticmethod
    def stacked(lives: Sequence["Life"]) -> "Life":
        """One row for each life, or a single row where all are the same."""

        def rows(values: list[Any]) -> Any:
            if isinstance(values[0], Life):
                return Life.stacked(values)
            if all(each is values[0] for each in values):
                return values[0][None]
            table = np.array(np.broadcast_arrays(*values))
            return table[:1] if (table == table[0]).all() else table

        return replace(
            lives[0], **{name: rows([getattr(life, name) for life in lives]) for name in lives[0]._parameters()}
        )

    def _parameters(self) -> dict[str, "FloatArray | Life"]:
        return {name: each for name, each in vars(self).items() if isinstance(each, np.ndarray | Life)}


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
