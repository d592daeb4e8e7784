"""Lives that allow for a part's condition."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.distributions import Ages, Life, normal_hazard
from fleetlife.survival.condition.path import WEAR_TAIL_DEVIATIONS

OVERDUE_SPAN = 1e-3
"""If a part has passed its limit since it was last read, it fails within this share of a typical life from now."""


def wear_hazard(usage: Ages, early: FloatArray, median: FloatArray, late: FloatArray) -> FloatArray:
    """Returns the cumulative hazard of a life with these 5%, 50% and 95% quantiles.

    The life is lognormal below its median, and normal in the root of usage above it.
    """
    with np.errstate(divide="ignore"):
        below = np.log(np.maximum(usage, 0) / median) / np.log(median / early)
    above = (np.sqrt(np.maximum(usage, 0)) - np.sqrt(median)) / (np.sqrt(late) - np.sqrt(median))
    return normal_hazard(WEAR_TAIL_DEVIATIONS * np.where(np.less(usage, median), below, np.minimum(above, 1e6)))


def wear_quantile(share: float, early: FloatArray, median: FloatArray, late: FloatArray) -> FloatArray:
    """Returns the usage by which a `share` of the parts have worn out, under the life of `wear_hazard`."""
    steps = special.ndtri(share) / WEAR_TAIL_DEVIATIONS
    if steps < 0:
        return np.asarray(median * (median / early) ** steps)
    return np.asarray((np.sqrt(median) + steps * (np.sqrt(late) - np.sqrt(median))) ** 2)


@dataclass(frozen=True)
class WearingLife(Life):
    """A life that ends by the life `other`, or when wear reaches the limit. `wear_factor` multiplies the wear's hazard.

    The other fields are ages on the part's own clock, on which `scale` was `typical`. The `quantiles` of the wear's
    life count from the reading at the age `since`. Nobody has looked from then to `now`, so lasting proves nothing. By
    its wear the part is as old as `apparent_age`, which is NaN if it has not been read.
    """

    wear_factor: FloatArray
    other: Life
    typical: FloatArray
    quantiles: tuple[FloatArray, FloatArray, FloatArray]
    since: FloatArray
    now: FloatArray
    apparent_age: FloatArray

    def cumulative_hazard(self, age: Ages) -> FloatArray:
        on_own_clock = age * (self.typical / self.scale)
        begun = np.clip((on_own_clock - self.now) / (OVERDUE_SPAN * self.typical), 0, 1)
        return np.asarray(
            self.other.cumulative_hazard(on_own_clock)
            + self.wear_factor * begun * wear_hazard(on_own_clock - self.since, *self.quantiles)
        )

    def starting_at(self, age: FloatArray) -> Life:
        return replace(self, other=self.other.starting_at(age * self.typical / self.scale))

    def likely_age(self, least: FloatArray) -> FloatArray:
        return np.where(np.isnan(self.apparent_age), least, self.apparent_age * self.scale / self.typical)


@dataclass(frozen=True)
class SignalledLife(Life):
    """The life `base`, with its hazard times each of the `factors` from where it reaches each of the `edges`."""

    base: Life
    edges: tuple[FloatArray, ...]
    factors: tuple[FloatArray, ...]

    def cumulative_hazard(self, age: Ages) -> FloatArray:
        plain = self.base.cumulative_hazard(age * (self.base.scale / self.scale))
        total = np.minimum(plain, self.edges[0])
        for low, high, factor in self._stretches():
            total = total + factor * (np.clip(plain, low, high) - low)
        return np.asarray(np.minimum(total, 1e300))

    def age_at(self, hazard: Ages) -> FloatArray:
        plain = np.minimum(hazard, self.edges[0])
        reached = self.edges[0]
        for low, high, factor in self._stretches():
            plain = plain + np.clip((hazard - reached) / factor, 0, high - low)
            reached = reached + factor * (high - low)
        return self.base.age_at(plain) * (self.scale / self.base.scale)

    def _stretches(self) -> Iterator[tuple[FloatArray, FloatArray, FloatArray]]:
        return zip(self.edges, (*self.edges[1:], np.array(np.inf)), self.factors, strict=True)
