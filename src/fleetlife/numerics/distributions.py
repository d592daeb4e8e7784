"""Distributions of lives and repair times. Parameters are arrays that broadcast against the ages given."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, cast

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray, batches

Ages = FloatArray | float
ARRAYS = (np.ndarray, np.generic)
NEVER_REACHED = 1e26
"""An age of this many times a life's scale stands for one that is never reached."""
QUADRATURE_NODES = 48
"""The integrands are smooth, so these are enough. SciPy's adaptive rules take one life at a time, and not arrays."""
CELLS_IN_CACHE = 30_000
"""An array of so many numbers stays in the processor's cache."""
HIGHEST_HAZARD = 1e300
"""A cumulative hazard is held to this, so that differences of it are defined. A part that has reached it fails at once.
"""
SMALL_GAMMA_TAIL = 1e-4
"""Below this, a tail that is taken as 1 less the rest has lost too many digits."""
FAR_TAIL_HAZARD = 500
"""Past this hazard the incomplete gamma function nears underflow, and its asymptotic series is exact enough."""
LEAST_TIMES_FOR_SPREAD = 3
"""Two maintenance times say next to nothing of a variance."""


@dataclass(frozen=True)
class Life(ABC):
    """The distribution of a part's life, given by its cumulative hazard H(t) = -ln R(t).

    Every family has a `scale` that stretches its time axis, so stress acts alike on them all. The parameters are
    arrays, usually parts by draws.
    """

    scale: FloatArray

    @abstractmethod
    def cumulative_hazard(self, age: Ages) -> FloatArray:
        """Returns H(age), which is -ln R(age)."""

    def age_at(self, hazard: Ages) -> FloatArray:
        """Returns the inverse of `cumulative_hazard`, by a search where a family has no closed form."""
        centre = np.zeros(np.broadcast_shapes(np.shape(hazard), self.array_shape)) + np.log(self.scale)
        return np.where(np.greater(hazard, 0), np.exp(log_age_at(self.cumulative_hazard, hazard, centre, 64.0)), 0)

    def moments(self) -> tuple[FloatArray, FloatArray]:
        """Returns the mean and the standard deviation. They are huge, but finite, if some parts never fail."""
        mean, square, _ = self._integrals(0.0)
        return mean, np.sqrt(np.maximum(square - mean**2, 1e-12 * mean**2))

    def mean(self) -> FloatArray:
        return self.moments()[0]

    def remaining_mean(self, age: Ages) -> FloatArray:
        """Returns the mean further usage of a part of this age; infinite where the tail is too heavy for one."""
        mean, _, tail = self._integrals(age)
        # If the integrand has not died away where the grid ends, the integral does not converge.
        return np.where(tail > 0.02 * mean, np.inf, mean)

    def remaining_quantile(self, failing: float, age: Ages) -> FloatArray:
        """Returns the further usage by which the share `failing` of parts of this age fail; infinite if never."""
        hazard = self.cumulative_hazard(age) - np.log1p(-failing)
        end = self.age_at(hazard)
        return np.where(end > NEVER_REACHED * self.scale, np.inf, np.maximum(end - age, 0))

    def restricted_mean(self, limit: float) -> FloatArray:
        """Returns the mean usage of a new part, counting none past the `limit`: the integral of R from 0 to there.

        It exists whatever the tail. With age = end x u^3, the early ages of a skewed life have enough of the nodes.
        """
        end = np.minimum(self.age_at(20.0), limit)
        nodes, weights = special.roots_sh_legendre(QUADRATURE_NODES // 2)
        areas = (
            3 * u**2 * weight * np.exp(-self.cumulative_hazard(end * u**3))
            for u, weight in zip(nodes, weights, strict=True)
        )
        return np.asarray(end * sum(areas))

    def _integrals(self, age: Ages) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Returns the first two moments of the usage left, and the first's integrand where it ends.

        In ln usage the integrands are smooth bumps, for which the trapezoid rule needs few points.
        """
        spent = self.cumulative_hazard(age)
        first, last = (
            np.log(np.maximum(self.age_at(spent + further) - age, 1e-12 * self.scale)) for further in (0.004, 20.0)
        )
        width = (last - first) / QUADRATURE_NODES
        head = np.exp(first)
        mean = head * (0.998 + width**2 / 12)
        square = head**2
        weighted = head
        all_nodes = np.arange(QUADRATURE_NODES + 1).reshape(-1, *[1] * width.ndim)
        at_once = max(CELLS_IN_CACHE // width.size, 1)
        for nodes in (all_nodes[batch] for batch in batches(QUADRATURE_NODES + 1, at_once)):
            usage = np.exp(first + nodes * width)
            weighted = usage * np.exp(np.minimum(spent - self.cumulative_hazard(age + usage), 0))
            shares = weighted * np.where(nodes % QUADRATURE_NODES, 1, 0.5)
            mean = mean + width * shares.sum(axis=0)
            square = square + 2 * width * (usage * shares).sum(axis=0)
        return mean, square, weighted[-1]

    @cached_property
    def array_shape(self) -> tuple[int, ...]:
        """The shape to which all the arrays of parameters broadcast."""
        fields = (getattr(self, name) for name in self.__dataclass_fields__)
        values = (value for field in fields for value in (field if isinstance(field, tuple) else (field,)))
        arrays = (value for value in values if isinstance(value, (*ARRAYS, Life)))
        shapes = {array.array_shape if isinstance(array, Life) else array.shape for array in arrays}
        return shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)

    @property
    def memoryless(self) -> bool:
        return False

    def starting_at(self, age: FloatArray) -> "Life":
        """Returns the life of a part that a repair has left with this virtual age.

        Only a life that was fitted with such repairs differs.
        """
        return self

    def at_pace(self, pace: FloatArray) -> "Life":
        """Returns the same life on another clock, for one unit of which its own runs `pace`."""
        return self if (pace == 1).all() else replace(self, scale=self.scale / pace)

    def likely_age(self, least: FloatArray) -> FloatArray:
        """Returns the median age, given the least that it can be. Only a life of unknown age differs."""
        return least

    def hazard_over(self, age: Ages, usage: Ages) -> FloatArray:
        """Returns H(age + usage) - H(age), which is -ln of the chance of lasting `usage` from `age`.

        It is a difference of hazards, because R underflows for a part far past its scale.
        """
        end = self.cumulative_hazard(age + usage)
        added = np.maximum(end - self.cumulative_hazard(age), 0)
        return added if end.max(initial=0) < HIGHEST_HAZARD else _failing_at_once(added, end, usage)

    def hazard_steps(self, age: FloatArray, usage: float, steps: int) -> FloatArray:
        """Returns `hazard_over` for each of so many stretches of usage, one after another, along a new first axis."""
        ends = self.cumulative_hazard(age + usage * np.arange(steps + 1).reshape(-1, *[1] * age.ndim))
        added = np.maximum(ends[1:] - ends[:-1], 0)
        return added if ends[-1].max() < HIGHEST_HAZARD else _failing_at_once(added, ends[1:], usage)

    def map_arrays(self, change: Callable[[FloatArray], FloatArray]) -> Self:
        """Returns the same kind of life, with `change` applied to every array of parameters."""
        return type(self)(*(_changed(getattr(self, name), change) for name in self.__dataclass_fields__))

    def take(self, places: np.typing.ArrayLike) -> Self:
        return self.map_arrays(lambda array: array.take(np.asarray(places)))


def _failing_at_once(added: FloatArray, end: FloatArray, usage: Ages) -> FloatArray:
    """Returns the `added` hazard, but certain failure in any usage where the hazard at the `end` is at its highest."""
    return np.where(end < HIGHEST_HAZARD, added, HIGHEST_HAZARD * (usage > 0))


def _changed(value: Any, change: Callable[[FloatArray], FloatArray]) -> Any:
    if isinstance(value, tuple):
        return tuple(_changed(member, change) for member in value)
    if isinstance(value, ARRAYS):
        return change(cast(FloatArray, value))
    return value.map_arrays(change) if isinstance(value, Life) else value


def log_age_at(
    hazard_at: Callable[[FloatArray], FloatArray], target: Ages, centre: FloatArray, reach: float
) -> FloatArray:
    """Returns the ln age at which a rising hazard reaches the target, or the end of the `reach` round the `centre`.

    ln H is nearly straight in ln age, so secants find it in a few steps. One that leaves the bracket, or does not halve
    the step before last, gives way to bisection. It needs no slope, which a `Life` does not have.
    """

    def excess(log_age: FloatArray) -> FloatArray:
        return np.asarray(np.log(np.clip(hazard_at(np.exp(log_age)), 1e-300, 1e300) / np.clip(target, 1e-300, 1e7)))

    with np.errstate(all="ignore"):
        low = centre - reach
        high = centre + reach
        log_age = np.where(excess(high) < 0, high, centre)
        earlier = log_age
        earlier_miss = np.full(log_age.shape, np.nan)
        moves = [np.full(log_age.shape, np.inf)] * 2
        close = 1e-11 + 1e-14 / np.maximum(target, 1e-12)  # A small hazard may be the difference of two large ones.
        for _ in range(120):
            miss = excess(log_age)
            low = np.where(miss < 0, log_age, low)
            high = np.where(miss < 0, high, log_age)
            going = (np.abs(miss) > close) & (high - low > 1e-11)
            if not going.any():
                break
            step = np.where(
                np.isnan(earlier_miss), np.clip(-miss / 2, -3, 3), -miss * (log_age - earlier) / (miss - earlier_miss)
            )
            sound = (low < log_age + step) & (log_age + step < high) & (np.abs(step) < moves[0] / 2)
            step = np.where(going, np.where(sound, step, (low + high) / 2 - log_age), 0)
            earlier = log_age
            log_age = log_age + step
            moves = [moves[1], np.abs(step) + np.isnan(earlier_miss) * reach]
            earlier_miss = miss
    return log_age


def log_ratio(age: Ages, size: FloatArray) -> FloatArray:
    """Returns ln(age / size). Where they lie along different axes, each needs only a logarithm of its own."""
    if 2 * max(np.size(age), size.size) > np.broadcast(age, size).size:
        return np.asarray(np.log(age / size))
    return np.asarray(np.log(age) - np.log(size))


def _gamma_tail(order: FloatArray, start: FloatArray) -> FloatArray:
    """Returns the upper incomplete gamma ratio. SciPy's gammaincc takes sixteen times as long as gammainc."""
    tail = np.asarray(1 - special.gammainc(order, start))
    is_small = tail < SMALL_GAMMA_TAIL
    if is_small.any():
        tail[is_small] = special.gammaincc(*(np.broadcast_to(array, tail.shape)[is_small] for array in (order, start)))
    return tail


@dataclass(frozen=True)
class Weibull(Life):
    """H(t) = (t / scale)^shape."""

    shape: FloatArray

    def cumulative_hazard(self, age: Ages) -> FloatArray:
        with np.errstate(over="ignore", divide="ignore"):
            return np.minimum(np.exp(self.shape * log_ratio(age, self.scale)), HIGHEST_HAZARD)

    def remaining_mean(self, age: Ages) -> FloatArray:
        used = self.cumulative_hazard(age)
        order = 1 / self.shape
        with np.errstate(all="ignore"):
            exact = self.scale * np.exp(special.gammaln(1 + order) + np.log(_gamma_tail(order, used)) + used)
            return np.where(used < FAR_TAIL_HAZARD, exact, age * order / used * (1 + (order - 1) / used))

    def age_at(self, hazard: Ages) -> FloatArray:
        with np.errstate(over="ignore", divide="ignore"):
            return self.scale * np.exp(np.log(hazard) / self.shape)

    def moments(self) -> tuple[FloatArray, FloatArray]:
        first, second = (np.exp(np.minimum(special.gammaln(1 + order / self.shape), 100 * order)) for order in (1, 2))
        return self.scale * first, self.scale * np.sqrt(np.maximum(second - first**2, 1e-12))

    @property
    def memoryless(self) -> bool:
        return bool((self.shape == 1).all())


@dataclass(frozen=True)
class Normal(Life):
    """A normal life that is cut off at zero. Before that, `scale` is its mean and `variation` its deviation over it."""

    variation: FloatArray

    def cumulative_hazard(self, age: Ages) -> FloatArray:
        above_zero = special.log_ndtr(1 / self.variation)
        result: FloatArray = above_zero - special.log_ndtr((1 - age / self.scale) / self.variation)
        return result

    def age_at(self, hazard: Ages) -> FloatArray:
        above_zero = special.log_ndtr(1 / self.variation)
        return self.scale * np.maximum(1 - self.variation * special.ndtri_exp(above_zero - hazard), 0)

    def moments(self) -> tuple[FloatArray, FloatArray]:
        lift = np.exp(-0.5 / self.variation**2) / np.sqrt(2 * np.pi) / special.ndtr(1 / self.variation)
        mean = self.scale * (1 + self.variation * lift)
        return mean, self.scale * self.variation * np.sqrt(1 - lift / self.variation - lift**2)


def normal_hazard(z: FloatArray) -> FloatArray:
    """Returns -ln P(Z > z). SciPy's log_ndtr takes three times as long, and is needed only in the upper tail."""
    z = np.asarray(z)
    hazard = np.asarray(-np.log1p(-special.ndtr(np.minimum(z, 2))))
    if (late := z > 2).any():
        hazard[late] = -special.log_ndtr(-z[late])
    return hazard


@dataclass(frozen=True)
class Lognormal(Life):
    """ln life is normal about ln `scale`, with the deviation `sigma`. So `scale` is the median."""

    sigma: FloatArray

    def cumulative_hazard(self, age: Ages) -> FloatArray:
        with np.errstate(divide="ignore"):
            return normal_hazard(log_ratio(age, self.scale) / self.sigma)

    def age_at(self, hazard: Ages) -> FloatArray:
        result: FloatArray = self.scale * np.exp(-self.sigma * special.ndtri_exp(-hazard))
        return result

    def moments(self) -> tuple[FloatArray, FloatArray]:
        mean = self.scale * np.exp(self.sigma**2 / 2)
        return mean, mean * np.sqrt(np.expm1(self.sigma**2))

    def remaining_mean(self, age: Ages) -> FloatArray:
        with np.errstate(divide="ignore", over="ignore"):
            beyond = special.log_ndtr(self.sigma - np.log(age / self.scale) / self.sigma) + self.cumulative_hazard(age)
            return np.asarray(np.maximum(self.scale * np.exp(self.sigma**2 / 2 + beyond) - age, 0))


def distribution(family: str, first: float, second: float = 1.0) -> Life:
    """Returns the life of a family, from its parameters in the order in which `fleet.toml` has them."""
    if family == "normal":
        return Normal(np.array([first]), np.array([second / first]))
    if family == "lognormal":
        return Lognormal(np.exp([first]), np.array([second], dtype=float))
    scale = 1 / first if family == "exponential" else first
    return Weibull(np.array([scale], dtype=float), np.array([second], dtype=float))


@dataclass(frozen=True)
class MaintenanceTime:
    """A maintenance time: fixed at `mean` if it has no distribution, and unknown if that is NaN."""

    mean: float = np.nan
    spread: Life | None = None

    @classmethod
    def following(cls, spread: Life) -> Self:
        return cls(spread.mean().item(), spread)

    @classmethod
    def fitted(cls, observed: FloatArray) -> Self:
        """Returns a lognormal with the observed mean and variance, which keeps expected hours equal to those seen."""
        if len(observed) < LEAST_TIMES_FOR_SPREAD or np.ptp(observed) == 0:
            return cls(float(observed.mean()) if len(observed) else np.nan)
        variance = np.log1p(observed.var(ddof=1) / observed.mean() ** 2)
        return cls.following(distribution("lognormal", np.log(observed.mean()) - variance / 2, np.sqrt(variance)))

    def quantiles(self, levels: FloatArray) -> FloatArray:
        return np.full(len(levels), self.mean) if self.spread is None else self.spread.age_at(-np.log1p(-levels))
